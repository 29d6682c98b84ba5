"""The executables `stdiff_node` and `stdiff_encoder`."""

from __future__ import annotations

import signal
import sys
from collections.abc import Callable

from stdiff_ros.cli.exits import FINE, exit_status

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def main() -> int:
    def work(stopped: Callable[[], bool]) -> None:
        from stdiff_ros.ros.node import StdiffNode
        from stdiff_ros.ros.process import running, spin

        with running(StdiffNode) as node:
            spin(node, stopped, node.lean_loop())

    return _until_signalled("stdiff_node", work)


def encoder() -> int:
    def work(stopped: Callable[[], bool]) -> None:
        from stdiff_ros.ros.encoder import Encoder
        from stdiff_ros.ros.process import running, spin

        with running(Encoder) as node:
            spin(node, stopped)

    return _until_signalled("stdiff_encoder", work)


def _until_signalled(program: str, work: Callable[[Callable[[], bool]], None]) -> int:
    """A signal only sets a flag, so a second one cannot break into the shutdown."""
    received: list[int] = []
    for number in _SIGNALS:
        signal.signal(number, lambda signum, _frame: received.append(signum))

    def run() -> int:
        work(lambda: bool(received))
        return FINE

    try:
        return exit_status(program, run)
    finally:
        for number in _SIGNALS:  # Python would put the fatal defaults back while it exits.
            signal.signal(number, signal.SIG_IGN)


if __name__ == "__main__":
    sys.exit(main())
