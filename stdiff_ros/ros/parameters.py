"""Reads and declares the node's parameters, from the one table."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from stdiff_ros.config.config import Config
from stdiff_ros.config.parameters import PARAMETERS, split_key
from stdiff_ros.config.paramfile import as_meant, make_config_of_files
from stdiff_ros.ros.lowlevel import given_parameters


def declare_config(node: Node, cli_args: Sequence[str] | None = None) -> Config:
    """`cli_args` are the node's own, beside those of the process. Raises SettingsError."""
    words = pairwise([*sys.argv, *(cli_args or ())])
    files = [Path(file) for flag, file in words if flag == "--params-file"]
    name, warn = node.get_fully_qualified_name(), node.get_logger().warning
    config = make_config_of_files(as_meant(given_parameters(node), files, name, warn), files, name)
    defaults = {key: row.default for key, row in PARAMETERS.items()}
    for key, value in (defaults | config.values).items():
        row = PARAMETERS[split_key(key)[1]]
        # Dynamic typing lets `10` stand for 10.0. The table checks the types instead.
        descriptor = ParameterDescriptor(
            description=row.description, read_only=not row.live, dynamic_typing=True
        )
        node.declare_parameter(
            key, None if value == [] else value, descriptor, ignore_override=True
        )
    return config


def picked_anew(old: Config, new: Config) -> list[Parameter]:
    """Each gain that the user never gave, and that has changed with another parameter."""
    picked = []
    for key in (old.values.keys() | new.values.keys()) - new.given.keys():
        joint, _ = split_key(key)
        settings = new.settings(joint) if joint else None
        value = settings.gains.lambda1 if settings else new.values.get(key, PARAMETERS[key].default)
        if value is not None and value != old.values.get(key):
            picked.append(Parameter(key, value=value))
    return picked
