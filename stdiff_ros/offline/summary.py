"""What a replay found for each joint, in constant memory."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from stdiff_ros.core.estimate import CERTIFIED
from stdiff_ros.offline.replay import Batch

_BINS_PER_E = 2000
_BATCHES_PER_COUNT = 16


def rows_by_joint(batch: Batch) -> Iterator[tuple[str, NDArray[np.intp]]]:
    """Each joint's name, and the indexes of its rows in the batch."""
    first = batch.answers[0].names
    if batch.names == first * len(batch.answers):  # As nearly always.
        for number, name in enumerate(first):
            yield name, np.arange(number, len(batch.names), len(first))
        return
    numbers = {name: number for number, name in enumerate(dict.fromkeys(batch.names))}
    joints = np.fromiter(map(numbers.__getitem__, batch.names), np.intp, len(batch.names))
    for name, number in numbers.items():
        yield name, np.flatnonzero(joints == number)


@dataclass
class Bounds:
    """A joint's settled bounds: those of its certified samples."""

    largest: float = math.nan
    _bins: Counter[int] = field(default_factory=Counter)
    _waiting: list[NDArray[np.float64]] = field(default_factory=list)

    def add(self, bounds: NDArray[np.float64]) -> None:
        if len(bounds):
            self.largest = float(np.fmax(self.largest, bounds.max()))
            self._waiting.append(bounds)
            if len(self._waiting) >= _BATCHES_PER_COUNT:
                self._count()

    def _count(self) -> None:
        bounds, self._waiting = np.concatenate([[], *self._waiting]), []
        bins, counts = np.unique(np.round(np.log(bounds) * _BINS_PER_E), return_counts=True)
        self._bins.update(dict(zip(bins.astype(int).tolist(), counts.tolist(), strict=True)))

    @property
    def median(self) -> float:
        """To within 0.03%. NaN if there are none."""
        self._count()
        to_go = self._bins.total() / 2
        for place, count in sorted(self._bins.items()):
            to_go -= count
            if to_go <= 0:
                return min(math.exp(place / _BINS_PER_E), self.largest)
        return math.nan


class Summary:
    def __init__(self) -> None:
        self.bounds: defaultdict[str, Bounds] = defaultdict(Bounds)

    def add(self, batch: Batch) -> None:
        count = len(batch.results)
        bounds = np.fromiter(map(itemgetter(4), batch.results), np.float64, count)
        statuses = list(map(itemgetter(5), batch.results))
        settled = np.ones(count, dtype=bool)
        if statuses.count(CERTIFIED) < count:
            settled = np.array(statuses) == CERTIFIED
        for name, rows in rows_by_joint(batch):
            self.bounds[name].add(bounds[rows[settled[rows]]])
