"""Where a table's time comes from: a column, or the count of its rows.

The columns are tried in the order of their names. One that is named as a time need only rise. One
that only hints at it, or only comes first, must rise at a steady pace, which a joint seldom does.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from decimal import Decimal
from itertools import islice, pairwise
from statistics import fmean, median
from typing import NamedTuple

from stdiff_ros.config.digits import to_digits
from stdiff_ros.offline.reading.tables import cells, labels
from stdiff_ros.offline.reading.tables.labels import Content, TimeName, words
from stdiff_ros.offline.reading.tables.table import TIME_UNITS, Table, TableOptions

COUNT_ROWS = "If the rows are evenly spaced, give --time none --sample-period SECONDS."
_WHOLE_SECONDS = re.compile(r"(?<![a-z])sec(?=s?$)", re.I)
_ABSCISSA = re.compile(r"x[-_ ]?(axis|values?)?", re.I)
_FRACTIONS = {"nanosec": 1, "nsec": 1, "usec": 1000}
_ROWS_TO_JUDGE = 100_000
_STRETCHES = 8
_PACE_TOLERANCE = 1.1
_MOST_FALLS = 0.02
_DATES = (3e17, 5e18)
"""From 1979 to 2128, in nanoseconds."""
_BY_NAME = "judging by its name"
_USUAL_RATES = (1.01, 9900.0)
"""In Hz. A sensor of 10 Hz to 1 kHz leaves this range if its time's unit is off by 1,000."""


class Clock(NamedTuple):
    read: Callable[[list[str], int], int]
    """Nanoseconds, from a row's cells and the count of rows before. ValueError for a stray."""
    columns: tuple[int, ...]
    description: str


def find_clock(table: Table, options: TableOptions, warnings: list[str]) -> Clock:
    asked, period = options.time, options.sample_period
    if asked is None:
        column = _guess_column(table, options, warnings)
    else:
        ignored = asked.lower() == "none" and not table.named(asked)
        column = None if ignored else table.find(asked, "--time")
    if column is not None:
        return column_clock(table, column, options, warnings)
    if not period:
        raise table.refusal(
            "no column is clearly the time. Those that are named like a time, if any, hold neither "
            "rising numbers nor ISO dates (2026-01-31T12:00:00). Choose one with --time or, if "
            "there is none, give the seconds between rows with --sample-period."
        )
    if table.unused_header and table.separator == "," and not table.mark and asked is None:
        raise table.refusal(f"the numbers may have been split at a decimal comma. {COUNT_ROWS}")

    def read(row: list[str], count: int) -> int:
        if not any(cell.lower() in cells.MISSING or cells.is_numeral(cell) for cell in row if cell):
            raise ValueError("has no number")
        return round(count * period * 1e9)

    return Clock(read, (), f"no time column, so the rows are taken as {period:g} s apart")


def column_clock(table: Table, column: int, options: TableOptions, warnings: list[str]) -> Clock:
    text, sample = f"time from {table.quoted(column)}", table.sample(column)
    if any(map(cells.is_date, sample)):
        return Clock(lambda row, _: cells.date_nanoseconds(row[column]), (column,), text)
    if fraction := _fraction_of(table, column):
        part, ns = fraction
        text += f" and {table.quoted(part)}"
        return Clock(lambda r, _: int(r[column]) * 10**9 + int(r[part]) * ns, (column, part), text)
    if table.mark is None and any("," in cell for cell in filter(cells.is_number, sample)):
        raise table.refusal(f"the {text} may have a decimal comma or a thousands separator.")
    if not table.numbers(column):
        raise table.refusal(f"the {text} has neither numbers nor ISO dates. Correct --time.")
    unit, reason = _find_unit(table, column, options)
    if reason == _BY_NAME:
        warnings += filter(None, [_doubt_of_unit(table, column, unit, options.sample_period)])

    def read(row: list[str], _: int) -> int:
        number = Decimal(cells.plain_number(row[column], table.mark))
        if not number.is_finite() or number.adjusted() > 25:
            raise ValueError("is not a time")
        return round(number * TIME_UNITS[unit])

    return Clock(read, (column,), f"{text} ({unit}, {reason})")


def _find_unit(table: Table, column: int, options: TableOptions) -> tuple[str, str]:
    label, times = table.with_unit(column).lower(), table.numbers(column)
    step = median([after - before for before, after in pairwise(times) if after > before] or [0])
    rostopic = label in ("%time", "field.header.stamp") and all(map(float.is_integer, times))
    clues = {
        "as given": options.time_unit,
        _BY_NAME: "ns" if rostopic else "s" if label == "__time" else labels.time_unit(label),
        "judging by the sample period": _unit_for(step, options.sample_period),
    }
    in_days = 30_000 < median(times) < 80_000 and step < 5e-5  # As a spreadsheet counts them.
    if not in_days and not re.search(r"\b(min(ute)?|h|hour|day|tick)s?\b", " ".join(words(label))):
        dated = (u for u, ns in TIME_UNITS.items() if _DATES[0] < median(times) * ns < _DATES[1])
        clues["judging by its size"] = next(
            (u for u in dated if step * TIME_UNITS[u] <= 1e10), None
        )
        clues["judging by its steps"] = "s" if step < 1 else None
    for reason, unit in clues.items():
        if unit:
            return unit, reason
    raise table.refusal(
        f"the unit of the time in {table.quoted(column)} is unclear: its steps are about "
        f"{step:g}. Give --time-unit s, ms, us or ns."
        + (" If it holds days since 1900, save them as ISO dates." if in_days else "")
    )


