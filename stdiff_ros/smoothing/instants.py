"""When the samples were taken, which may not be when they were stamped.

Many sensors sample evenly and are stamped late. Others sample unevenly and are stamped truly. So
there are several accounts of the times, and the values decide: the stamps stand unless another
account makes them clearly smoother. Every account keeps pace with the stamps. No bound rests on it.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy import ndimage

from stdiff_ros.smoothing.arrays import Floats, Mask, differences, running_median, usual_step
from stdiff_ros.smoothing.spline import Spline

_EVEN = 1e-4
"""Of a step. Stamps that are so even need no other account."""
_CUTOFFS = (0.0, 0.005, 0.05, 0.3)
"""Of the low-passes of the stamps, in radians per sample. 0 stands for a straight line."""
_CATCH_UP = 25
"""Samples within which short steps make up for a late stamp."""
_BATCHED = 0.2
"""In periods. Few sensors sample in bursts, so a shorter step speaks against the stamps."""
_QUEUED = 0.6
"""In periods. A shorter step may be that of a sample which waited in a queue."""
_MOST_ASTRAY = 0.02
"""Of the samples. An account that moves more by over a period does not keep pace."""
_BATCH_EVIDENCE = 3.0
"""By this much. Within a batch the values look smooth on any account, and would read as speed."""
_LAGS = (1, 3, 9)
"""Of the differences, in samples."""
_PRICE = 0.05
"""Evidence per sample, for each rank. Time that bends freely fits the values by chance."""
_CLEARLY = 10.0
"""The evidence that refutes the stamps."""


def find_instants(stamps: Floats, values: Floats, fresh: Mask, grain: Floats) -> Floats:
    """The time of each sample, in seconds. Only the `fresh` values have a say, and a `grain`.

    With d the normalised third differences of the values, and the noise as their floor,

        evidence = Σ log((d_stamped² + floor) / (d_account² + floor))
    """
    readings, best, most = values[fresh], stamps, -np.inf
    if len(readings) < 4 or (_is_even(stamps) and fresh.all()):
        return stamps
    accounts = _accounts(stamps)
    if not fresh.all():  # A sensor that beats with its driver is even in its own readings.
        own = stamps[fresh]
        moved = ((rank, np.interp(stamps, own, times - own)) for rank, times in _accounts(own))
        accounts = chain(accounts, ((rank, stamps + moves) for rank, moves in moved))
    lags = [lag for lag in _LAGS if 3 * lag < len(readings)]
    stamped = [differences(stamps[fresh], readings, 3, lag) ** 2 for lag in lags]
    period = usual_step(stamps)
    for rank, times in accounts:
        evidence = _BATCH_EVIDENCE * (_batched(stamps, period) - _batched(times, period))
        for lag, old in zip(lags, stamped, strict=True):
            new = differences(times[fresh], readings, 3, lag) ** 2
            floor = 4 * min(np.median(old), np.median(new)) + grain[: len(old)] ** 2 / 4 + 1e-200
            evidence += float((np.log(old + floor) - np.log(new + floor)).sum())
        if evidence > _CLEARLY and (score := evidence - _PRICE * rank * len(readings)) > most:
            best, most = times, score + _CLEARLY
    return best


def _is_even(stamps: Floats) -> bool:
    steps = np.diff(stamps)
    return bool(np.ptp(steps) <= _EVEN * steps.min())


def _batched(times: Floats, period: float) -> int:
    return int(np.sum(np.diff(times) < _BATCHED * period))


def _accounts(stamps: Floats) -> Iterator[tuple[int, Floats]]:
    """Each with its rank, which rises with how closely it follows the stamps."""
    if _is_even(stamps):
        return
    period = _period(stamps)
    unqueued = unqueue(stamps, period)
    numberings = [np.arange(len(stamps), dtype=np.float64)]
    if (lost := _lost(stamps, period)).any():
        numberings.append(numberings[0] + np.append(0.0, np.cumsum(lost)))
    for rank, cutoff in enumerate(_CUTOFFS):
        for numbers in numberings:
            late = unqueued - period * numbers
            moves = _trend(numbers, late, cutoff) - late
            if np.mean(abs(moves) > period) < _MOST_ASTRAY:
                times = unqueued + moves
                if np.diff(times).min() > 0:
                    yield rank, times
    if _batched(stamps, period):
        yield len(_CUTOFFS), unqueued


def _trend(numbers: Floats, late: Floats, cutoff: float) -> Floats:
    if cutoff:
        return Spline(numbers, late, cutoff, 1.0).position
    return np.asarray(np.polyval(np.polyfit(numbers, late, 1), numbers), np.float64)


def unqueue(stamps: Floats, period: float) -> Floats:
    """Spreads each run of short steps back into the wait before it, up to a period apart, or as
    far apart as the samples nearby, where the rate is lower."""
    lasts = np.flatnonzero(np.append(np.diff(stamps) > _QUEUED * period, True))
    sizes = np.diff(lasts, prepend=-1)
    spacing = np.diff(stamps[lasts], prepend=-np.inf) / sizes
    nearby = running_median(spacing, 9) if len(lasts) > 9 else period
    spacing = np.minimum(spacing, np.maximum(period, nearby))
    behind = np.repeat(lasts, sizes) - np.arange(len(stamps))
    spread = np.repeat(stamps[lasts], sizes) - behind * np.repeat(spacing, sizes)
    return np.asarray(np.minimum(spread, stamps))


def _period(stamps: Floats) -> float:
    """The slope of the stamps against their numbers, where no sample is lost."""
    steps, usual = np.diff(stamps), usual_step(stamps)
    if _batched(stamps, usual) > len(steps) / 10:
        lasts = np.flatnonzero(np.append(steps > _QUEUED * usual, True))
        lag = min(_CATCH_UP, len(lasts) // 2)
        slopes = (stamps[lasts[lag:]] - stamps[lasts[:-lag]]) / (lasts[lag:] - lasts[:-lag])
        return float(np.median(slopes))
    period = float(np.median(steps))
    for _ in range(3):
        period = float(steps[steps < 1.5 * period].mean())
    return period


def _lost(stamps: Floats, period: float) -> Floats:
    """The samples that each step lacks: by how many periods it delays the promptest stamps."""
    late = stamps / period - np.arange(len(stamps))
    ahead = ndimage.minimum_filter1d(late, _CATCH_UP, origin=-(_CATCH_UP // 2), mode="nearest")
    return np.asarray(np.maximum(np.round(np.minimum(np.diff(ahead), np.diff(late))), 0.0))
