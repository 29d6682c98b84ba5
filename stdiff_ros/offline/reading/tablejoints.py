"""Which columns of a table are positions, and which go with them."""

from __future__ import annotations

import csv
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading import cells
from stdiff_ros.offline.reading.labels import TIME_WORDS, Content, content_of, words
from stdiff_ros.offline.reading.tablecolumns import Columns

_POSITION_WORD = re.compile(r"position|pos|(?<![a-z])q(?![a-z])", re.I)
_VELOCITY_WORD = {"position": "velocity", "pos": "vel", "q": "qd"}
_NAME_WORDS = {"name", "joint", "motor", "servo", "axis", "wheel", "id"}
_PLOTJUGGLER = re.compile(r"/.*/([^/]+)/position", re.I)
_MOST_UNNAMED = 32
_MOST_SHOWN = 8
_QUATERNION_ENDS = {"q", "orientation", "rotation", "rot", "w", "x", "y", "z"}
_NORM_TOLERANCE = 0.0025


class JointColumns(NamedTuple):
    position: int
    name: str
    name_column: int | None
    """Where each row gives the joint's name, if it does."""
    velocity: int | None


def asked_positions(columns: Columns, asked: str, times: set[int]) -> list[int]:
    keys = [asked] if asked in columns.labels else next(csv.reader([asked]), [])
    chosen = list(dict.fromkeys(columns.find(key, "--columns") for key in keys))
    if times & set(chosen) or not chosen:
        raise InputError("--columns must name position columns, and not the time column.")
    for column in _empty(columns, chosen):
        raise columns.refusal(f"{columns.quoted(column)} has no numbers. Correct --columns.")
    return chosen


def find_positions(columns: Columns, times: set[int], warnings: list[str]) -> list[int]:
    """Those named like measured positions or, if there are none, all that may be positions."""
    contents = _contents(columns, times)

    def holding(*wanted: Content) -> list[int]:
        return [column for column, content in contents.items() if content in wanted]

    chosen = holding(Content.POSITION)
    if not chosen:
        few = len(holding(Content.UNKNOWN)) <= _MOST_UNNAMED
        chosen = holding(Content.COMMAND, Content.UNKNOWN) if few else holding(Content.COMMAND)
    empty = _empty(columns, chosen)
    if empty:
        names = ", ".join(map(columns.quoted, sorted(empty)[:_MOST_SHOWN]))
        warnings.append(f"left out, for having no numbers: {names}.")
    if len(empty) == len(chosen):
        raise columns.refusal(
            "no columns are clearly positions. Choose them with --columns."
            + "".join(f" {columns.quoted(column)} has no numbers." for column in sorted(empty)[:1])
        )
    return [column for column in chosen if column not in empty]


def list_left_out(columns: Columns, used: set[int]) -> str:
    """The other columns, each with the reason. Those most like positions come first."""
    contents = _contents(columns, used)
    order = list(Content)
    left = sorted(
        (column for column in contents if columns.labels[column] or columns.sample(column)),
        key=lambda column: order.index(contents[column]),
    )

    def reason(column: int) -> str:
        empty = not columns.sample(column)
        return "empty" if empty else contents[column].value

    shown = ", ".join(f"{columns.quoted(c)} ({reason(c)})" for c in left[:_MOST_SHOWN])
    return shown + (f" and {len(left) - _MOST_SHOWN} more" if len(left) > _MOST_SHOWN else "")


def check_one_time(columns: Columns, time: int, positions: list[int]) -> None:
    """Refuse a table such as time1, pos1, time2, pos2, whose joints each have their own time."""
    parts = words(columns.labels[time])
    for other in range(positions[0] + 1, positions[-1]) if TIME_WORDS & set(parts) else ():
        twin = other not in (time, *positions) and words(columns.labels[other]) == parts
        if twin and columns.sample(other) != columns.sample(time):
            raise columns.refusal(
                "the positions have different time columns. Choose one with --time, and the "
                "positions that go with it with --columns."
            )


