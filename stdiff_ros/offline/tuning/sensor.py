"""What a sound sensor and its driver do to a position: they round it, repeat it and stamp it late.

A repair of the timing is believed only if it makes the track clearly less rough.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import ndimage

from stdiff_ros.offline.tuning.tracks import Floats, Mask, Track

REPEATS, JITTER = "repeated readings", "stamp jitter"
_FIT = 0.15
"""How far, in counts, a change may be from a whole number of them."""
_LONGEST_HOLD = 25
"""Samples."""
_SAME_SPEED = 2.5
"""A ratio."""
_SMOOTHER = 0.7
"""The share of the roughness that a repair may leave."""


def find_resolution(track: Track) -> float:
    """The encoder's count: the size of which all changes are multiples, or 0 if none shows."""
    changes = abs(track.changes)[track.linked]
    sharpest = abs(np.diff(track.changes[track.linked])).max(initial=0.0)
    # Drivers often pass their values through 32-bit floats, so the coarser rounding is tried first.
    for precision in (2.0**-21, 2.0**-48):
        rounding = precision * float(abs(track.values).max())
        moves = changes[changes > rounding]
        sizes = [_refine(guess, moves) for guess in _guesses(track.values, moves, rounding)]
        # A steady speed makes changes of one size too, but it reaches that size by degrees.
        if sizes := [size for size in sizes if 0 < size < 2 * sharpest]:
            # Regular motion can mimic a coarse count, and printed decimals a fine one.
            measured = [size for size in sizes if abs(math.remainder(math.log10(size), 1)) > 1e-3]
            return min(measured) if measured else max(sizes)
    return 0.0


def _guesses(values: Floats, moves: Floats, rounding: float) -> Iterator[float]:
    """Levels are a count apart. On a joint too fast to visit neighbours, the moves' sizes are."""
    for levels in (values, np.append(moves, 0.0)) if len(moves) else ():
        spacings = np.sort(np.diff(np.unique(levels)))
        if len(spacings := spacings[spacings > rounding]):
            usual, least = spacings[(len(spacings) - 1) // 10], spacings[0]
            yield from (float(each) for each in (usual, least) if each > 8 * rounding)


def _refine(size: float, moves: Floats) -> float:
    """A better value of `size`, from ever longer moves, or 0 if they are not its multiples."""
    reach = 1.5
    while True:
        near = moves[moves <= reach * size]
        if counts := np.round(near / size).sum():
            size = float(near.sum() / counts)
        if len(near) == len(moves):
            break
        reach *= 3
    multiples = np.round(moves / size)
    fits = (abs(moves / size - multiples) <= _FIT) & (multiples > 0)
    if fits.mean() < 0.99:
        return 0.0
    return size * int(np.gcd.reduce(multiples[fits].astype(np.int64)))


def roughness(track: Track, order: int = 6, reach: int = 12) -> Floats:
    """For each sample, the least noise around it if the motion is smooth.

        roughness = |Σ wᵢ·uᵢ| / Σ |wᵢ|,  in units, for the weights w of a divided difference

    Those cancel polynomials below `order`, so noise of size N gives at most N. Over more than
    `reach` usual steps, as across a gap, smooth motion is no polynomial, and the roughness is 0.
    """
    rough = np.zeros(len(track.values))
    for part in track.stretches(order + 1):
        times = track.times[part] / track.usual_step
        signal = track.values[part] - track.values[part.start]
        weights = np.ones(len(signal))
        for lag in range(1, order + 1):
            spans = times[lag:] - times[:-lag]
            signal = np.diff(signal) / spans
            weights = (weights[1:] + weights[:-1]) / spans
        unbroken = spans <= reach
        rough[part][order // 2 : -order // 2] = unbroken * abs(signal) / weights
    return rough


def find_repeats(track: Track, resolution: float) -> Mask:
    """For each sample: whether it only repeats an older reading, while the joint moves.

    A hold is no stop if the next reading goes on as before, or if the sensor always holds so long.
    """
    fresh = np.append(True, (track.changes != 0) | ~track.linked)
    changes, holds = track.only(fresh).changes, np.diff(np.flatnonzero(fresh))
    speeds = changes / np.diff(track.times[fresh])
    speed, size = (ndimage.median_filter(each, 7, mode="mirror") for each in (speeds, abs(speeds)))
    onward = (_SAME_SPEED * speeds * np.sign(speed) > size) & (abs(speeds) < _SAME_SPEED * size)
    onward &= abs(changes) > 1.5 * resolution
    repeated = onward & (holds <= _LONGEST_HOLD)
    if onward.sum() > len(onward) / 10 and (usual := np.median(holds[onward])) > 1:
        repeated |= holds <= 2 * usual
    return np.asarray(~fresh & np.append(repeated, repeated[-1:].any())[np.cumsum(fresh) - 1])


def repair_timing(track: Track, resolution: float) -> tuple[Track, str | None]:
    """The track as a sound driver would have given it, and what was wrong."""

    def cost(track: Track) -> float:  # A norm that stresses the worst samples.
        return float(np.mean(roughness(track, 2, _LONGEST_HOLD) ** 6) ** (1 / 6))

    fresh = track.only(~find_repeats(track, resolution))
    best: tuple[Track, str | None] = track, None
    for repaired, cause in (
        (_with_even_stamps(track), JITTER),
        (fresh, REPEATS),
        (_with_even_stamps(fresh), REPEATS),
    ):
        if cost(repaired) < _SMOOTHER * cost(best[0]):
            best = repaired, cause
    return best


def _with_even_stamps(track: Track) -> Track:
    ticks, index = track.ticks.copy(), np.append(0.0, np.cumsum(track.periods))
    for part in track.stretches():
        line = np.polyval(np.polyfit(index[part], ticks[part], 1), index[part])
        ticks[part] = np.round(line + ndimage.gaussian_filter1d(ticks[part] - line, sigma=20))
    return replace(track, ticks=ticks)
