"""What a message type is made of, whether ROS has it installed or a bag defines it."""

from __future__ import annotations

import re
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from stdiff_ros.errors import SettingsError

NUMBER_CODES = {
    **{"float32": "f", "float64": "d", "int8": "b", "uint8": "B", "int16": "h", "uint16": "H"},
    **{"int32": "i", "uint32": "I", "int64": "q", "uint64": "Q"},
}
"""The kinds of number, each with its letter in the module `struct`."""
SEQUENCE = 0
"""The length of an array that each message sizes for itself."""

_ALIASES = {"float": "float32", "double": "float64", "boolean": "bool"}
_ALIASES |= dict.fromkeys(("octet", "byte", "char"), "uint8")
_FULL_NAME = re.compile(r"([A-Za-z]\w*)/(?:msg/)?([A-Za-z]\w*)", re.ASCII)
_DECLARATION = re.compile(r"(sequence<)?([\w/ ]+)[^\[]*(?:\[(\d+)\])?")
"""As in `double`, `double[9]`, `string<8>` and `sequence<geometry_msgs/Point, 4>`."""


class Member(NamedTuple):
    kind: str
    """A message's full name, or a primitive such as `float32` or `string`."""
    length: int | None = None
    """Of an array. None for a single value."""


Definitions = dict[str, dict[str, Member]]
"""The members of a message type and of each type within it, in their order on the wire."""


def full_name(text: str) -> str | None:
    """`sensor_msgs/msg/Range`, for that or for `sensor_msgs/Range`. None for any other form."""
    match = _FULL_NAME.fullmatch(text)
    return match and f"{match[1]}/msg/{match[2]}"


def member(kind: str, length: int | None) -> Member:
    """From any of the names that ROS has for a kind."""
    return Member(full_name(kind) or _ALIASES.get(kind, kind), length)


def gather(
    message: str, members_of: Callable[[str], dict[str, Member]], within: tuple[str, ...] = ()
) -> Definitions:
    """The definitions of this type, and of all that it holds. Raises SettingsError."""
    if message in within:
        raise SettingsError(f"the definition of {message} holds itself, so it cannot be read.")
    found = {message: members_of(message)}
    for each in found[message].values():
        if "/" in each.kind and (each.kind == message or each.kind not in found):
            found |= gather(each.kind, members_of, (*within, message))
    return found


def installed_class(message: str) -> Any:
    """ROS's Python class for a message type. Raises SettingsError."""
    package, _, name = (full_name(message) or "").partition("/msg/")
    try:
        # The name may come from a file or from the network, so no other kind of package is loaded.
        spec = find_spec(package) if package else None
        folders = (spec and spec.submodule_search_locations) or ()
        if any(Path(folder, "msg").is_dir() for folder in folders):
            found = getattr(import_module(f"{package}.msg"), name)
            found.get_fields_and_field_types()
            return found
    except (ImportError, AttributeError, ValueError):
        pass
    raise SettingsError(
        f"the message type {message} is not installed here. Check its name, and install its "
        "package or source the workspace that has it."
    )


def installed_members(message: str) -> dict[str, Member]:
    """Raises SettingsError."""
    members = {}
    for name, declaration in installed_class(message).get_fields_and_field_types().items():
        sequence, kind, length = _DECLARATION.findall(declaration)[0]
        members[name] = member(kind, SEQUENCE if sequence else int(length) if length else None)
    return members