def joint_columns(columns: Columns, positions: list[int]) -> list[JointColumns]:
    labels = [columns.labels[column] for column in positions]
    names = [match[1] if (match := _PLOTJUGGLER.fullmatch(each)) else each for each in labels]
    name_counts, label_counts = Counter(names), Counter(columns.labels)
    joints = []
    for column, label, name in zip(positions, labels, names, strict=True):
        if name_counts[name] > 1 or not name:
            name = label if label_counts[label] == 1 and label else f"{label}_{column}"
        name_column = _sibling(columns, column, "name")
        if name_column is None and len(positions) == 1:
            name_column = _sibling(columns, column, "joint")
            name_column = _taking_turns(columns, column) if name_column is None else name_column
        if name_column is not None and not columns.sample(name_column):
            name_column = None
        joints.append(JointColumns(column, name, name_column, _sibling(columns, column, None)))
    return joints


def _contents(columns: Columns, skip: set[int]) -> dict[int, Content]:
    contents = {}
    for column in range(len(columns.labels)):
        if column not in skip:
            content, sample = content_of(columns.with_unit(column)), columns.sample(column)
            # Numbers that are written oddly must not pass for text, or they would go unnoticed.
            numeric = cells.has_digit if content is Content.POSITION else cells.is_numeral
            is_text = sum(map(numeric, sample)) < len(sample) / 2 or any(map(cells.is_date, sample))
            contents[column] = Content.TEXT if is_text else content
    found = dict.fromkeys(_unit_quaternions(columns), Content.QUATERNION)
    if columns.named("v"):  # As in t, x, v, a.
        found |= dict.fromkeys(columns.named("a"), Content.RATE)
    for label in filter(None, columns.labels):  # As in knee, dknee.
        found |= dict.fromkeys(columns.named(f"d{label}"), Content.RATE)
    if len(contents) > 1 and _counts_rows(columns) and contents.get(0) is Content.UNKNOWN:
        found[0] = Content.OTHER
    return {column: found.get(column, content) for column, content in contents.items()}


def _counts_rows(columns: Columns) -> bool:
    numbers = columns.numbers(0)
    return any(numbers == list(range(first, first + len(numbers))) for first in (0, 1))


def _unit_quaternions(columns: Columns) -> Iterator[int]:
    """q0 to q3, or rot_w to rot_z, may be joints. Not if their squares add up to 1 in every row."""
    groups: defaultdict[tuple[str, ...], list[int]] = defaultdict(list)
    for column, label in enumerate(columns.labels):
        *stem, last = words(label) or [""]
        if last in _QUATERNION_ENDS:
            groups[(*stem, "" if last in "wxyz" else last)].append(column)
    for group in groups.values():
        rows = list(zip(*map(columns.numbers, group), strict=False)) if len(group) == 4 else []
        if rows and all(abs(math.hypot(*row) - 1) < _NORM_TOLERANCE for row in rows):
            yield from group


def _empty(columns: Columns, chosen: list[int]) -> set[int]:
    """Those with no number in the whole file."""
    empty = {column for column in chosen if not columns.sample(column)}
    for _, row in columns.text.rows() if empty else ():
        empty = {c for c in empty if c >= len(row) or not cells.is_numeral(row[c])}
        if not empty:
            break
    return empty


def _sibling(columns: Columns, column: int, word: str | None) -> int | None:
    """The column named like this one, but with `word` (None: velocity) for position."""
    label = columns.labels[column].casefold()
    wanted = _POSITION_WORD.sub(lambda match: word or _VELOCITY_WORD[match[0]], label)
    return next(iter(columns.named(wanted)), None) if wanted != label else None


def _taking_turns(columns: Columns, position: int) -> int | None:
    """A column such as `joint_name` or `motor_id`, in which a few values come again and again."""
    for column, label in enumerate(columns.labels):
        if column != position and words(label) and set(words(label)) <= _NAME_WORDS:
            sample = columns.sample(column)
            whole = all(cell.isdecimal() or not cells.is_number(cell) for cell in sample)
            if whole and 1 < len(set(sample)) <= min(_MOST_UNNAMED, len(sample) / 2):
                return column
    return None
