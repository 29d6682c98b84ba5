"""Reads a ROS 2 parameter file as rcl and rclpy do, without them.

rcl types its scalars by its own rules, not by YAML's: `1e-3` is a number, `y` is true, `010` is 8.
So this takes only the syntax from PyYAML.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from stdiff_ros.config.config import Config, MissingLimitError, make_config
from stdiff_ros.config.misread import FLAT_KEYS
from stdiff_ros.config.parameters import JOINT_PREFIX, split_key
from stdiff_ros.errors import InputError, SettingsError

_SECTION = "ros__parameters"
_TRUE = {"y", "Y", "yes", "Yes", "YES", "true", "True", "TRUE", "on", "On", "ON"}
_FALSE = {"n", "N", "no", "No", "NO", "false", "False", "FALSE", "off", "Off", "OFF"}
_INTEGERS = {16: r"[-+]?0[xX][0-9a-fA-F]+", 8: r"[-+]?0[0-7]*", 10: r"[-+]?[1-9][0-9]*"}
_FLOAT = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|inf|infinity|nan)", re.I)
_YAML_FLOAT = re.compile(r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)")
_NODE_PATTERN = re.compile(r"(/(\*\*?|[A-Za-z_]\w*))+", re.ASCII)
_TYPES = (bool, int, float, str, list, type(None))
_TEMPLATE = f"Start the file with the lines `/**:` and, indented, `{_SECTION}:`."
_TEXT_TAG = "tag:yaml.org,2002:str"


@dataclass
class Section:
    """What a file gives one node name or pattern."""

    parameters: dict[str, object] = field(default_factory=dict)
    """Flat, and under the keys that the writer meant."""
    misread: str = ""
    """Why ROS would hand them over under other keys, if it would."""


def load_config(path: Path, node: str, changes: Mapping[str, object] | None = None) -> Config:
    """The configuration that the node of this full name would take from the file. `changes` beat
    the file's values, those for single joints too."""
    sections = read_sections(path)
    parameters = parameters_for(sections, node)
    changes = changes or {}
    kept = {key: value for key, value in parameters.items() if split_key(key)[1] not in changes}
    try:
        return make_config({**kept, **changes})
    except MissingLimitError as error:
        others = [pattern for pattern in sections if not _matches(pattern, node)]
        if not others:
            raise
        raise MissingLimitError(
            f"{error} The file has a section for {', '.join(others)}, which the node {node} does "
            "not read: its name or namespace differs. Key the section with /** instead, or give "
            "that name with --node."
        ) from None


def parameters_for(sections: Mapping[str, Section], node: str) -> dict[str, object]:
    """The flat parameters that reach this node. A later section wins. Raises SettingsError if ROS
    would misread them."""
    parameters: dict[str, object] = {}
    for pattern, section in sections.items():
        if _matches(pattern, node):
            if section.misread:
                raise SettingsError(section.misread)
            parameters.update(section.parameters)
    return parameters


def read_sections(path: Path) -> dict[str, Section]:
    """The file's flat parameters, by the node name or pattern that they are keyed to."""
    try:
        data = path.read_bytes()
        for event in yaml.parse(data, Loader=_Loader):
            if isinstance(event, yaml.AliasEvent):
                raise _Refusal(event, "ROS does not read YAML aliases. Write the value out.")
        sections: dict[str, Section] = {}
        for document in yaml.compose_all(data, Loader=_Loader):
            _read_nodes(document, "", sections)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Name a parameter file.") from None
    except _Refusal as error:
        raise InputError(f"{path}, {error}") from None
    except yaml.reader.ReaderError:
        raise InputError(f"{path} is not UTF-8 or UTF-16 text. Save it as UTF-8.") from None
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise InputError(
            f"{path}, line {line}: not valid YAML ({error.problem}). "
            "Indent with spaces, and put a space after each colon."
        ) from None
    if not sections:
        raise InputError(f"{path} holds no parameters. {_TEMPLATE}")
    return sections


_BASE_LOADER: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # libyaml, like rcl.


