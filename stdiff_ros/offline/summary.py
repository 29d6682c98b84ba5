"""What a replay found for each joint, in constant memory."""

from __future__ import annotations

import math
from array import array
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from stdiff_ros.core.estimate import CERTIFIED
from stdiff_ros.stream.answer import Answer

_BINS_PER_E = 2000
_MOST_WAITING = 8192
"""Bounds. NumPy is quick only on many at a time."""


@dataclass
class Bounds:
    """The bounds of a joint's certified samples."""

    _largest: float = math.nan
    _bins: Counter[int] = field(default_factory=Counter)

    def add(self, bounds: NDArray[np.float64]) -> None:
        if len(bounds):
            self._largest = float(np.fmax(self._largest, bounds.max()))
            bins, counts = np.unique(np.round(np.log(bounds) * _BINS_PER_E), return_counts=True)
            self._bins.update(dict(zip(bins.astype(int).tolist(), counts.tolist(), strict=True)))

    @property
    def median(self) -> float:
        """To within 0.03%. NaN if there are none."""
        to_go = self._bins.total() / 2
        for place, count in sorted(self._bins.items()):
            to_go -= count
            if to_go <= 0:
                return min(math.exp(place / _BINS_PER_E), self._largest)
        return math.nan


class Summary:
    def __init__(self) -> None:
        self._bounds: defaultdict[str, Bounds] = defaultdict(Bounds)
        self._waiting: defaultdict[tuple[str, ...], array[float]] = defaultdict(lambda: array("d"))
        """By the answers' names: their bounds, row after row."""

    def add(self, answers: list[Answer]) -> None:
        for answer in answers:
            bounds = answer.bounds
            if answer.statuses.count(CERTIFIED) < len(bounds):
                pairs = zip(bounds, answer.statuses, strict=True)
                bounds = [bound if status == CERTIFIED else math.inf for bound, status in pairs]
            self._waiting[tuple(answer.names)].fromlist(bounds)
        if sum(map(len, self._waiting.values())) > _MOST_WAITING:
            self._count()

    def bounds(self, joint: str) -> Bounds:
        self._count()
        return self._bounds[joint]

    def _count(self) -> None:
        for names, bounds in self._waiting.items():
            table = np.array(bounds).reshape(-1, len(names))
            for name, column in zip(names, table.T, strict=True):
                self._bounds[name].add(column[np.isfinite(column)])
        self._waiting.clear()
