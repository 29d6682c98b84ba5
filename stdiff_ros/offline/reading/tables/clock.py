"""Where a table's time comes from: a column, or the count of its rows."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from decimal import Decimal
from itertools import islice, pairwise
from statistics import median
from typing import NamedTuple

from stdiff_ros.offline.reading.tables import cells
from stdiff_ros.offline.reading.tables.labels import (
    Content,
    TimeName,
    content_of,
    time_name,
    time_unit,
    words,
)
from stdiff_ros.offline.reading.tables.table import TIME_UNITS, Table, TableOptions

COUNT_ROWS = "If the rows are evenly spaced, give --time none --sample-period SECONDS."
_WHOLE_SECONDS = re.compile(r"(?<![a-z])sec(?=s?$)", re.I)
_BRACKETED_UNIT = re.compile(r"[(\[].?s(ec)?[)\]]", re.I)
_FRACTIONS = {"nanosec": 1, "nsec": 1, "usec": 1000}
_ROWS_TO_JUDGE = 100_000
_STRETCHES = 8
_PACE_TOLERANCE = 1.1
_MOST_FALLS = 0.02


class Clock(NamedTuple):
    read: Callable[[list[str], int], int]
    """Nanoseconds, from a row's cells and the count of rows before. ValueError for a stray."""
    columns: tuple[int, ...]
    description: str


def find_clock(table: Table, options: TableOptions, warnings: list[str]) -> Clock:
    asked, period = options.time, options.sample_period
    if asked is None:
        column = _named_time(table, warnings)
        column = _unnamed_time(table, options, warnings) if column is None else column
    else:
        ignored = asked.lower() == "none" and not table.named(asked)
        column = None if ignored else table.find(asked, "--time")
    if column is not None:
        return column_clock(table, column, options)
    if not period:
        raise table.refusal(
            "no column is clearly the time: neither rising numbers nor ISO dates "
            "(2026-01-31T12:00:00) stand under such a name. Choose one with --time or, if there is "
            "none, give the seconds between rows with --sample-period."
        )
    if table.unused_header and table.separator == "," and not table.mark and asked is None:
        raise table.refusal(f"the numbers may have been split at a decimal comma. {COUNT_ROWS}")

    def read(row: list[str], count: int) -> int:
        if not any(cell.lower() in cells.MISSING or cells.is_numeral(cell) for cell in row if cell):
            raise ValueError("has no number")
        return round(count * period * 1e9)

    return Clock(read, (), f"no time column, so a row every {period:g} s")


def column_clock(table: Table, column: int, options: TableOptions) -> Clock:
    text, sample = f"time from {table.quoted(column)}", table.sample(column)
    if any(map(cells.is_date, sample)):
        return Clock(
            lambda row, _: cells.date_nanoseconds(row[column]), (column,), f"{text} (dates)"
        )
    if fraction := _fraction_of(table, column):
        other, scale = fraction
        text += f" and {table.quoted(other)}"
        return Clock(
            lambda r, _: int(r[column]) * 10**9 + int(r[other]) * scale, (column, other), text
        )
    try:
        numbers = [float(cells.plain_number(c, table.mark)) for c in sample if cells.is_number(c)]
    except ValueError as error:
        raise table.refusal(f"the {text} {error}. Save it with no separator.") from None
    if not (numbers := list(filter(math.isfinite, numbers))):
        raise table.refusal(f"the {text} has neither numbers nor ISO dates. Correct --time.")
    unit, reason = _find_unit(table, column, numbers, options)

    def read(row: list[str], _: int) -> int:
        number = Decimal(cells.plain_number(row[column], table.mark))
        if not number.is_finite() or number.adjusted() > 25:
            raise ValueError("is not a time")
        return round(number * TIME_UNITS[unit])

    return Clock(read, (column,), f"{text} ({unit}, {reason})")


def _find_unit(
    table: Table, column: int, times: list[float], flags: TableOptions
) -> tuple[str, str]:
    label, middle = table.with_unit(column).lower(), median(times)
    step = median([after - before for before, after in pairwise(times) if after > before] or [0])
    rostopic = label in ("%time", "field.header.stamp") and all(map(float.is_integer, times))
    told = {
        "as given": flags.time_unit,
        "by its name": "ns" if rostopic else "s" if label == "__time" else time_unit(label),
        "by the sample period": _unit_for(step, flags.sample_period),
    }
    if not re.search(r"\b(min|minutes?|h|hours?|days?|ticks?)\b", " ".join(words(label))):
        recent = (
            u for u, ns in TIME_UNITS.items() if 3e17 < middle * ns < 5e18 and step * ns <= 1e10
        )
        told["since 1970, by its size"] = next(recent, None)
        days = 30_000 < middle < 80_000 and step < 5e-5
        told["by its steps"] = "s" if step < 1 and not days else None
    for reason, unit in told.items():
        if unit:
            return unit, reason
    raise table.refusal(
        f"the unit of the time column {table.quoted(column)} is unclear: its steps are about "
        f"{step:g}. Give --time-unit s, ms, us or ns. Save a spreadsheet's days since 1900 as "
        "ISO dates."
    )


def _unit_for(step: float, period: float) -> str | None:
    fits = (unit for unit, ns in TIME_UNITS.items() if abs(step * ns / 1e9 - period) < period / 4)
    return next(fits, None)


