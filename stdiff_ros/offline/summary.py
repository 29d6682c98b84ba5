"""What a replay found for each joint, in constant memory."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from stdiff_ros.core.estimate import CERTIFIED
from stdiff_ros.stream.answer import Answer

_BINS_PER_E = 2000
_BATCHES_PER_COUNT = 16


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

    def add(self, answers: list[Answer]) -> None:
        runs: defaultdict[tuple[str, ...], list[Answer]] = defaultdict(list)
        for names, run in groupby(answers, attrgetter("names")):
            runs[tuple(names)] += run
        for names, alike in runs.items():
            bounds: list[float] = []
            statuses: list[str] = []
            for answer in alike:
                bounds += answer.bounds
                statuses += answer.statuses
            table = np.fromiter(bounds, np.float64, len(bounds))
            if statuses.count(CERTIFIED) < len(statuses):
                table[np.array(statuses) != CERTIFIED] = math.inf
            for name, column in zip(names, table.reshape(-1, len(names)).T, strict=True):
                self.bounds[name].add(column[np.isfinite(column)])
