"""L and N of a track without faults, before any margin.

Positions alone cannot tell noise from motion. Motion that is taken for noise makes the bound false,
while the opposite only widens it. So N must stay near the roughness: what is left when all smooth
motion is taken out. L comes from the track with its timing repaired, and N from the track as it is.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from stdiff_ros.core.theory.bounds import certified_bound
from stdiff_ros.offline.tuning.frontier import knee, least_noise
from stdiff_ros.offline.tuning.timing import JITTER, REPEATS, find_repeats, retime
from stdiff_ros.offline.tuning.tracks import Floats, Track

LEAST_SAMPLES = 8
WORTH_MENDING = 0.8
"""A mend must leave this share of the bound, or less."""
RESOLUTION, NOISE, MOTION = "encoder step", "sensor noise", "sharp motion"
_ORDER = 6
_ROUGHNESS_OF_WHITE = math.sqrt(924) / 64
"""In standard deviations: the norm of the weights of a sixth difference, over their sum."""
_CEILING = 3.2
"""Times the roughness. No noise is smoother than a lasting offset, which needs this N."""
_SHARP_KNEE = 3.0
"""Half of a lasting acceleration needs many times the N. Half of an abrupt one needs twice."""
_ALLOWANCE = 1.25
"""On an L that is too abrupt to measure."""
_LAGS = (2, 3, 4, 6, 9, 14, 20, 30, 45, 70, 100)
"""Samples. Each is half the period of the vibration that it shows best."""
_HARMLESS_SWING = 0.3
"""Of the bound. A change of speed that L does not cover may be this large."""
_PEAK_OVER_SWING = 2.8
"""A sine's peak acceleration, over the one that its swing suggests."""
_AROUND = 41
_PEAK_OVER_MEDIAN = 7.0
"""White noise stays under this many times its median roughness."""


class Limits(NamedTuple):
    acceleration: float
    """0 if the track shows none."""
    noise: float
    cause: str = ""
    """What N is due to."""
    unsettled: bool = False
    """Whether the sharpest motion is too brief for its acceleration to be measured."""
    mended: float = 1.0
    """The share of the bound that is left if the timing is repaired."""


def find_limits(track: Track, resolution: float) -> Limits:
    if track.linked.sum() < LEAST_SAMPLES - 1:
        return Limits(0.0, max(_wander(track), resolution / 2))
    clear, timing = retime(track, resolution)
    rough, wander = roughness(clear), _wander(clear)
    rounding = 4 * track.precision * float(abs(track.values).max())
    floor = max(float(rough.max()), resolution / 2, rounding, 1e-12 * wander)
    if wander <= max(_CEILING * floor, 2.5 * resolution, 5 * rounding):
        noise = max(_wander(track), floor)
        return Limits(0.0, noise if noise > 2 * rounding else 0.0)

    acceleration = knee(clear, floor, min(_CEILING * floor, wander / 2))
    noise = max(floor, least_noise(clear, acceleration))
    abrupt = least_noise(clear, acceleration / 2) < _SHARP_KNEE * noise
    harmless = _HARMLESS_SWING * certified_bound(acceleration, noise, track.usual_step)
    usual = ndimage.median_filter(rough, _AROUND, mode="mirror")
    offsets = 2 * _CEILING * np.maximum(rough - 4 * usual, 0.0)
    hidden = max(_swing(clear, rough, offsets, lag, harmless) for lag in _LAGS)
    acceleration += _PEAK_OVER_SWING * max(hidden - acceleration, 0.0)

    noise, clear_noise = (max(floor, least_noise(each, acceleration)) for each in (track, clear))
    mended = certified_bound(acceleration, clear_noise, clear.usual_step)
    mended /= certified_bound(acceleration, noise, track.usual_step)
    if noise <= resolution:
        cause = RESOLUTION
    elif find_repeats(track, resolution).mean() > 0.2:
        cause = REPEATS
    elif timing and clear_noise < WORTH_MENDING * noise:
        cause = timing
    elif noise > _PEAK_OVER_MEDIAN * usual.max():
        cause = MOTION
    else:  # An error in time makes an error in position that is in proportion to the speed.
        slow, *_, fast = np.array_split(rough[1:][np.argsort(abs(clear.strides))], 4)
        cause = JITTER if fast.mean() > 2 * slow.mean() else NOISE
    acceleration *= _ALLOWANCE if abrupt else 1.0
    # If a slow sensor's own readings are still rough, it may be too slow for the motion.
    unsettled = abrupt or cause == MOTION or (cause == REPEATS and mended > 0.5)
    return Limits(acceleration, noise, cause, unsettled, mended)


def roughness(track: Track) -> Floats:
    """For each sample, the least noise around it if the motion is smooth.

    A divided difference of high order cancels polynomials, and turns noise of size N into at most
    N times the sum of its weights.
    """
    rough = np.zeros(len(track.values))
    for part in track.stretches(_ORDER + 1):
        times = track.times[part] / track.usual_step
        signal = track.values[part] - track.values[part.start]
        weights = np.ones(len(signal))
        for order in range(1, _ORDER + 1):
            spans = times[order:] - times[:-order]
            signal = np.diff(signal) / spans
            weights = (weights[1:] + weights[:-1]) / spans
        unbroken = spans <= 2 * _ORDER  # Over a gap, smooth motion is no polynomial.
        rough[part][_ORDER // 2 : -_ORDER // 2] = unbroken * abs(signal) / weights
    return rough


def _swing(track: Track, rough: Floats, offsets: Floats, lag: int, harmless: float) -> float:
    """The acceleration over `lag` samples that noise does not explain, at one sample in a hundred.

    The knee looks at single samples, so it misses a vibration that is smaller than the worst noise.
    Its velocity can still be many times the bound, and it shows in means of several samples.
    Those shrink white noise, but not the lasting `offsets` that stand out from it.
    """
    width, found = lag // 2, []
    for part in track.stretches(3 * lag):
        times, values = (
            np.convolve(each[part] - each[part.start], np.ones(width) / width, "valid")
            for each in (track.times, track.values)
        )
        spans = times[lag:] - times[:-lag]
        speeds = (values[lag:] - values[:-lag]) / spans
        before, after = spans[:-lag], spans[lag:]
        power = abs(ndimage.uniform_filter1d(rough[part] ** 2, max(_AROUND, 3 * lag)))
        noise = 3 * np.sqrt(6 * power / width) / _ROUGHNESS_OF_WHITE
        noise += ndimage.maximum_filter1d(offsets[part], 3 * lag)
        swings = abs(speeds[lag:] - speeds[:-lag]) - harmless
        swings -= noise[lag:][: len(swings)] / np.minimum(before, after)
        found.append(swings / np.maximum((before + after) / 2, lag * track.usual_step))
    return float(np.quantile(np.concatenate(found), 0.99)) if found else 0.0


def _wander(track: Track) -> float:
    """How far the values stray from a straight line."""
    widest = 0.0
    for part in track.stretches():
        times, values = (each[part] - each[part].mean() for each in (track.times, track.values))
        widest = max(widest, float(np.ptp(values - times * (times @ values) / (times @ times))))
    return widest / 2
