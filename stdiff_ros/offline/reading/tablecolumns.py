"""A table's columns, by their labels and their first cells."""

from __future__ import annotations

import difflib
import math
from collections import defaultdict

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading import cells
from stdiff_ros.offline.reading.rows import TableText

_MOST_LISTED = 40


class Columns:
    def __init__(self, text: TableText) -> None:
        self.text = text
        self.labels = text.labels
        self.mark = cells.decimal_mark(cell for row in text.head for cell in row)
        self._by_label: defaultdict[str, list[int]] = defaultdict(list)
        for column, label in enumerate(self.labels):
            self._by_label[label.casefold()].append(column)

    def with_unit(self, column: int) -> str:
        label, unit = self.labels[column], self.text.units[column].strip("()[]")
        return f"{label} ({unit})" if unit else label

    def sample(self, column: int) -> list[str]:
        """The column's first cells that are not empty."""
        found = (row[column] for row in self.text.head if column < len(row))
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
        found = [column for column in self.named(key) if self.labels[column] == key]
        found = found or self.named(key)
        if len(found) > 1:
            raise InputError(f"several columns are named {key!r}. Give {flag} a number instead.")
        if found:
            return found[0]
        if key.isdecimal() and int(key) < len(self.labels):
            return int(key)
        near = difflib.get_close_matches(key, self.labels, n=8, cutoff=0.0)
        raise InputError(
            f"{flag}: there is no column {key!r}. Give a number from 0 to {len(self.labels) - 1}, "
            f"or a name such as {', '.join(map(cells.shorten, near))}."
        )

    def quoted(self, column: int) -> str:
        return cells.quote(self.labels[column]) if self.labels[column] else f"column {column}"

    def refusal(self, reason: str) -> InputError:
        """An error that ends with a list of the columns."""
        shown = [
            f"{column} {cells.shorten(label)}"
            for column, label in enumerate(self.labels[:_MOST_LISTED])
        ]
        more = ", ..." if len(self.labels) > _MOST_LISTED else ""
        return InputError(f"{reason} The columns: {', '.join(shown)}{more}.")
