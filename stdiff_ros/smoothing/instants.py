"""When the samples were taken, which may not be when they were stamped.

Many sensors sample evenly and are stamped late. Others sample unevenly and are stamped truly. So
there are several accounts of the times, and the values decide: the stamps stand unless another
account makes them clearly smoother. Every account keeps pace with the stamps. No bound rests on it.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from stdiff_ros.smoothing.arrays import Floats, Mask, differences, usual_step
from stdiff_ros.smoothing.spline import Spline

_EVEN = 1e-4
"""Of a step. Stamps that are so even need no other account."""
_CUTOFFS = (0.3, 0.05, 0.005)
"""Of the low-passes of the stamps, in radians per sample."""
_CATCH_UP = 25
"""Samples within which short steps make up for a late stamp."""
_BATCHED = 0.2
"""In periods. Few sensors sample in bursts, so a shorter step speaks against the stamps."""
_CLEARLY = 10.0
"""The evidence that refutes the stamps."""


def find_instants(stamps: Floats, values: Floats, fresh: Mask, count: float) -> Floats:
    """The time of each sample, in seconds. Only the `fresh` ones have a say."""
    if fresh.sum() < 8:
        return stamps
    readings = values[fresh]

    def squares(times: Floats) -> list[Floats]:
        return [differences(times[fresh], readings, 3, lag) ** 2 for lag in (1, 3)]

    accounts = [*_accounts(stamps)]
    if not fresh.all():  # A sensor that beats with its driver is even in its own readings.
        accounts += [_carry(stamps, fresh, each) for each in _accounts(stamps[fresh])]
    if not accounts:
        return stamps
    stamped, period = squares(stamps), usual_step(stamps)
    best, most = stamps, _CLEARLY
    for times in accounts:
        evidence = 0.3 * float(_batched(stamps, period) - _batched(times, period))
        for old, new in zip(stamped, squares(times), strict=True):
            if len(old):
                floor = min(np.median(old), np.median(new)) * 4 + count**2 / 4 + 1e-200
                evidence += float(np.log((old + floor) / (new + floor)).sum())
        if evidence > most:
            best, most = times, evidence
    return best


def _batched(times: Floats, period: float) -> int:
    return int(np.sum(np.diff(times) < _BATCHED * period))


def _carry(stamps: Floats, fresh: Mask, instants: Floats) -> Floats:
    """Times for all samples, from those of the fresh ones."""
    last = instants[-1] + stamps[-1] - stamps[fresh][-1]
    return np.asarray(np.interp(stamps, [*stamps[fresh], stamps[-1]], [*instants, last]))


def _accounts(stamps: Floats) -> Iterator[Floats]:
    steps = np.diff(stamps)
    if np.ptp(steps) <= _EVEN * steps.min():
        return
    period = _period(stamps)
    number = np.arange(len(stamps), dtype=np.float64)
    # A sample that waited in a queue was taken a period before the next, at the latest.
    unqueued = np.minimum.accumulate((stamps - period * number)[::-1])[::-1] + period * number
    if _batched(stamps, period):
        yield unqueued
    numberings = [number]
    if (lost := _lost(stamps, period)).any():
        numberings.append(number + np.append(0.0, np.cumsum(lost)))
    for numbers in numberings:
        uncut = np.diff(numbers) > _CATCH_UP
        for cutoff in _CUTOFFS:
            late = (unqueued if uncut.any() or numbers is not number else stamps) - period * numbers
            times = period * numbers + Spline(numbers, late, uncut, cutoff, 1.0).position
            if np.diff(times).min() > 0:
                yield times


def _period(stamps: Floats) -> float:
    """The slope of the stamps against their numbers, where no sample is lost."""
    steps, lag = np.diff(stamps), min(_CATCH_UP, len(stamps) // 2)
    period = float(np.median(stamps[lag:] - stamps[:-lag])) / lag
    if _batched(stamps, period) < len(steps) / 10:
        period = float(np.median(steps))
    for _ in range(2):
        whole = _lost(stamps, period) == 0
        period = float(steps[whole].mean()) if whole.any() else period
    return period


def _lost(stamps: Floats, period: float) -> Floats:
    """The samples that each step lacks: by how many periods it delays the promptest stamps."""
    late = stamps / period - np.arange(len(stamps))
    ahead = ndimage.minimum_filter1d(late, _CATCH_UP, origin=-(_CATCH_UP // 2), mode="nearest")
    return np.asarray(np.maximum(np.round(np.minimum(np.diff(ahead), np.diff(late))), 0.0))
