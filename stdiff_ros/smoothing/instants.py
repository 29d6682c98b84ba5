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

from stdiff_ros.smoothing.arrays import Floats, Mask, differences, usual_step
from stdiff_ros.smoothing.spline import Spline

_EVEN = 1e-4
"""Of a step. Stamps that are so even need no other account."""
_CUTOFFS = (0.0005, 0.005, 0.05, 0.3)
"""Of the low-passes of the stamps, in radians per sample."""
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
    """The time of each sample, in seconds. Only the `fresh` ones have a say, and a `grain`.

    With d the normalised third differences of the values, and the noise as their floor,

        evidence = Σ log((d_stamped² + floor) / (d_account² + floor))
    """
    readings, best, most = values[fresh], stamps, -np.inf
    if len(readings) < 8 or (_is_even(stamps) and fresh.all()):
        return stamps
    accounts = _accounts(stamps)
    if not fresh.all():  # A sensor that beats with its driver is even in its own readings.
        own = ((rank, _carry(stamps, fresh, times)) for rank, times in _accounts(stamps[fresh]))
        accounts = chain(accounts, own)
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


def _carry(stamps: Floats, fresh: Mask, instants: Floats) -> Floats:
    """Times for all samples, from those of the fresh ones."""
    last = instants[-1] + stamps[-1] - stamps[fresh][-1]
    return np.asarray(np.interp(stamps, [*stamps[fresh], stamps[-1]], [*instants, last]))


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
            late, cuts = unqueued - period * numbers, np.diff(numbers) > _CATCH_UP
            moves = Spline(numbers, late, cuts, cutoff, 1.0).position - late
            if np.mean(abs(moves) > period) < _MOST_ASTRAY:
                times = unqueued + moves
                if np.diff(times).min() > 0:
                    yield rank, times
    if _batched(stamps, period):
        yield len(_CUTOFFS), unqueued


def unqueue(stamps: Floats, period: float) -> Floats:
    """Spreads each run of short steps back into the wait before it, up to a period apart."""
    lasts = np.flatnonzero(np.append(np.diff(stamps) > _QUEUED * period, True))
    sizes = np.diff(lasts, prepend=-1)
    spacing = np.minimum(np.diff(stamps[lasts], prepend=-np.inf) / sizes, period)
    behind = np.repeat(lasts, sizes) - np.arange(len(stamps))
    spread = np.repeat(stamps[lasts], sizes) - behind * np.repeat(spacing, sizes)
    return np.asarray(np.minimum(spread, stamps))


def _period(stamps: Floats) -> float:
    """The slope of the stamps against their numbers, where no sample is lost."""
    steps, lag = np.diff(stamps), min(8 * _CATCH_UP, len(stamps) // 2)
    if _batched(stamps, usual_step(stamps)) > len(steps) / 10:
        return float(np.median(stamps[lag:] - stamps[:-lag])) / lag
    period = float(np.median(steps))
    for _ in range(3):
        period = float(steps[steps < 1.5 * period].mean())
    return period


def _lost(stamps: Floats, period: float) -> Floats:
    """The samples that each step lacks: by how many periods it delays the promptest stamps."""
    late = stamps / period - np.arange(len(stamps))
    ahead = ndimage.minimum_filter1d(late, _CATCH_UP, origin=-(_CATCH_UP // 2), mode="nearest")
    return np.asarray(np.maximum(np.round(np.minimum(np.diff(ahead), np.diff(late))), 0.0))
