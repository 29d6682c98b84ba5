"""Which columns of a table are the time, the positions, and what goes with them."""

from __future__ import annotations

import csv
import difflib
import re
from itertools import pairwise
from typing import NamedTuple

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading import cells
from stdiff_ros.offline.reading.timecolumn import unit_in, words

_TIME = {"time", "t", "timestamp", "stamp", "datetime", "date", "elapsed"}
_POSITION = {"position", "positions", "pos", "angle", "q"}
_WANTED = {"target", "desired", "des", "command", "cmd", "ref", "reference", "setpoint", "error"}
_NOT_POSITION = _TIME | {
    *("velocity", "vel", "speed", "qd", "acceleration", "acc", "effort", "torque", "current"),
    *("header", "seq", "index", "unnamed", "temperature", "deviation", "ratio"),
}
_STAMP = re.compile(r"(.*)header[./]stamp", re.I)
_POSITION_WORD = re.compile(r"position|pos|(?<![a-z])q(?![a-z])", re.I)
_VELOCITY_WORD = {"position": "velocity", "pos": "vel", "q": "qd"}
_PLOTJUGGLER = re.compile(r"/.*/([^/]+)/position", re.I)
_MOST_UNNAMED = 32


class JointColumns(NamedTuple):
    position: int
    name: str
    name_column: int | None
    """Where each row gives the joint's name, if it does."""
    velocity: int | None


class Columns:
    """Looks columns up by their `labels`, and by their first rows."""

    def __init__(self, labels: list[str], head: list[list[str]]) -> None:
        self.labels = labels
        self._head = head
        self._folded = [label.casefold() for label in labels]

    def sample(self, column: int) -> list[str]:
        """The column's first cells that are not empty."""
        found = (row[column] for row in self._head if column < len(row))
        return [cell for cell in found if cell.lower() not in cells.MISSING]

    def find(self, key: str, flag: str) -> int:
        key = key.strip()
        for labels, wanted in ((self.labels, key), (self._folded, key.casefold())):
            if labels.count(wanted) == 1:
                return labels.index(wanted)
            if wanted in labels:
                raise InputError(
                    f"several columns are named {key!r}. Give {flag} a number instead."
                )
        if key.isdecimal() and int(key) < len(self.labels):
            return int(key)
        near = difflib.get_close_matches(key, self.labels, n=8, cutoff=0.0)
        raise InputError(
            f"{flag}: there is no column {key!r}. Give a number from 0 to {len(self.labels) - 1}, "
            f"or a name such as {', '.join(near)}."
        )

    def time(self) -> int:
        def rank(column: int) -> int:
            parts = words(self.labels[column])
            bare = [word for word in parts if unit_in(word) is None]
            if parts and set(bare) <= _TIME:
                return 0 if bare else 1
            return 2 if (_TIME - {"t"}) & set(parts) else 3

        usable = [column for column in range(len(self.labels)) if self._rises(column)]
        best = min(usable, key=rank, default=None)
        if best is not None and rank(best) == 1 and sum(rank(c) == 1 for c in usable) > 1:
            best = None  # Such as sec and nanosec.
        if best is not None and rank(best) == 3:  # With no such name, it must come first.
            named_otherwise = set(words(self.labels[best])) & (_POSITION | _NOT_POSITION)
            best = None if named_otherwise or any(self.labels[:best]) else best
        if best is None:
            raise InputError(
                "no column is clearly the time, in rising numbers or ISO dates. Choose it with "
                f"--time. The columns: {self._listing()}."
            )
        return best

    def stamp_for(self, position: int) -> int | None:
        """The header stamp that an export of a ROS topic has beside the recorder's time."""
        for column, label in enumerate(self.labels):
            match = _STAMP.fullmatch(label)
            if match and self.labels[position].startswith(match[1]) and self.sample(column):
                return column
        return None

    def positions(self, asked: str | None, time: int) -> list[int]:
        if asked is not None:
            keys = [asked] if asked in self.labels else next(csv.reader([asked]), [])
            chosen = list(dict.fromkeys(self.find(key, "--columns") for key in keys))
            if time in chosen or not chosen:
                raise InputError("--columns must name position columns, and not the time column.")
            return chosen
        numeric = {
            column: set(words(label))
            for column, label in enumerate(self.labels)
            if column != time and label and not self._is_text(column)
        }
        plausible = {column: ws for column, ws in numeric.items() if not ws & _NOT_POSITION}
        named = [column for column, parts in plausible.items() if parts & _POSITION]
        chosen = [column for column in named if not plausible[column] & _WANTED] or named
        if not chosen and not 0 < len(plausible) <= _MOST_UNNAMED:
            raise InputError(
                "no columns are clearly positions. Choose them with --columns. "
                f"The columns: {self._listing()}."
            )
        return chosen or list(plausible)

    def joints(self, positions: list[int]) -> list[JointColumns]:
        names = [self._joint_name(self.labels[column]) for column in positions]
        joints = []
        for column, name in zip(positions, names, strict=True):
            if names.count(name) > 1 or not name:
                label = self.labels[column]
                name = label if self.labels.count(label) == 1 and label else f"{label}_{column}"
            name_column = self._sibling(column, "name")
            if name_column is None and len(positions) == 1:
                name_column = self._sibling(column, "joint")
            if name_column is not None and not self.sample(name_column):
                name_column = None
            joints.append(JointColumns(column, name, name_column, self._sibling(column, None)))
        return joints

    def _sibling(self, column: int, word: str | None) -> int | None:
        """The column named like this one, but with `word` (None: velocity) for position."""
        label = self._folded[column]
        wanted = _POSITION_WORD.sub(lambda match: word or _VELOCITY_WORD[match[0]], label)
        return self._folded.index(wanted) if wanted != label and wanted in self._folded else None

    @staticmethod
    def _joint_name(label: str) -> str:
        match = _PLOTJUGGLER.fullmatch(label)
        return match[1] if match else label

    def _is_text(self, column: int) -> bool:
        sample = self.sample(column)
        return sum(map(cells.is_number, sample)) < len(sample) / 2

    def _rises(self, column: int) -> bool:
        sample = self.sample(column)
        if any(map(cells.is_date, sample)):
            return True
        numbers = [re.sub("[ ']", "", cell) for cell in sample if cells.is_number(cell)]
        mark = cells.decimal_mark(numbers) or "."
        try:
            times = [float(cells.plain_number(number, mark)) for number in numbers]
        except ValueError:
            return False
        rising = sum(b > a for a, b in pairwise(times))
        return len(times) == 1 or rising > sum(b < a for a, b in pairwise(times))

    def _listing(self) -> str:
        shown = ", ".join(f"{column} {label}" for column, label in enumerate(self.labels[:40]))
        return shown + (", ..." if len(self.labels) > 40 else "")
