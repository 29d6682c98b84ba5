"""A table's time column: its unit, and its cells as exact nanoseconds."""

from __future__ import annotations

import re
import statistics
from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading import cells
from stdiff_ros.offline.reading.labels import words

TIME_UNITS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
_UNIT_WORDS = {
    "s": r"s|secs?|seconds?",
    "ms": r"ms|msecs?|millis|milliseconds?",
    "us": r"[uµμ]s|[uµμ]secs?|micros|microseconds?",
    "ns": r"ns|nsecs?|nanos|nanosecs?|nanoseconds?",
}
_OTHER_UNITS = re.compile(r"min|minutes?|h|hours?|days?|ticks?")
_ROSTOPIC = ("%time", "field.header.stamp")
_EPOCH_SECONDS = (3e8, 5e9)
"""From 1979 to 2128."""
_SERIAL_DAYS = (30_000, 80_000)
_PERIOD_TOLERANCE = 0.25


class TimeColumn(NamedTuple):
    read: Callable[[str], int]
    """Raises ValueError."""
    unit: str
    """The unit, and how it was found, for the user."""


def unit_in(name: str) -> str | None:
    for word in reversed(words(name)):
        for unit, pattern in _UNIT_WORDS.items():
            if re.fullmatch(pattern, word):
                return unit
    return None


def unit_for(step: float, period: float) -> str | None:
    """The unit in which `step` is about `period` seconds, if there is one."""
    for unit, scale in TIME_UNITS.items():
        if abs(step * scale / 1e9 - period) < _PERIOD_TOLERANCE * period:
            return unit
    return None


def time_column(
    name: str, sample: Sequence[str], mark: str | None, unit: str | None, period: float
) -> TimeColumn:
    """How to read the column `name`, whose first cells are `sample`. `unit` and `period` are the
    user's word, or None and 0."""
    if any(map(cells.is_date, sample)):
        return TimeColumn(cells.date_nanoseconds, "dates")
    try:
        numbers = [Decimal(cells.plain_number(c, mark)) for c in sample if cells.is_number(c)]
    except ValueError as error:
        raise InputError(f"the time column {name!r} {error}. Save it with no separator.") from None
    if not numbers:
        raise InputError(
            f"the time column {name!r} holds neither numbers nor ISO dates (2026-01-31T12:00:00). "
            "Choose another with --time."
        )
    reason = "as given"
    if unit is None:
        unit, reason = _guess_unit(name, list(filter(Decimal.is_finite, numbers)), period)
    scale = TIME_UNITS[unit]

    def read(cell: str) -> int:
        number = Decimal(cells.plain_number(cell, mark))
        if not number.is_finite() or number.adjusted() > 25:
            raise ValueError("is not a time")
        return round(number * scale)

    return TimeColumn(read, f"{unit}, {reason}")


def _guess_unit(name: str, numbers: list[Decimal], period: float) -> tuple[str, str]:
    if name.lower() in _ROSTOPIC:
        return "ns", "as rostopic writes it"
    if name.lower() == "__time":
        return "s", "as PlotJuggler writes it"
    if (unit := unit_in(name)) is not None:
        return unit, "by its name"
    steps = [float(b - a) for a, b in pairwise(numbers) if b > a]
    step = statistics.median(steps) if steps else 0.0
    if (unit := unit_for(step, period)) is not None:
        return unit, "by the sample period"
    if numbers and not any(map(_OTHER_UNITS.fullmatch, words(name))):
        for unit, scale in TIME_UNITS.items():
            date = float(statistics.median(numbers)) * scale / 1e9
            if _EPOCH_SECONDS[0] < date < _EPOCH_SECONDS[1] and step * scale / 1e9 <= 10:
                return unit, "since 1970, by its size"
        if _SERIAL_DAYS[0] < statistics.median(numbers) < _SERIAL_DAYS[1] and step < 5e-5:
            raise InputError(
                f"the time column {name!r} looks like a spreadsheet's days since 1900. Format it "
                "as ISO dates or, if it is in seconds, give --time-unit s."
            )
        if step < 1:
            return "s", "by its steps"
    raise InputError(
        f"the unit of the time column {name!r} is unclear: its steps are about {step:g}. "
        "Give it with --time-unit s, ms, us or ns."
    )
