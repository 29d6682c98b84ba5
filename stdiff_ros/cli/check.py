"""Judge a parameter file exactly as the node would, and print its bounds."""

from __future__ import annotations

import argparse
from pathlib import Path

from stdiff_ros.cli.exits import FINE
from stdiff_ros.cli.options import add_node_name
from stdiff_ros.cli.terminal import say, warn
from stdiff_ros.config.describe import describe, unused_settings
from stdiff_ros.config.unreachable import unreachable_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a ROS 2 parameter file")
    add_node_name(parser)


def run(arguments: argparse.Namespace) -> int:
    from stdiff_ros.config.paramfile import load_config

    config = load_config(arguments.file, arguments.node, warn=warn)
    for line in (*unused_settings(config, config.joints), *unreachable_settings(config)):
        warn(line)
    if config.limits_are_optional:
        say(f"{arguments.file}: accepted.", *describe(config))
        say(f"To get a bound, run `stdiff tune RECORDING --params {arguments.file}`.")
    else:
        say(f"{arguments.file}: accepted. The gains meet the paper's condition (3).")
        say(*describe(config))
        say("The bounds hold if L and N do. `stdiff replay` tests them against a recording.")
    return FINE
