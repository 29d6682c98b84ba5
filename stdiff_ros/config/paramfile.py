"""Reads a ROS 2 parameter file as rcl and rclpy do, without them.

rcl types its scalars by its own rules, not by YAML's: `1e-3` is a number, `y` is true, `010` is 8.
So this takes only the syntax from PyYAML.

When rcl leaves a nested key, it takes back only the part after the last dot. Under `joint:`, the
keys `arm.j1`, `arm.j2` and `grip` so arrive as `arm.j1`, `arm.arm.j2` and `arm.arm.grip`. We read
each file both ways, and go by what was meant.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from stdiff_ros.config.config import LIMITS, Config, MissingLimitError, make_config
from stdiff_ros.config.parameters import PARAMETERS, split_key
from stdiff_ros.errors import InputError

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


Warn = Callable[[str], object]


@dataclass
class Section:
    """The flat parameters that a file gives one node name or pattern."""

    meant: dict[str, object] = field(default_factory=dict)
    by_rcl: dict[str, object] = field(default_factory=dict)
    mappings: list[yaml.MappingNode] = field(default_factory=list)
    """The YAML under each of its `ros__parameters`."""


def load_config(
    path: Path, node: str, changes: Mapping[str, object] | None = None, warn: Warn = lambda _: None
) -> Config:
    """The configuration that the node of this full name would take from the file. `changes` beat
    the file's values, those for single joints too."""
    sections = _read_sections(path)
    parameters = _merge(sections.items(), node, warn).meant
    changes = changes or {}
    kept = {key: value for key, value in parameters.items() if split_key(key)[1] not in changes}
    return make_config_of_files({**kept, **changes}, [path], node)


def read_section(path: Path, node: str, warn: Warn = lambda _: None) -> Section:
    """What reaches this node, unchecked. Raises InputError, or SettingsError if nothing does."""
    sections = _read_sections(path)
    if not any(_matches(pattern, node) for pattern in sections):
        raise MissingLimitError(_why_no_limits([path], node))
    return _merge(sections.items(), node, warn)


def make_config_of_files(
    parameters: Mapping[str, object], files: Sequence[Path], node: str
) -> Config:
    """As `make_config`. But limits that are missing because one of the `files` is keyed to
    another node are a mistake, and do not pass for the choice to run without."""
    try:
        config = make_config(parameters)
    except MissingLimitError as error:
        raise MissingLimitError(f"{error} {_why_no_limits(files, node)}".rstrip()) from None
    if config.limits_are_optional and (mistake := _why_no_limits(files, node)):
        raise MissingLimitError(f"no max_acceleration and no noise_bound given. {mistake}")
    return config


def _why_no_limits(files: Iterable[Path], node: str) -> str:
    """Words for the first file that is empty or unreadable, or is keyed to another node: it gives
    this one none of its parameters, or gives limits only to others and does not name this one."""
    for file in files:
        try:
            sections = _read_sections(file)
        except InputError as error:
            return str(error)
        ours = [pattern for pattern in sections if _matches(pattern, node)]
        others = [pattern for pattern in sections if pattern not in ours]
        reach_us, reach_others = (
            {split_key(key)[1] for pattern in patterns for key in sections[pattern].meant}
            for patterns in (ours, others)
        )
        named = any(not pattern.endswith("*") for pattern in ours)
        misses_limits = not reach_others.isdisjoint(LIMITS)
        if others and not named and (misses_limits or reach_us.isdisjoint(PARAMETERS)):
            return (
                f"{file.name} has a section for {', '.join(others)}, which the node {node} "
                "does not read: it is keyed to another node's name or namespace. Key it with "
                "/** instead, or give that name (to a command, with --node)."
            )
    return ""


def as_meant(
    given: dict[str, object], files: Iterable[Path], node: str, warn: Warn
) -> dict[str, object]:
    """What ROS has `given` a node, with the keys from its `files` as they were meant."""
    sections: list[tuple[str, Section]] = []
    for file in files:
        with suppress(InputError):  # rcl has accepted the file, and is the judge of its form.
            sections += _read_sections(file).items()
    whole = _merge(sections, node, warn)
    if whole.meant.keys() == whole.by_rcl.keys():
        return given
    return whole.meant | {k: value for k, value in given.items() if value != whole.by_rcl.get(k)}


def _merge(sections: Iterable[tuple[str, Section]], node: str, warn: Warn) -> Section:
    """What reaches this node. A later section wins."""
    whole, named = Section(), False
    for pattern, section in sections:
        if _matches(pattern, node):
            whole.meant |= section.meant
            whole.by_rcl |= section.by_rcl
            # An edit belongs in the node's own section, unless a later one overrides that key.
            is_shared = "*" in pattern
            whole.mappings = section.mappings + (whole.mappings if named and is_shared else [])
            named |= not is_shared
    if lost := [key for key in whole.meant if key not in whole.by_rcl]:
        warn(
            "ROS misreads what follows a nested key with a dot in it. The values are taken as they "
            f"were meant, but other programs may not do so. Write flat keys, as in `{lost[0]}: "
            f"{whole.meant[lost[0]]}`, or run `stdiff tune` again."
        )
    return whole


def _read_sections(path: Path) -> dict[str, Section]:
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
        raise _Refusal(
            mapping,
            f"every value must stand under `{_SECTION}`, which must not be empty. {_TEMPLATE}",
        )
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
            section = sections.setdefault(name, Section())
            _read_parameters(value, "", "", section)
            if isinstance(value, yaml.MappingNode):
                section.mappings.append(value)
            has_section = True
        else:
            raise _Refusal(mapping, f"{name!r} is not a node name. {_TEMPLATE}")


def _read_parameters(mapping: yaml.Node, prefix: str, rcl_prefix: str, section: Section) -> str:
    """Returns rcl's prefix at the end of the mapping."""
    for name, node in _entries(mapping):
        key, rcl_key = prefix + name, rcl_prefix + name
        if isinstance(node, yaml.MappingNode):
            if not node.value:
                raise _Refusal(node, f"{key} is empty. Remove the line.")
            inner = _read_parameters(node, f"{key}.", f"{rcl_key}.", section)
            rcl_prefix = inner[: inner.rfind(".", 0, -1) + 1] if prefix else ""
            continue
        value = _scalar(key, node) if isinstance(node, yaml.ScalarNode) else _list(key, node)
        for parameters, its_key in ((section.meant, key), (section.by_rcl, rcl_key)):
            # Of a key given twice rcl keeps a value per type, and rclpy takes the first in _TYPES.
            if _TYPES.index(type(value)) <= _TYPES.index(type(parameters.get(its_key))):
                parameters[its_key] = value
    return rcl_prefix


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
