"""Measures what Python allocates."""

import gc
import tracemalloc
from contextlib import contextmanager


@contextmanager
def noting_peak(peaks):
    """Appends the most bytes that the block held at once."""
    gc.collect()  # Empties the free lists, which would hide some allocations on some runs.
    tracemalloc.start()
    try:
        yield
        peaks.append(tracemalloc.get_traced_memory()[1])
    finally:
        tracemalloc.stop()
