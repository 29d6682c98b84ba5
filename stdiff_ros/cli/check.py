"""Judge a parameter file exactly as the node would, and print its bounds."""

from __future__ import annotations

import argparse
from pathlib import Path

from stdiff_ros.cli.exits import FINE
from stdiff_ros.cli.options import add_node_name
from stdiff_ros.stream.config import describe, named_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a ROS 2 parameter file")
    add_node_name(parser)


def run(arguments: argparse.Namespace) -> int:
    from stdiff_ros.offline.paramfile import load_config

    config = load_config(arguments.file, arguments.node)
    print(f"{arguments.file}: accepted. The gains meet condition (3).")
    for name, settings in named_settings(config).items():
        print(describe(name, settings))
        if settings.guard:
            print(
                f"  certified bound {settings.certified_bound(0):.3g} + "
                f"{settings.max_acceleration / 2:g} * step, "
                f"from {settings.window:.3g} s and two steps after the first sample"
            )
    print("The bounds hold if L and N do. `stdiff replay` tests them against a recording.")
    return FINE
