"""A table's rows and columns, however its text is laid out."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading.tables import cells

MOST_COLUMNS = 10_000
TIME_UNITS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
Row = tuple[int, list[str]]
"""The number of its first line, and its cells. A stray line may have none."""


class TableOptions(NamedTuple):
    """The user's flags. The rest is found from the file."""

    time: str | None = None
    columns: str | None = None
    time_unit: str | None = None
    encoding: str | None = None
    sample_period: float = 0.0


class JointColumns(NamedTuple):
    position: int
    name: str
    name_column: int | None
    """Where each row gives the joint's name, if it does."""
    velocity: int | None
    effort: int | None
    suffix: str = ""
    """It follows a row's name, where that has several positions."""

    def name_in(self, row: list[str]) -> str:
        named = self.name_column is not None and row[self.name_column]
        return named + self.suffix if named else self.name


@dataclass
class Table:
    labels: list[str]
    head: list[list[str]]
    """The cells of the first data rows."""
    rows: Callable[[], Iterator[Row]]
    """Starts a pass, from the first row with data."""
    units: dict[int, str] = field(default_factory=dict)
    separator: str = ""
    unused_header: int | None = None
    """The line of what may be a header, but does not fit the columns."""
    joints: dict[int, JointColumns] = field(default_factory=dict)
    """By position, where the format itself tells them."""

    def __post_init__(self) -> None:
        if len(self.labels) > MOST_COLUMNS:
            raise InputError(
                f"it has {len(self.labels):,} columns, and the limit is {MOST_COLUMNS:,}. Write a "
                "row for each sample and a column for each joint, or export fewer columns."
            )
        self.mark = cells.decimal_mark(cell for row in self.head for cell in row)
        self._by_label: defaultdict[str, list[int]] = defaultdict(list)
        for column, label in enumerate(self.labels):
            self._by_label[label.casefold()].append(column)

    def with_unit(self, column: int) -> str:
        label, unit = self.labels[column], self.units.get(column, "").strip("()[]")
        return f"{label} ({unit})" if unit else label

    def sample(self, column: int) -> list[str]:
        """The column's first cells that are not empty."""
        found = (row[column] for row in self.head if column < len(row))
        return [cell for cell in found if cell.lower() not in cells.MISSING]

    def numbers(self, column: int) -> list[float]:
        """The finite numbers of `sample`."""
        found = (cells.number_or_nan(cell, self.mark or ".") for cell in self.sample(column))
        return list(filter(math.isfinite, found))

    def named(self, label: str) -> list[int]:
        """In any letter case."""
        return self._by_label.get(label.casefold(), [])

    def find(self, key: str, flag: str) -> int:
        """The column that the user means by `key`: a label, or a number from 0."""
        key = key.strip()
        found = [c for c in self.named(key) if self.labels[c] == key] or self.named(key)
        if len(found) > 1:
            raise self.refusal(f"several columns are named {key!r}. Give {flag} a number instead.")
        if found or (key.isdecimal() and int(key) < len(self.labels)):
            return found[0] if found else int(key)
        raise self.refusal(f"{flag}: there is no column {key!r}. Give a name or a number.")

    def quoted(self, *columns: int) -> str:
        labels = self.labels
        return listing(cells.quote(labels[c]) if labels[c] else f"column {c}" for c in columns)

    def refusal(self, reason: str) -> InputError:
        shown = (f"{column} {label[:100]}" for column, label in enumerate(self.labels))
        return InputError(f"{reason} The columns: {listing(shown)}.")


def listing(items: Iterable[str], most: int = 40) -> str:
    whole = list(items)
    return ", ".join(whole[:most]) + (f" and {len(whole) - most} more" if whole[most:] else "")
