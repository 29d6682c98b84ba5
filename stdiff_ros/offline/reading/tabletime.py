"""Where a table's time comes from: a column, or the count of its rows."""

from __future__ import annotations

import math
import re
import statistics
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice, pairwise

from stdiff_ros.offline.reading import cells
from stdiff_ros.offline.reading.labels import TIME_WORDS, could_be_time, words
from stdiff_ros.offline.reading.tablecolumns import Columns
from stdiff_ros.offline.reading.timecolumn import TIME_UNITS, time_column, unit_for, unit_in

NO_TIME = "none"
"""As `--time`: the rows are counted, whatever the columns are called."""
COUNT_ROWS = f"If the rows are evenly spaced, give --time {NO_TIME} --sample-period SECONDS."

_NAMED, _UNIT_ONLY, _PARTLY_NAMED, _UNNAMED = range(4)
"""How well a label names a time, as `stamp`, `millis`, `host_time` and `x` do."""
_WHOLE_SECONDS = re.compile(r"(?<![a-z])sec(?=s?$)", re.I)
_FRACTIONS = {"nanosec": "ns", "nsec": "ns", "usec": "us"}
_ROWS_TO_JUDGE = 100_000
_STRETCHES = 8
_MOST_UNEVENNESS = 1.1
_MOST_FALLS = 0.02


@dataclass(frozen=True)
class Clock:
    read: Callable[[list[str], int], int]
    """Nanoseconds, from a row's cells and the count of rows before. Raises ValueError if the row
    is a stray."""
    columns: tuple[int, ...]
    """Those that it reads."""
    description: str


def find_clock(
    columns: Columns, asked: str | None, unit: str | None, period: float, warnings: list[str]
) -> Clock:
    """`asked`, `unit` and `period` are --time, --time-unit and --sample-period (0 if not given)."""
    if asked is None:
        column = _named_time(columns)
        column = _unnamed_time(columns, period, warnings) if column is None else column
    elif asked.lower() == NO_TIME and not columns.named(asked):
        column = None
    else:
        column = columns.find(asked, "--time")
    if column is not None:
        return column_clock(columns, column, unit, period)
    if not period:
        raise columns.refusal(
            "no column is clearly the time. Choose one with --time or, if there is none, give the "
            "seconds between rows with --sample-period."
        )
    if columns.text.unused_header and len(columns.labels) > 1 and asked is None:
        raise columns.refusal(
            f"line {columns.text.unused_header} does not name each column, so the numbers may "
            f"have been split at a decimal comma. Write them as 1234.5. {COUNT_ROWS}"
        )

    def read(row: list[str], count: int) -> int:
        if not any(cell.lower() in cells.MISSING or cells.is_numeral(cell) for cell in row if cell):
            raise ValueError("has no number")
        return round(count * period * 1e9)

    return Clock(read, (), f"no time column, so a row every {period:g} s")


def column_clock(columns: Columns, column: int, unit: str | None, period: float) -> Clock:
    whole = time_column(
        columns.with_unit(column), columns.sample(column), columns.mark, unit, period
    )
    fraction = _fraction_of(columns, column)
    if fraction is None:
        text = f"{columns.quoted(column)} ({whole.unit})"
        return Clock(lambda row, _: whole.read(row[column]), (column,), f"time from {text}")
    other, scale = fraction
    return Clock(
        lambda row, _: whole.read(row[column]) + int(row[other]) * scale,
        (column, other),
        f"time from {columns.quoted(column)} and {columns.quoted(other)}",
    )


def _fraction_of(columns: Columns, column: int) -> tuple[int, int] | None:
    """(column, its unit in ns) of the `nanosec` that goes with a `sec`."""
    for word, unit in _FRACTIONS.items():
        for other in columns.named(_WHOLE_SECONDS.sub(word, columns.labels[column])):
            both = columns.sample(column) + columns.sample(other)
            if other != column and all(map(str.isdecimal, both)):
                return other, TIME_UNITS[unit]
    return None


