"""Gives the shutdown a deadline. Imports without ROS, and also runs as the process that keeps it.

No thread can keep that deadline: a call that hangs in DDS may hold the interpreter's lock, and then
not even a signal's handler runs. But the interpreter writes each signal to a pipe at once, and
faulthandler prints stacks without the lock. So another process reads that pipe.
"""

from __future__ import annotations

import atexit
import faulthandler
import os
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_PRINT_STACKS = signal.SIGUSR2
_DEADLINE = 4.0
"""Seconds. `ros2 launch` waits for 5."""
_TIME_TO_PRINT = 0.3


def catch_stop_signals(program: str) -> Callable[[], bool]:
    """Returns whether SIGINT or SIGTERM has come. From then on this process has to end in time.

    A signal only sets a flag, so a second one cannot break into the shutdown.
    """
    received: list[int] = []
    reader, writer = os.pipe()  # The writer stays open, so the pipe ends when this process does.
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda signum, _frame: received.append(signum))
    faulthandler.register(_PRINT_STACKS)
    command = [sys.executable, "-I", "-S", __file__, program, str(os.getpid())]
    keeper = subprocess.Popen(command, stdin=reader, start_new_session=True)
    os.close(reader)

    @atexit.register
    def leave() -> None:
        # Python would put the fatal defaults back. With signals ignored, the deadline starts here.
        for number in _STOP_SIGNALS:
            signal.signal(number, signal.SIG_IGN)
        if keeper.poll() is None:
            with suppress(OSError):
                os.write(writer, b"\0")

    return lambda: bool(received)


def _kill_if_late(program: str, process: int) -> None:
    for number in _STOP_SIGNALS:  # A service manager sends them to all of a service's processes.
        signal.signal(number, signal.SIG_IGN)
    if not os.read(sys.stdin.fileno(), 1) or _ends_within(_DEADLINE):
        return
    with suppress(OSError):
        words = f"{program}: error: no clean end after {_DEADLINE:g} s, so it is killed. Stacks:"
        print(words, file=sys.stderr, flush=True)
    with suppress(ProcessLookupError):
        os.kill(process, _PRINT_STACKS)
        if not _ends_within(_TIME_TO_PRINT):
            os.kill(process, signal.SIGKILL)


def _ends_within(seconds: float) -> bool:
    end = time.monotonic() + seconds
    while select.select([sys.stdin], [], [], max(0.0, end - time.monotonic()))[0]:
        if not os.read(sys.stdin.fileno(), 256):
            return True
    return False


if __name__ == "__main__":
    _kill_if_late(sys.argv[1], int(sys.argv[2]))
