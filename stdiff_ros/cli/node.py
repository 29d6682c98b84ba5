"""The executables `stdiff_node` and `stdiff_encoder`."""

from __future__ import annotations

import sys
from collections.abc import Callable

from stdiff_ros.cli.exits import FINE, exit_status
from stdiff_ros.ros.signals import catch_stop_signals


def main() -> int:
    def work(stopped: Callable[[], bool]) -> None:
        from stdiff_ros.ros.node import StdiffNode
        from stdiff_ros.ros.process import running, spin
        from stdiff_ros.ros.threads import let_publishing_finish

        with running(StdiffNode) as node:
            let_publishing_finish()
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
    def run() -> int:
        work(catch_stop_signals())
        return FINE

    return exit_status(program, run)


if __name__ == "__main__":
    sys.exit(main())
