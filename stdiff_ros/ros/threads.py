"""How the kernel schedules the middleware's threads in the node's own process."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

_TIMERS = "dds.ev."
"""How Fast DDS names the thread that runs its timers."""


def let_publishing_finish() -> None:
    """Keep Fast DDS's timer thread from interrupting a publication.

    Each reliable publication wakes that thread while it holds a lock that the thread needs. If they
    share a core, they then swap several times for nothing, which is up to a quarter of the node's
    CPU. A batch thread gets the same share of the core, but takes it from nobody on waking.

    A policy that the user chose, as with `chrt`, is kept. Other middlewares are left alone.
    """
    for thread in Path("/proc/self/task").glob("*"):
        with suppress(OSError):  # The thread has ended, or a sandbox refuses.
            number = int(thread.name)
            is_timers = (thread / "comm").read_text(errors="replace").startswith(_TIMERS)
            if is_timers and os.sched_getscheduler(number) == os.SCHED_OTHER:
                os.sched_setscheduler(number, os.SCHED_BATCH, os.sched_param(0))