def _fraction_of(table: Table, column: int) -> tuple[int, int] | None:
    """(column, its unit in ns) of the `nanosec` that goes with a `sec`."""
    for word, scale in _FRACTIONS.items():
        for other in set(table.named(_WHOLE_SECONDS.sub(word, table.labels[column]))) - {column}:
            if all(map(str.isdecimal, table.sample(column) + table.sample(other))):
                return other, scale
    return None


def _named_time(table: Table, warnings: list[str]) -> int | None:
    """The rising column with the best name. A `t` that is not first may be an axis."""
    names = {c: time_name(label) for c, label in enumerate(table.labels)}
    names |= {c: TimeName.NONE for c in table.named("t") if c and not _steady_step(table, c, True)}
    ranked = sorted(
        (n, not _fraction_of(table, c), c) for c, n in names.items() if n < TimeName.NONE
    )
    usable = [(name, alone, c) for name, alone, c in ranked if not alone or _rises(table, c)]
    if not usable:
        return None
    (_, alone, best), *rivals = usable
    ours = table.numbers(best)
    for _, other_alone, other in rivals if alone and len(set(ours)) > 2 * _STRETCHES else ():
        theirs = table.numbers(other)
        if other_alone and len(ours) == len(theirs) and theirs == sorted(theirs):
            ratio = (theirs[-1] - theirs[0]) / (max(ours) - min(ours))
            ratio /= 1000 ** round(math.log(ratio, 1000))  # The units may differ.
            if not 1 / _PACE_TOLERANCE < ratio < _PACE_TOLERANCE:
                warnings.append(
                    f"the clocks disagree: {table.quoted(other)} runs {ratio:.3g} times as fast as "
                    f"{table.quoted(best)}, which is taken. If that is wrong, give --time."
                )
    return best


def _rises(table: Table, column: int) -> bool:
    sample, times = table.sample(column), table.numbers(column)
    if any(map(cells.is_date, sample)):
        return len(set(sample)) > 1 or len(sample) == 1
    rises = [after > before for before, after in pairwise(times) if after != before]
    return len(times) == 1 or 0 < sum(rises) >= 2 * len(rises) / 3


def _unnamed_time(table: Table, options: TableOptions, warnings: list[str]) -> int | None:
    """A column whose label hints at a time, or else the first, if it rises steadily."""
    filled, period = [c for c in range(len(table.labels)) if table.sample(c)], options.sample_period
    if any(map(cells.is_date, table.sample(filled[0]))):
        return filled[0]
    candidates = [c for c in filled if _hints_at_time(table.with_unit(c))][:3]
    label = table.labels[filled[0]]
    content, is_abscissa = content_of(label), re.fullmatch(r"x[-_ ]?(axis|values?)?", label, re.I)
    if (
        content is Content.UNKNOWN
        or is_abscissa
        or (options.time_unit and content is not Content.POSITION)
    ):
        candidates.append(filled[0])
    for column in candidates if filled[1:] else ():
        step, parts = _steady_step(table, column, not period), words(table.labels[column])
        if step and (not period or _unit_for(step, period)):
            if not _BRACKETED_UNIT.search(table.with_unit(column)):
                warnings.append(
                    f"no column is named as the time. {table.quoted(column)} is taken for it, as it "
                    "rises steadily. If it is a position, give --time none --sample-period SECONDS."
                )
            return column
        one_of_a_set = parts not in ([], ["column"]) and parts == words(table.labels[-1])
        if step and step != 1 and not is_abscissa and not one_of_a_set:  # No count, and no joint.
            raise table.refusal(
                f"{table.quoted(column)} rises like a time, but by {step:g} a row, which does not "
                f"fit the sample period. Give --time {column} if it is the time, or --time none."
            )
    return None


def _hints_at_time(label: str) -> bool:
    """As `t_sim`, `tick_ms` and `X (s)` do, but not `joint_1_s` or `speed_m_s`."""
    hinted = time_unit(label) or {"t", "tout", "timer", "clock", "epoch"} & set(words(label))
    named = content_of(label) not in (Content.UNKNOWN, Content.DOUBTFUL)
    return bool(hinted and (not named or _BRACKETED_UNIT.search(label)))


def _steady_step(table: Table, column: int, may_change: bool) -> float | None:
    """The usual step, if the column rises as a clock does and a joint seldom: at one pace, with
    jitter, pauses and restarts. A pace that `may_change` does so at once, and never stops."""
    rows = (row for _, row in islice(table.rows(), _ROWS_TO_JUDGE) if column < len(row))
    values = (cells.number_or_nan(row[column], table.mark or ".") for row in rows)
    steps = [after - before for before, after in pairwise(filter(math.isfinite, values))]
    moves = [step for step in steps if step]
    if not moves or sum(step < 0 for step in moves) > _MOST_FALLS * len(moves):
        return None
    changes = [abs(after - before) for before, after in pairwise(moves)] or [0.0]
    jitter = max(changes) if may_change and min(steps) > 0 else median(changes)
    length = max(1, len(steps) // _STRETCHES)
    stretches = [[s for s in steps[at * length :][:length] if s > 0] for at in range(_STRETCHES)]
    paces = [median(stretch) for stretch in stretches if stretch]
    stood_still = not paces or (length > _STRETCHES and not all(stretches))
    if stood_still or max(paces) > _PACE_TOLERANCE * min(paces) + 2 * jitter:
        return None
    return median(moves)
