"""Declares the node's parameters from the one table, and words them for the log."""

from __future__ import annotations

import json
import shlex
import sys
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import sqrt
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from stdiff_ros.config.config import GAINS, Config
from stdiff_ros.config.describe import describe, doubts, suggest_next_step
from stdiff_ros.config.parameters import PARAMETERS, read_value, split_key
from stdiff_ros.config.paramfile import as_meant, make_config_of_files
from stdiff_ros.errors import SettingsError
from stdiff_ros.ros.lowlevel import given_parameters

_ABOVE = 1.001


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


def announce(node: Node, topic: str, config: Config, before: Config | None) -> None:
    """Log what there is to say of this configuration, and was not so of the one `before`."""

    def notes(each: Config) -> list[str]:
        return [*describe(each), *suggest_next_step(each, node.get_fully_qualified_name(), topic)]

    said = [*notes(before), *doubts(before)] if before else []
    for line in notes(config):
        if line not in said:
            node.get_logger().info(line)
    for line in doubts(config):
        if line not in said:
            node.get_logger().warning(line)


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


def how_to_set_gains(node: Node, config: Config, changes: Mapping[str, Any]) -> str:
    """For a gain that was refused alone: the command that sets it with a partner that fits."""
    (key, value), *others = changes.items()
    name = split_key(key)[1]
    if others or name not in GAINS:
        return ""
    partner = key.removesuffix(name) + GAINS[name == GAINS[0]]
    gain = read_value(key, value)
    # Condition (3) asks for a λ1 just above √(8(λ2+1)).
    fitting = (gain / _ABOVE) ** 2 / 8 - 1 if name == "lambda1" else _ABOVE * sqrt(8 * (gain + 1))
    both = {key: gain, partner: float(f"{fitting:.6g}")}
    try:
        config.changed(both)
    except SettingsError:
        return ""
    items = ", ".join(
        f"{{name: {json.dumps(each)}, value: {{type: 3, double_value: {number!r}}}}}"
        for each, number in both.items()
    )
    return (
        " The two gains must fit each other, so set both at once: ros2 service call "
        f"{node.get_fully_qualified_name()}/set_parameters_atomically "
        f"rcl_interfaces/srv/SetParametersAtomically {shlex.quote(f'{{parameters: [{items}]}}')}"
    )


def describe_change(node: Node, parameters: Sequence[Parameter]) -> str:
    """For the log, before the node has stored the new values."""
    parts = []
    for new in parameters:
        old = node.get_parameter(new.name).value
        parts.append(f"{new.name} {'' if old is None else f'from {old} '}to {new.value}")
    return f"Changed {', and '.join(parts)}."
