"""Runs the benchmarks, and prints their tables. Exits with 1 if a bound breaks."""

import argparse
import importlib
import importlib.util
import os
import platform
from pathlib import Path

from stdiff_ros.build_info import COMPILED, form

NAMES = (
    "update",
    "node",
    "link",
    "commands",
    "accuracy",
    "everyday",
    "loops",
    "faults",
    "stamps",
    "smoothing",
    "tuning",
    "width",
    "search",
    "soak",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="make bench ARGS=", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(NAMES)} (default: all)")
    parser.add_argument("--recordings", type=Path, metavar="DIR", help="real ones, for accuracy")
    parser.add_argument("--scale", type=float, default=1.0, help="0.1 does a tenth of the work")
    parser.add_argument("--pure", action="store_true", help="run even if nothing is compiled")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no benchmark {', '.join(unknown)}. Choose from {', '.join(NAMES)}.")
    if arguments.recordings and not arguments.recordings.is_dir():
        parser.error(f"{arguments.recordings} is no folder. Name one with bags or tables.")
    if form() != COMPILED and not arguments.pure:
        parser.error("the figures are for the compiled form. Use `make bench`, or give --pure.")
    python = platform.python_version()
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {python}, {form()}")
    for name in arguments.names or NAMES:
        print(f"\n## {name}", flush=True)
        if name in ("node", "link") and not importlib.util.find_spec("rclpy"):
            print("Left out: there is no ROS 2 here.")
        else:
            importlib.import_module(f"benchmarks.{name}").run(arguments)


if __name__ == "__main__":
    main()