class _Loader(_BASE_LOADER):  # type: ignore[misc]
    DEFAULT_SCALAR_TAG = "?"  # So that only a value marked !!str has that tag.


class _Refusal(Exception):
    def __init__(self, place: yaml.Node | yaml.Event, reason: str) -> None:
        line = place.start_mark.line + 1 if place.start_mark else 1
        super().__init__(f"line {line}: {reason}")


def _matches(pattern: str, node: str) -> bool:
    expression = _absolute(pattern).replace("/*", r"(/\w+)")
    return re.fullmatch(expression, _absolute(node)) is not None


def _absolute(name: str) -> str:
    return name if name.startswith("/") else f"/{name}"


def _entries(mapping: yaml.Node) -> Iterator[tuple[str, yaml.Node]]:
    if not isinstance(mapping, yaml.MappingNode):
        raise _Refusal(mapping, f"a value stands outside `{_SECTION}`, or none in it. {_TEMPLATE}")
    for key, value in mapping.value:
        if not isinstance(key, yaml.ScalarNode) or not key.value:
            raise _Refusal(key, "a key must be a name.")
        yield key.value, value


def _read_nodes(mapping: yaml.Node, name: str, sections: dict[str, Section]) -> None:
    has_section = False
    for key, value in _entries(mapping):
        if has_section:
            raise _Refusal(
                value,
                f"{key} stands beside and after `{_SECTION}` of {name}. Jazzy refuses or misreads "
                "that. Give each node a top-level key, with its full name.",
            )
        if not key.startswith(_SECTION):
            child = f"{name}/{key}" if name and not name.endswith("/") else name + key
            _read_nodes(value, child, sections)
            if name and "/" in key:  # rcl takes back only the last part of such a key.
                name = child.rpartition("/")[0]
        elif _NODE_PATTERN.fullmatch(_absolute(name)):
            _read_parameters(value, "", sections.setdefault(name, Section()))
            has_section = True
        else:
            raise _Refusal(mapping, f"{name!r} is not a node name. {_TEMPLATE}")


def _read_parameters(mapping: yaml.Node, prefix: str, section: Section) -> str:
    """Returns the nested key with a dot in it that rcl has not yet got over, if there is one."""
    parameters, dotted = section.parameters, ""
    for name, node in _entries(mapping):
        key = prefix + name
        if dotted and prefix and not section.misread:
            mend = FLAT_KEYS.format(name=dotted.removeprefix(JOINT_PREFIX))
            section.misread = f"{key} would reach the node under another name. {mend}"
        if isinstance(node, yaml.MappingNode):
            if not node.value:
                raise _Refusal(node, f"{key} is empty. Remove the line.")
            inner = _read_parameters(node, f"{key}.", section)
            dotted = key if "." in name else inner
            continue
        value = _scalar(key, node) if isinstance(node, yaml.ScalarNode) else _list(key, node)
        # Of a key given twice rcl keeps one value per type, and rclpy takes the first in _TYPES.
        if _TYPES.index(type(value)) <= _TYPES.index(type(parameters.get(key))):
            parameters[key] = value
    return dotted


def _list(key: str, node: yaml.Node) -> list[object] | None:
    items = [_scalar(key, item) for item in node.value]
    if len({type(item) for item in items}) > 1:
        raise _Refusal(node, f"{key} mixes types ({items}). Put each name in quotes.")
    return items or None


def _scalar(key: str, node: yaml.Node) -> object:
    if not isinstance(node, yaml.ScalarNode):
        raise _Refusal(node, f"{key} must be a plain list, such as [left, right].")
    text: str = node.value
    if node.style in ("'", '"') or (text and node.tag == _TEXT_TAG):
        return text
    if not text:
        raise _Refusal(node, f"{key} has no value. Give it one, or remove the line.")
    if text in _TRUE or text in _FALSE:
        return text in _TRUE
    for base, pattern in _INTEGERS.items():
        if re.fullmatch(pattern, text) and abs(int(text, base)) < 2**63:
            return int(text, base)
    if _YAML_FLOAT.fullmatch(text):
        return float(text.replace(".", ""))
    return float(text) if _FLOAT.fullmatch(text) else text
