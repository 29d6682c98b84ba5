"""What `ros2 topic echo --csv` prints for a JointState. It has no header:

    sec,nanosec,frame_id,names...,positions...,velocities...,efforts...

An empty array leaves one empty cell, and a truncated one ends in `...`.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile, takewhile

from stdiff_ros.offline.reading.tables import cells
from stdiff_ros.offline.reading.tables.separated import delimited
from stdiff_ros.offline.reading.tables.table import JointColumns, Row, Table
from stdiff_ros.offline.reading.tables.text import TextFile

_STAMP = re.compile(r"(?:\d{19},\d+,\w+,\w+,)?(\d{1,10}),(\d{1,9})(?=,)")
"""--include-message-info puts four cells before it."""
_AS_PRINTED = re.compile(r"-?(\d+[.,]\d+|[\d.,]+e[-+]\d+|nan|inf)", re.I)
_AS_SAVED = re.compile(rf"{_AS_PRINTED.pattern}|-?\d+", re.I)
"""A name may be a whole number, and so may a value once a spreadsheet has saved it."""
_Message = tuple[int, str, dict[str, list[str]]]
"""Its line, its stamp, and each joint's position, velocity and effort. A stray has no joints."""


def read_echo(file: TextFile, separator: str, warnings: list[str]) -> Table | None:
    """The log with a column for each joint, or None if the file is no such log."""

    def repeats(value: re.Pattern[str]) -> int:
        found = [tuple(joints) for *_, joints in _messages(file.head, separator, value) if joints]
        return len(found) - len(set(found))

    value = max(_AS_PRINTED, _AS_SAVED, key=repeats)
    nanoseconds = (int(t[-9:]) for _, t, joints in _messages(file.head, separator, value) if joints)
    if repeats(value) <= len(file.head) // 10 or 0 < max(nanoseconds) < 10**6:
        return None
    if any("..." in line for line in file.head if line[:1].isdecimal()):
        warnings.append("ros2 topic echo has cut the messages short. Give it --full-length.")
    # A damaged position would pass for a name, and the numbers after it would shift.
    kinds = Counter(tuple(joints) for *_, joints in _messages(file.lines(), separator, value))
    usual = [kind for kind, count in kinds.items() if kind and count > 1]
    names = list(dict.fromkeys(chain(*usual)))

    def rows(lines: Iterable[str]) -> Iterator[Row]:
        messages = _messages(lines, separator, value)
        for line, stamp, joints in dropwhile(lambda message: not message[2], messages):
            values = [joints[name][k] if name in joints else "" for k in range(3) for name in names]
            yield line, [stamp, *values] if tuple(joints) in usual else []

    count, head = len(names), [row for _, row in rows(file.head) if row]
    labels = [f"{name}{kind}" for kind in ("", " velocity", " effort") for name in names]
    known = {c: JointColumns(c, n, None, c + count, c + 2 * count) for c, n in enumerate(names, 1)}
    return Table(["stamp", *labels], head, lambda: rows(file.lines()), {0: "s"}, joints=known)


def _messages(lines: Iterable[str], separator: str, value: re.Pattern[str]) -> Iterator[_Message]:
    for number, raw in delimited(lines, separator):
        row = list(map(cells.tidy, raw))
        if not (stamp := _STAMP.match(",".join(row[:7]))):
            yield from [(number, "", {})] if any(row) else []
            continue
        frame, *rest = [cell for cell in row[stamp[0].count(",") + 1 :] if cell != "..."] or [""]
        names = [*takewhile(lambda c: not (c.lower() in cells.MISSING or value.fullmatch(c)), rest)]
        values, arrays = rest[len(names) :], []
        valid = not cells.is_number(frame) and all(map(value.fullmatch, filter(None, values)))
        for _ in range(3):
            array = [cell.replace(",", ".") for cell in takewhile(bool, values[: len(names)])]
            arrays.append(array if valid and len(array) == len(names) else [""] * len(names))
            values = values[len(array) or 1 :]
        joints = {name: own for name, *own in zip(names, *arrays, strict=True) if any(own)}
        joints = {} if any(values) else joints  # More numbers make it another type of message.
        yield number, f"{stamp[1]}.{stamp[2]:0>9}", joints
