"""`stdiff tune --live`: makes a recording in memory, and shows how it is getting on."""

from __future__ import annotations

import math
import shutil
import signal
import sys
import time
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from stdiff_ros.config.inputs import SCALAR_NAME, Shape
from stdiff_ros.errors import InputError
from stdiff_ros.offline.printable import printable
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.ros.listen import listening
from stdiff_ros.stream.message import Message

_PATIENCE = 10.0
"""Seconds to wait for the first message."""
_ROUND = 0.2
_SECONDS_PER_LINE = 5
"""Where the progress goes to a file."""


def record(topic: str, seconds: float, parameters: Mapping[str, Any]) -> Recording:
    """The messages of `seconds` from the first one on, or up to Ctrl-C. The node's
    `parameters` say which numbers to read. Raises InputError."""
    messages: list[Message] = []
    stillness, display, seen = _Stillness(), _Display(), 0
    with _interrupts() as interrupts, listening(topic, parameters, messages.append) as listener:
        print(f"Waiting for {listener.topic}.", flush=True)
        give_up = time.monotonic() + _PATIENCE
        while not (messages or interrupts) and time.monotonic() < give_up:
            listener.serve(_ROUND)
        if not messages or (kind := listener.input) is None:
            raise KeyboardInterrupt if interrupts else InputError(listener.explain_silence())
        print(
            f"Listening for {seconds:g} s. Move every joint as hard and as fast as it will ever "
            "move. Ctrl-C stops early, and tunes on what was heard.",
            flush=True,
        )
        start = time.monotonic()
        while not interrupts and (elapsed := time.monotonic() - start) < seconds:
            still = stillness.add(messages[seen:], kind.shape)
            seen = len(messages)
            display.show(elapsed, f"of {seconds:g} s, {seen} messages", still)
            listener.serve(min(_ROUND, seconds - elapsed))
        display.close()
    description = f"{len(messages)} messages of {listener.topic} ({kind})"
    print(f"Heard {description}.", flush=True)
    return Recording(
        description,
        kind,
        listener.topic,
        len(messages),
        lambda: iter(messages),
        listener.warnings(),
    )


class _Stillness:
    """A quick guess, while messages still come in, at which joints have not moved."""

    def __init__(self) -> None:
        self._recent: defaultdict[str, deque[float]] = defaultdict(lambda: deque(maxlen=5000))
        self._moved: set[str] = set()

    def add(self, messages: Iterable[Message], shape: Shape) -> list[str]:
        """Returns the joints that have not moved yet."""
        for message in messages:
            names, positions = message.names, message.positions
            if not names:
                numbers = [str(place) for place in range(len(positions))]
                names = [SCALAR_NAME] if shape is Shape.SCALAR else numbers
            for name, position in zip(names, positions, strict=False):
                if name not in self._moved and math.isfinite(position):
                    self._recent[name].append(position)
        self._moved |= {name for name in self._recent.keys() - self._moved if self._moves(name)}
        return [name for name in self._recent if name not in self._moved]

    def _moves(self, name: str) -> bool:
        """Whether it spans more than a flickering count would, or white noise, which spans about
        4 times its mean second difference."""
        values = np.array(self._recent[name], dtype=np.float64)
        if len(changes := np.diff(values)) < 8 or not changes.any():
            return False
        least, bends = abs(changes[changes != 0]).min(), abs(np.diff(changes)).mean()
        return bool(np.ptp(values) > max(8 * least, 6 * bends))


class _Display:
    """One line that is drawn over on a terminal. Elsewhere, a line now and then."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._shown: tuple[int, list[str]] | None = None

    def show(self, elapsed: float, progress: str, still: list[str]) -> None:
        moved = f"Not moved yet: {', '.join(still)}" if still else "Every joint has moved."
        line = printable(f"{math.floor(elapsed)} {progress}. {moved}")
        state = int(elapsed // _SECONDS_PER_LINE), still
        if self._terminal:
            width = shutil.get_terminal_size().columns - 1
            print(f"\r{line[:width]:{width}}", end="", file=sys.stderr, flush=True)
        elif state != self._shown:
            print(line, file=sys.stderr, flush=True)
        self._shown = state

    def close(self) -> None:
        if self._terminal:
            print(file=sys.stderr)


@contextmanager
def _interrupts() -> Iterator[list[int]]:
    """Within the block, Ctrl-C only adds to the list."""
    received: list[int] = []
    former = signal.signal(signal.SIGINT, lambda number, _frame: received.append(number))
    try:
        yield received
    finally:
        signal.signal(signal.SIGINT, former)