def _doubt_of_unit(table: Table, column: int, unit: str, period: float) -> str:
    """A warning if the `unit` that a label names makes for an unusual sample rate."""
    steps = [after - before for before, after in pairwise(table.numbers(column)) if after > before]
    if not steps or _unit_for(median(steps), period) == unit:
        return ""
    # A pause lengthens the mean step, and rows that come in bursts shorten the median.
    mean, usual = (1e9 / TIME_UNITS[unit] / step for step in (fmean(steps), median(steps)))
    if max(mean, usual) > _USUAL_RATES[0] and min(mean, usual) < _USUAL_RATES[1]:
        return ""
    return (
        f"the label {table.quoted(column)} says that the time is in {unit}, which makes the sample "
        f"rate {to_digits(usual, 3, round):,.10g} Hz. If the label is wrong, so is "
        f"every velocity: give the true unit with --time-unit. If it is right, --time-unit {unit} "
        "ends this warning."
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


def _guess_column(table: Table, options: TableOptions, warnings: list[str]) -> int | None:
    names = {c: labels.time_name(label) for c, label in enumerate(table.labels) if table.sample(c)}
    for column in (names.keys() - {0}) & set(table.named("t")):  # It may be a robot's last axis.
        names[column] = names[column] if _steady_step(table, column, True) else TimeName.NONE
    ranked = sorted(names, key=lambda c: (names[c], not _fraction_of(table, c)))
    named = [c for c in ranked if names[c] < TimeName.HINT]
    if named := [c for c in named if _fraction_of(table, c) or _rises(table, c)]:
        warnings += filter(None, (_disagreement(table, named[0], other) for other in named[1:]))
        return named[0]

    first, period = min(names), options.sample_period
    if any(map(cells.is_date, table.sample(first))):
        return first
    label = table.labels[first]
    content, is_abscissa = labels.content_of(label), _ABSCISSA.fullmatch(label)
    vouched = is_abscissa or (options.time_unit and content is not Content.POSITION)
    hinted = [c for c in names if labels.time_name(table.with_unit(c)) is TimeName.HINT][:3]
    for column in hinted + [first] * bool(vouched or content is Content.UNKNOWN):
        step, parts = _steady_step(table, column, not period), words(table.labels[column])
        if not step or len(names) == 1:
            continue
        if not period or _unit_for(step, period):
            if not labels.IN_SECONDS.search(table.with_unit(column)):
                warnings.append(
                    f"no column is named as the time. {table.quoted(column)} rises steadily, so it "
                    "is taken. If it is a position, give --time none --sample-period SECONDS."
                )
            return column
        one_of_a_set = parts not in ([], ["column"]) and parts == words(table.labels[-1])
        if step != 1 and not is_abscissa and not one_of_a_set:  # Neither a count nor a joint.
            raise table.refusal(
                f"{table.quoted(column)} rises like a time, but by {step:g} a row, which does not "
                f"fit the sample period. Give --time {column} if it is the time, or --time none."
            )
    return None


def _disagreement(table: Table, taken: int, other: int) -> str:
    """A warning if no change of unit gives two clocks the same pace."""
    ours, theirs = table.numbers(taken), table.numbers(other)
    fine = min(len(set(ours)), len(set(theirs))) > max(2 * _STRETCHES, len(ours) / 2)
    if not fine or len(ours) != len(theirs) or theirs != sorted(theirs):
        return ""
    decades = math.log10(theirs[-1] - theirs[0]) - math.log10(max(ours) - min(ours))
    ratio = 10 ** ((decades + 1.5) % 3 - 1.5)
    if 1 / _PACE_TOLERANCE < ratio < _PACE_TOLERANCE:
        return ""
    return (
        f"the clocks disagree: {table.quoted(other)} runs {ratio:.3g} times as fast as "
        f"{table.quoted(taken)}, which is taken. If that is wrong, give --time."
    )


def _rises(table: Table, column: int) -> bool:
    sample, times = table.sample(column), table.numbers(column)
    if any(map(cells.is_date, sample)):
        return len(set(sample)) > 1 or len(sample) == 1
    rises = [after > before for before, after in pairwise(times) if after != before]
    return len(times) == 1 or 0 < sum(rises) >= 2 * len(rises) / 3


def _steady_step(table: Table, column: int, may_change: bool) -> float | None:
    """The usual step, if the column keeps one pace, with jitter, pauses and restarts. A pace that
    `may_change` does so at once, and never stops."""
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
