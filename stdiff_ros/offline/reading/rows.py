"""A table as rows of cells, however its text is laid out."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from stdiff_ros.errors import InputError

MOST_COLUMNS = 10_000


class Row(NamedTuple):
    line: int
    """Where it starts, from 1."""
    cells: list[str]
    """With no empty cells at the end. A stray line may have none at all."""


@dataclass(frozen=True)
class TableText:
    labels: list[str]
    units: list[str]
    """One for each label, empty where the file gives none."""
    head: list[list[str]]
    """The cells of the first data rows."""
    rows: Callable[[], Iterator[Row]]
    """Starts a pass, from the first row with data."""
    spaced: bool = False
    """Whether only spaces separate the cells, so that a missing one shifts the others."""
    unused_header: int | None = None
    """The line of what may be a header, but does not fit the columns."""


def check_column_count(count: int) -> None:
    if count > MOST_COLUMNS:
        raise InputError(
            f"it has {count:,} columns, and the limit is {MOST_COLUMNS:,}. Write a row for each "
            "sample and a column for each joint, or export fewer columns."
        )
