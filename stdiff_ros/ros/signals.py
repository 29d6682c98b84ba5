"""Turns SIGINT and SIGTERM into a flag. Imports without ROS, so it can be set up before that."""

from __future__ import annotations

import atexit
import signal
from collections.abc import Callable

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def catch_stop_signals() -> Callable[[], bool]:
    """The function says whether either has come. A second one cannot break into the shutdown."""
    received: list[int] = []
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda signum, _frame: received.append(signum))
        # On its way out, Python would put the fatal default back.
        atexit.register(signal.signal, number, signal.SIG_IGN)
    return lambda: bool(received)
