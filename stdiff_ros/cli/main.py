"""The `stdiff` command."""

from __future__ import annotations

import argparse
import io
import sys
from collections.abc import Sequence

from stdiff_ros.build_info import VERSION, form
from stdiff_ros.cli import check, demo, paper, replay, tune
from stdiff_ros.cli.exits import exit_status


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="stdiff",
        description="Velocities with an error bound, from noisy positions.",
        epilog="The exit status is 0 if all is well, 1 if a check failed, and 2 for bad input.",
    )
    parser.add_argument("--version", action="version", version=f"stdiff {VERSION} ({form()})")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    # Each module imports its libraries when it runs, so that a missing one stops only itself.
    for module in (demo, check, paper, replay, tune):
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):  # Names may hold what the terminal cannot show.
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = build_parser().parse_args(argv)
    return exit_status(f"stdiff {arguments.command}", lambda: int(arguments.run(arguments)))


if __name__ == "__main__":
    sys.exit(main())
