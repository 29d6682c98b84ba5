"""Reads and declares the node's parameters, from the one table."""

from __future__ import annotations

import sys
from itertools import pairwise
from pathlib import Path

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from stdiff_ros.config.config import Config, MissingLimitError, make_config
from stdiff_ros.config.parameters import PARAMETERS, split_key
from stdiff_ros.config.paramfile import parameters_for, read_sections
from stdiff_ros.errors import InputError
from stdiff_ros.ros.lowlevel import given_parameters


def declare_config(node: Node) -> Config:
    """Raises SettingsError."""
    _refuse_misread_files(node.get_fully_qualified_name())
    try:
        config = make_config(given_parameters(node))
    except MissingLimitError as error:
        raise MissingLimitError(
            f"{error} If your parameter file has them, it is probably keyed to another node's name "
            f"or namespace: this node is {node.get_fully_qualified_name()}. Key it with /**."
        ) from None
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
    """Each lambda1 that the user never gave, and that has changed with another parameter."""
    picked = []
    for key in (old.values.keys() | new.values.keys()) - new.given.keys():
        joint, _ = split_key(key)
        settings = new.settings(joint) if joint else None
        value = settings.gains.lambda1 if settings else new.values[key]
        if value != old.values.get(key):
            picked.append(Parameter(key, value=value))
    return picked


def _refuse_misread_files(node: str) -> None:
    """The names that reach the node do not always show that rcl has garbled them."""
    for flag, file in pairwise(sys.argv):
        if flag == "--params-file":
            try:
                sections = read_sections(Path(file))
            except InputError:  # rcl has accepted the file, and is the judge of its form.
                continue
            parameters_for(sections, node)
