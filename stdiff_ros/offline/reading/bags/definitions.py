"""The definitions of a bag's message types. They are parsed, and no code is made from them."""

from __future__ import annotations

import re
from collections.abc import Callable

from rosbags.interfaces import Nodetype
from rosbags.interfaces.typing import FieldDesc, Typesdict
from rosbags.typesys import get_types_from_idl, get_types_from_msg

from stdiff_ros.config.definitions import SEQUENCE, Member, installed_members, member
from stdiff_ros.errors import SettingsError
from stdiff_ros.offline.reading.bags.decoding import Topic, standard_types

_IDL_HEADING = re.compile(r"^=+\nIDL: .*\n", re.M)
_IDL_INCLUDE = re.compile(r"^#include .*", re.M)
_FILLER = "structure_needs_at_least_one_member"


def members_in_bag(topic: Topic, definition: str) -> Callable[[str], dict[str, Member]]:
    """The function gives a type's members by the bag's own `definition`. Humble's SQLite bags have
    none. Then a standard type, or one that is installed, serves. It raises SettingsError."""
    ros1, lack = topic.encoding == "ros1", "the bag does not define its type"
    try:
        own = _parse(definition, topic.message_type)
    except Exception:  # rosbags' parsers raise several kinds.
        own, lack = {}, "the bag's definition of its type is damaged"

    def members_of(message: str) -> dict[str, Member]:
        if found := own.get(message) or standard_types(ros1).fielddefs.get(message):
            return {name: _member(each, ros1) for name, each in found[1] if name != _FILLER}
        try:
            return installed_members(message)
        except SettingsError as error:
            raise SettingsError(f"{lack}, and {error}") from None

    return members_of


def _parse(definition: str, message: str) -> Typesdict:
    if not re.search(r"^module \w+\s*\{", definition, re.M):
        return get_types_from_msg(definition, message) if definition.strip() else {}
    types: Typesdict = {}
    for text in filter(str.strip, _IDL_HEADING.split(definition)):
        types |= get_types_from_idl(_IDL_INCLUDE.sub("", text))
    return types


def _member(field: FieldDesc, ros1: bool) -> Member:
    length = None
    if field[0] == Nodetype.ARRAY or field[0] == Nodetype.SEQUENCE:
        length = field[1][1] if field[0] == Nodetype.ARRAY else SEQUENCE
        field = field[1][0]
    kind = str(field[1][0] if field[0] == Nodetype.BASE else field[1])
    if kind.endswith("/wstring"):  # rosbags takes it for a message of the same package.
        kind = "wstring"
    return member("int8" if ros1 and kind == "byte" else kind, length)
