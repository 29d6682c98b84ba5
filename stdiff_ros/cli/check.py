"""Judge a parameter file exactly as the node would, and print its bounds."""

from __future__ import annotations

import argparse
from pathlib import Path

from stdiff_ros.cli.exits import FINE
from stdiff_ros.cli.options import add_node_name
from stdiff_ros.cli.terminal import say, warn
from stdiff_ros.config.config import Config
from stdiff_ros.config.definitions import installed_class, installed_members
from stdiff_ros.config.describe import describe, unused_settings
from stdiff_ros.config.inputs import Shape, find_input
from stdiff_ros.config.unreachable import unreachable_settings
from stdiff_ros.core.settings import SUPER_TWISTING
from stdiff_ros.errors import SettingsError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a ROS 2 parameter file")
    add_node_name(parser)


def run(arguments: argparse.Namespace) -> int:
    from stdiff_ros.config.paramfile import load_config

    config = load_config(arguments.file, arguments.node, warn=warn)
    config = _with_fields(config)
    for line in (*unused_settings(config, config.joints), *unreachable_settings(config)):
        warn(line)
    if config.limits_are_optional:
        say(f"{arguments.file}: accepted.", *describe(config))
        say(f"To get a bound, run `stdiff tune RECORDING --params {arguments.file}`.")
    else:
        settings = filter(None, (config.default, *config.overrides.values()))
        has_gains = any(each.estimator == SUPER_TWISTING for each in settings)
        gains = " The gains meet the paper's condition (3)." if has_gains else ""
        say(f"{arguments.file}: accepted.{gains}", *describe(config))
        say(
            "The bounds hold while the acceleration stays within L (max_acceleration), and the "
            "measurement error within N (noise_bound). `stdiff replay` tests that on a recording."
        )
    return FINE


def _with_fields(config: Config) -> Config:
    """Looks the fields up, if the file names a type. The robot may have one that is not here."""
    if config.input.shape is not Shape.FIELDS:
        return config
    try:
        installed_class(config.input.message)
    except SettingsError:
        lack = (
            "that type is not installed here" if config.input.message else "input_type is not given"
        )
        warn(f"The message's fields were not checked, since {lack}.")
        return config
    paths = config.given.get("input_field", ())
    return config.reading(find_input(config.input.message, paths, installed_members))
