"""Judge a parameter file exactly as the node would, and print its bounds."""

from __future__ import annotations

import argparse
from pathlib import Path

from stdiff_ros.cli.exits import FINE
from stdiff_ros.cli.options import add_node_name, warn
from stdiff_ros.config.describe import describe, unused_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a ROS 2 parameter file")
    add_node_name(parser)


def run(arguments: argparse.Namespace) -> int:
    from stdiff_ros.config.paramfile import load_config

    config = load_config(arguments.file, arguments.node, warn=warn)
    for line in unused_settings(config, config.joints):
        warn(line)
    print(f"{arguments.file}: accepted. The gains meet condition (3).")
    print(*describe(config), sep="\n")
    print("The bounds hold if L and N do. `stdiff replay` tests them against a recording.")
    return FINE
