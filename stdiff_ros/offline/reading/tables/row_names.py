"""A long table has a row for each joint and sample. This finds the column that names the joints.

A column such as `joint_name` says so itself. Any other may as well be a counter, a command or the
phase of an experiment, so its rows must show that several signals run at the same time.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, islice, pairwise
from operator import itemgetter
from typing import NamedTuple

from stdiff_ros.config.fields import MOST_JOINTS
from stdiff_ros.offline.reading.tables import cells
from stdiff_ros.offline.reading.tables.clock import Clock
from stdiff_ros.offline.reading.tables.labels import time_name, words
from stdiff_ros.offline.reading.tables.table import Table

_PARTS = {"joint", "joints", "motor", "servo", "axis", "wheel", "actuator", "encoder", "sensor"}
_PARTS |= {"channel", "variable", "signal"}
_IDENTIFIERS = {"name", "names", "id", "label", "key"}
_NUMBERINGS = {"index", "idx", "number", "no", "nr"}
_PLAIN_WORDS = {"name", "joint", "motor", "servo", "axis", "wheel", "id"}
_FEW_NAMES = 32
_ROWS_PER_NAME = 200
_ROWS_IN_TURN = 5000
"""To judge by, where the joints must take turns from the start."""
_MIXTURE = 3
"""Signals that are mixed travel at least this many times as far as they do apart."""


class _Sample(NamedTuple):
    time: int
    name: str
    value: float


def with_several_samples(table: Table) -> Table:
    """With hundreds of joints, a table's head holds a single sample, in which the time does not
    rise. This gives such a table a longer head."""
    samples = {column: table.sample(column) for column in range(len(table.labels))}
    still = [column for column, each in samples.items() if len(set(filter(_is_time, each))) == 1]
    naming = [
        column
        for column, sample in samples.items()
        if len(set(sample)) == len(table.head)
        and (_is_labelled(table, column) or not any(map(cells.is_numeral, sample)))
    ]
    if not (still and naming):
        return table
    time, names = min(still, key=lambda column: time_name(table.labels[column])), naming[0]
    rows = (row for _, row in islice(table.rows(), _ROWS_IN_TURN) if len(row) > max(time, names))
    head = [row for row in rows if _is_time(row[time])]
    turns = [[row[names] for row in group] for _, group in groupby(head, itemgetter(time))][:2]
    once_each = len(turns) == 2 and all(len(set(turn)) == len(turn) for turn in turns)
    return replace(table, head=head) if once_each and set(turns[0]) & set(turns[1]) else table


def taking_turns(table: Table, position: int) -> Iterator[int]:
    """Columns such as `joint` or `motor_id`, in which a few values come again and again from the
    start. Beside a lone position, they need no further evidence."""
    for column, label in enumerate(table.labels):
        if column != position and words(label) and set(words(label)) <= _PLAIN_WORDS:
            sample = table.sample(column)
            if _may_be_names(sample) and 1 < len(set(sample)) <= min(_FEW_NAMES, len(sample) / 2):
                yield column


def find_name_column(table: Table, clock: Clock, positions: Sequence[int]) -> int | None:
    """`positions` are the columns that pass for positions, as a joint's number may."""
    for column in range(len(table.labels)):
        position = next((each for each in positions if each != column), None)
        if position is None or column in clock.columns:
            continue
        if _names_the_joints(table, clock, column, position):
            return column
    return None


def _is_time(cell: str) -> bool:
    return cells.is_date(cell) or (cells.is_number(cell) and not cell[-1].isalpha())  # No NaN.


def _may_be_names(sample: list[str]) -> bool:
    return all(cell.isdecimal() or not cells.is_number(cell) for cell in sample)


def _is_labelled(table: Table, column: int) -> bool:
    """Whether its label says that it names something, as `joint` and `motor_id` do."""
    said = set(words(table.labels[column]))
    return said <= _PARTS | _IDENTIFIERS | _NUMBERINGS and bool(said - _NUMBERINGS)


def _names_the_joints(table: Table, clock: Clock, column: int, position: int) -> bool:
    sample, said = table.sample(column), set(words(table.labels[column]))
    is_text = not any(map(cells.is_numeral, sample))
    is_labelled = _is_labelled(table, column)
    # Under another label, blocks with the same times are more likely runs of an experiment.
    alternates = is_text and sum(a != b for a, b in pairwise(sample)) > len(sample) / 4
    if not (sample and _may_be_names(sample) and (is_labelled or alternates)):
        return False
    signals = _signals(table, clock, column, position, None if is_labelled else _ROWS_IN_TURN)
    mixed = sorted(each for signal in signals.values() for each in signal)
    if not 1 < len(signals) <= len(mixed) / 2:
        return False
    if is_labelled and said & _PARTS and said & _IDENTIFIERS:  # As in joint_name.
        return True
    if _share_times(mixed, len(signals)):
        return True
    may_be_a_position = not is_text and not said & _IDENTIFIERS  # As whole counts under `wheel`.
    return not may_be_a_position and _travel(mixed) > _MIXTURE * sum(map(_travel, signals.values()))


def _signals(
    table: Table, clock: Clock, names: int, position: int, most_rows: int | None
) -> dict[str, list[_Sample]]:
    """The first samples under each name, in the order of time. So runs that begin at the same
    time are mixed under each name too, and are no sign of several joints."""
    signals: defaultdict[str, list[_Sample]] = defaultdict(list)
    for count, (_, row) in enumerate(islice(table.rows(), most_rows)):
        if max(names, position, *clock.columns) >= len(row) or not row[names]:
            continue
        if len(signals.get(name := row[names], ())) < _ROWS_PER_NAME:
            with suppress(ValueError):  # A stray line.
                if math.isfinite(value := cells.number_or_nan(row[position], table.mark)):
                    sample = _Sample(clock.read(row, count), name, value)
                    signals[name].append(sample)
        if len(signals) > 2 * MOST_JOINTS:
            break
    return {name: sorted(signal) for name, signal in signals.items()}


def _share_times(samples: list[_Sample], names: int) -> bool:
    """Whether they fill most of a grid of times by names, with one sample at each place."""
    times, places = ({each[:width] for each in samples} for width in (1, 2))
    return len(places) > max(0.9 * len(samples), 0.6 * len(times) * names)


def _travel(samples: Iterable[_Sample]) -> float:
    return sum(abs(after.value - before.value) for before, after in pairwise(samples))
