"""Changes some values in a user's parameter file, and leaves every other character as it is."""

from __future__ import annotations

import codecs
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from stdiff_ros.config.paramfile import read_section
from stdiff_ros.errors import InputError
from stdiff_ros.offline.tuning.paramtext import comment_lines, entries, yaml_value

_LINE_BREAK = re.compile("\r\n|[\n\r\x85\u2028\u2029]")
"""As YAML counts them."""
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    b"": "utf-8",
}

_Edit = tuple[int, int, str]
"""The start and the end of a piece of the text, and what takes its place."""


def edited(path: Path, node: str, changes: Mapping[str, Any], remark: str) -> bytes:
    """The file with these flat parameters set, and with `remark` as a comment at its end.

    They go into the section that has the last word for `node`. Raises InputError.
    """
    section, data = read_section(path, node), path.read_bytes()
    if not changes:
        return data
    mark, encoding = next(each for each in _BYTE_ORDER_MARKS.items() if data.startswith(each[0]))
    text = data[len(mark) :].decode(encoding)
    newline = next(iter(re.findall("\r\n?|\n", text)), "\n")
    starts = [0, *(found.end() for found in _LINE_BREAK.finditer(text))]

    def offset(place: Any) -> int:
        return int(starts[place.line] + place.column)

    present = [pair for each in section.mappings for pair in _leaves(each) if pair[0] in changes]
    edits = [(offset(v.start_mark), offset(v.end_mark), yaml_value(changes[k])) for k, v in present]
    if new := {key: value for key, value in changes.items() if key not in dict(present)}:
        edits.append(_insertion(text, section.mappings[-1], new, offset, newline))
    for start, end, replacement in sorted(edits, reverse=True):
        text = text[:start] + replacement + text[end:]
    lines = [
        "" if text.endswith(newline) else newline,
        *(c + newline for c in comment_lines([remark])),
    ]
    data = mark + (text + "".join(lines)).encode(encoding)
    if not _reads_as(data, node, section.meant | dict(changes)):
        raise InputError(
            f"{path} is laid out in a way that tune cannot edit, so nothing was written. Set these "
            f"by hand: {', '.join(entries(dict(changes)))}."
        )
    return data


def _leaves(mapping: yaml.Node, prefix: str = "") -> Iterator[tuple[str, yaml.Node]]:
    for key, value in mapping.value:
        if isinstance(value, yaml.MappingNode):
            yield from _leaves(value, f"{prefix}{key.value}.")
        else:
            yield prefix + key.value, value


def _insertion(
    text: str,
    mapping: yaml.MappingNode,
    new: dict[str, Any],
    offset: Callable[[Any], int],
    newline: str,
) -> _Edit:
    """As flat keys before all others, where no nested key can make ROS misread them."""
    if mapping.flow_style:
        at = text.index("{", offset(mapping.start_mark)) + 1
        return at, at, ", ".join(entries(new)) + ", " * bool(mapping.value)
    first = mapping.value[0][0].start_mark
    above = text[: offset(first) - first.column].splitlines(keepends=True)
    while above and above[-1].lstrip().startswith("#"):  # Those comments are on the first key.
        above.pop()
    at = sum(map(len, above))
    return at, at, "".join(line + newline for line in entries(new, first.column))


def _reads_as(data: bytes, node: str, parameters: Mapping[str, object]) -> bool:
    with tempfile.TemporaryDirectory() as folder, suppress(InputError):
        (draft := Path(folder, "draft.yaml")).write_bytes(data)
        return repr(sorted(read_section(draft, node).meant.items())) == repr(
            sorted(parameters.items())
        )
    return False
