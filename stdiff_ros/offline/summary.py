"""What a replay found for each joint, in constant memory.

Shares are of time, not of samples, so a joint that dies has a small one. A sample's result stands
until the joint's next sample, or for `timeout` seconds if that is sooner. After that the joint is
stale, and its bound is infinite. The recording's time runs from its first message to its last.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stdiff_ros.core.estimate import CERTIFIED
from stdiff_ros.stream.outputs.answer import Answer

_BINS_PER_E = 2000
_MOST_WAITING = 1024
"""Results for each joint. NumPy is quick only on many at a time."""
_RESULT = np.dtype([("time", float), ("bound", float), ("certified", bool)])


class JointSummary(NamedTuple):
    median_bound: float
    """Of the certified samples, to within 0.03%. NaN if there are none."""
    certified: float
    """The share of the recording's time for which it was certified."""
    unbounded: float
    """The share for which its bound was infinite."""


@dataclass
class _Totals:
    """Of one joint. Times are in seconds since the recording's first message."""

    last: NDArray[np.void] = field(default_factory=lambda: np.array([(0, np.inf, 0)], _RESULT))
    """The result that stands. Before the first sample, there is no bound."""
    elapsed: float = 0.0
    certified: float = 0.0
    bounded: float = 0.0
    largest: float = math.nan
    bins: Counter[int] = field(default_factory=Counter)
    """A histogram of the logarithms of the certified bounds."""

    def add(self, results: NDArray[np.void], timeout: float) -> None:
        before = np.concatenate([self.last, results[:-1]])
        steps = np.maximum(results["time"] - before["time"], 0.0)  # A step back takes no time.
        fresh = np.minimum(steps, timeout)
        self.elapsed += steps.sum()
        self.certified += fresh[before["certified"]].sum()
        self.bounded += fresh[np.isfinite(before["bound"])].sum()
        self.last = results[-1:].copy()
        if len(bounds := results["bound"][results["certified"] & np.isfinite(results["bound"])]):
            self.largest = float(np.fmax(self.largest, bounds.max()))
            bins, counts = np.unique(np.round(np.log(bounds) * _BINS_PER_E), return_counts=True)
            self.bins.update(dict(zip(bins.astype(int).tolist(), counts.tolist(), strict=True)))

    def median(self) -> float:
        to_go = self.bins.total() / 2
        for place, count in sorted(self.bins.items()):
            to_go -= count
            if to_go <= 0:
                return min(math.exp(place / _BINS_PER_E), self.largest)
        return math.nan


class Summary:
    """`add` the answers, `finish`, and then ask for each `joint`."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._totals: defaultdict[str, _Totals] = defaultdict(_Totals)
        self._times: list[float] = []
        self._names: list[str] = []
        self._bounds: list[float] = []
        self._statuses: list[str] = []

    def add(self, time: float, answers: list[Answer]) -> None:
        """The answers to the message that came `time` seconds after the first."""
        for answer in answers:
            self._times += [time] * len(answer.names)
            self._names += answer.names
            self._bounds += answer.bounds
            self._statuses += answer.statuses
        if len(self._names) > _MOST_WAITING * len(self._totals):
            self._count()

    def finish(self, time: float) -> None:
        """`time` is that of the last message, used or not."""
        self._count()
        for totals in self._totals.values():
            totals.add(np.array([(time, np.inf, False)], _RESULT), self._timeout)

    def joint(self, name: str) -> JointSummary:
        totals = self._totals[name]
        duration = max(each.elapsed for each in self._totals.values()) or math.inf
        shares = totals.certified / duration, 1 - totals.bounded / duration
        return JointSummary(totals.median(), *map(float, shares))

    def _count(self) -> None:
        results = np.empty(len(self._names), _RESULT)
        results["time"], results["bound"] = self._times, self._bounds
        results["certified"] = np.array(self._statuses, object) == CERTIFIED
        numbers = {name: number for number, name in enumerate(dict.fromkeys(self._names))}
        owners = np.fromiter(map(numbers.__getitem__, self._names), int, len(results))
        for name, number in numbers.items():
            self._totals[name].add(results[owners == number], self._timeout)
        self._times, self._names, self._bounds, self._statuses = [], [], [], []