def _rank(label: str) -> int:
    parts = words(label)
    bare = {word for word in parts if unit_in(word) is None}
    numbered = cells.has_digit(label) and all(len(word) == 1 for word in parts)  # t1, s2.
    if parts and bare <= TIME_WORDS and not numbered:
        return _NAMED if bare else _UNIT_ONLY
    return _PARTLY_NAMED if bare & TIME_WORDS - {"t"} else _UNNAMED


def _named_time(columns: Columns) -> int | None:
    ranks = {column: _rank(label) for column, label in enumerate(columns.labels)}
    named = sorted((c for c, rank in ranks.items() if rank != _UNNAMED), key=ranks.__getitem__)
    usable = [c for c in named if _rises(columns, c) or _fraction_of(columns, c)]
    if not usable:
        if named and ranks[named[0]] == _NAMED and columns.sample(named[0]):
            raise columns.refusal(
                f"the column {columns.quoted(named[0])}, which starts with "
                f"{cells.quote(columns.sample(named[0])[0])}, holds neither rising numbers nor ISO "
                f"dates (2026-01-31T12:00:00). Choose another with --time. {COUNT_ROWS}"
            )
        return None
    rivals = [column for column in usable if ranks[column] == ranks[usable[0]]]
    best = next((column for column in rivals if _fraction_of(columns, column)), None)
    if best is None and ranks[usable[0]] == _UNIT_ONLY and len(rivals) > 1:
        raise columns.refusal("several columns may be the time. Choose one with --time.")
    return usable[0] if best is None else best


def _rises(columns: Columns, column: int) -> bool:
    sample = columns.sample(column)
    if any(map(cells.is_date, sample)):
        return len(set(sample)) > 1 or len(sample) == 1
    times = columns.numbers(column)
    steps = [after - before for before, after in pairwise(times) if after != before]
    return len(times) == 1 or 0 < sum(step > 0 for step in steps) >= 2 * len(steps) / 3


def _unnamed_time(columns: Columns, period: float, warnings: list[str]) -> int | None:
    """The first column, if nothing in its label or its values speaks against it."""
    column = next((c for c in range(len(columns.labels)) if columns.sample(c)), 0)
    label = columns.labels[column]
    if any(map(cells.is_date, columns.sample(column))):
        return column
    alike = sum(words(other) == words(label) for other in columns.labels)
    one_of_a_set = alike > 1 and words(label) not in ([], ["column"])  # As link_1 and link_2 are.
    if one_of_a_set or not could_be_time(label) or len(columns.labels) == 1:
        return None
    step = _even_step(columns, column)
    if step is None:
        return None
    if period and unit_for(step, period) is None:
        if step == 1:  # It counts the rows.
            return None
        raise columns.refusal(
            f"{columns.quoted(column)} rises like a time, but by {step:g} a row, which does not "
            f"fit the sample period. Give --time {column} if it is the time, or --time {NO_TIME}."
        )
    if not unit_in(columns.with_unit(column)):
        warnings.append(
            f"no column is named as the time. {columns.quoted(column)} is taken for it, since it "
            f"rises evenly. If it is a position, give --time {NO_TIME} --sample-period SECONDS."
        )
    return column


def _even_step(columns: Columns, column: int) -> float | None:
    """The usual step, if the column keeps one pace all along, as a clock does and a joint seldom.
    A clock may jitter, pause and start again."""
    rows = (row for _, row in islice(columns.text.rows(), _ROWS_TO_JUDGE) if column < len(row))
    values = (cells.number_or_nan(row[column], columns.mark or ".") for row in rows)
    steps = [after - before for before, after in pairwise(filter(math.isfinite, values))]
    moves = [step for step in steps if step]
    if not moves or sum(step < 0 for step in moves) > _MOST_FALLS * len(moves):
        return None
    length = max(1, len(steps) // _STRETCHES)
    stretches = [
        [s for s in steps[at : at + length] if s > 0] for at in range(0, len(steps), length)
    ]
    if length > _STRETCHES and not all(stretches[:_STRETCHES]):  # It stood still.
        return None
    paces = [statistics.median(stretch) for stretch in stretches[:_STRETCHES] if stretch]
    jitter = statistics.median([abs(b - a) for a, b in pairwise(moves)] or [0.0])
    even = max(paces) <= _MOST_UNEVENNESS * min(paces) + 2 * jitter
    return statistics.median(moves) if even else None
