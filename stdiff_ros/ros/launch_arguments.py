"""What stdiff.launch.py makes of its arguments.

Launch keeps the arguments of a parent and of all its includes in one dictionary, and an include
cannot tell whose they are. So nothing in it is changed or removed: a value is only marked as used.
"""

from __future__ import annotations

import difflib
from collections.abc import MutableMapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from stdiff_ros.config.parameters import PARAMETERS, split_key
from stdiff_ros.errors import InputError

ARGUMENTS = {
    "params_file": ("A parameter file. Any other argument overrides the same key in it."),
    "namespace": "The node's namespace.",
    "use_sim_time": "Whether to follow /clock.",
    **{key: row.description for key, row in PARAMETERS.items()},
}
"""Each argument's description."""

_FOR_ALL_INCLUDES = ("params_file", "use_sim_time")
_LIKENESS_OF_A_TYPO = 0.88


class _Used(str):
    """Equal to the value that it replaces. Passing it to an include makes a plain `str` again."""


@dataclass(frozen=True)
class NodeSetup:
    namespace: str | None
    file: Path | None
    parameters: dict[str, object]
    """Those that beat the file."""
    notes: list[str]
    """For the log."""


def take_arguments(configurations: MutableMapping[str, Any]) -> NodeSetup:
    """Use up the arguments in launch's dictionary. Raises InputError."""
    given: dict[str, str] = {}
    notes = []
    for key, value in configurations.items():
        if split_key(key)[1] not in ARGUMENTS:
            notes += [
                f"{key} is no argument of stdiff. Did you mean {meant}?"
                for meant in difflib.get_close_matches(key, ARGUMENTS, 1, _LIKENESS_OF_A_TYPO)
            ]
        elif isinstance(value, _Used):
            notes.append(f"{key}:={value} went to an earlier include. Pass it again to use it.")
        elif value:
            given[key] = value
            if key not in _FOR_ALL_INCLUDES:
                configurations[key] = _Used(value)

    namespace = given.pop("namespace", None)
    pushed = configurations.get("ros_namespace") or ""
    if namespace and f"/{namespace.rstrip('/')}/" in f"{pushed}/":
        notes.append(
            f"namespace:={namespace} is already pushed by a parent launch file, so the node runs "
            f"in {pushed}."
        )
        namespace = None

    file = None
    if "params_file" in given:
        file = Path(given.pop("params_file")).expanduser().absolute()
        if not file.is_file():
            raise InputError(f"params_file not found: {file}. Give the path of a YAML file.")
        notes.append(f"parameters are from {file}.")
        notes += [_overrides_the_file(key, value) for key, value in given.items()]
    parameters = {key: _parse(key, value) for key, value in given.items()}
    return NodeSetup(namespace, file, parameters, notes)


def _overrides_the_file(key: str, value: str) -> str:
    per_joint = key in PARAMETERS and PARAMETERS[key].per_joint
    exception = " A joint that has its own value in the file keeps that." * per_joint
    return f"{key}:={value} overrides the file.{exception}"


def _parse(key: str, text: str) -> object:
    """The node reads its numbers and switches from text, and says what is wrong with them."""
    if key in PARAMETERS and PARAMETERS[key].is_list:
        names = text.strip().removeprefix("[").removesuffix("]")
        return [name.strip(" '\"") for name in names.split(",")] if names.strip() else []
    if key == "use_sim_time":
        return yaml.SafeLoader.bool_values.get(text.lower(), text)
    return text
