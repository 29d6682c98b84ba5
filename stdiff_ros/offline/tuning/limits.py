"""L and N of a track without faults, before any margin.

Positions alone cannot tell noise from motion. Motion that is taken for noise makes the bound false,
while the opposite only widens it. So N must stay near the roughness: what is left when all smooth
motion is taken out. L comes from the track with its timing repaired, and N from the track as it is.

    N(L) = the least N with which no three samples contradict L      (`least_noise`, in units)
    L    = argmin N(L)·√L, for N(L) up to 3.2 times the roughness    (`_knee`, in units/s²)

L is then raised for a vibration that shows only in averages. The factors below are fitted to the
simulated robots of benchmarks/tuning.py, unless their docstring derives them.
"""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stdiff_ros.core.theory.bounds import certified_bound
from stdiff_ros.offline.tuning.sensor import JITTER, REPEATS, find_repeats, repair_timing, roughness
from stdiff_ros.offline.tuning.tracks import Floats, Track

LEAST_SAMPLES = 8
WORTH_REPAIRING = 0.8
"""A repair must leave this share of the bound, or less."""
RESOLUTION, NOISE, MOTION = "encoder step", "sensor noise", "sharp motion"
ROUNDING, RATE = "rounding of the numbers", "low sample rate"
KEPT, SHARED = "the file, whose N was kept", "another joint, whose N it shares"
"""The causes of an N that the joint's own samples do not ask for."""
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
_HARMLESS_SPEED_CHANGE = 0.3
"""Of the bound. A change of speed that L does not cover may be this large."""
_PEAK_OVER_AVERAGE = 2.8
"""A sine's peak acceleration, over its average across half a period."""
_SETTLED = 0.25
"""Of L. Noise of size N adds at most 4·N/step² to the acceleration between three samples. If that
is below this, the usual margin on L covers all that the samples show."""
_AROUND = 41
"""Samples over which the noise is taken to be the same."""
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
    repaired: float = 1.0
    """The share of the bound that is left if the timing is repaired."""


def find_limits(track: Track, resolution: float) -> Limits:
    if track.linked.sum() < LEAST_SAMPLES - 1:
        return Limits(0.0, max(_deviation_from_line(track), resolution / 2))
    even, timing = repair_timing(track, resolution)
    rough, deviation = roughness(even), _deviation_from_line(even)
    rounding = 4 * track.precision * float(abs(track.values).max())
    floor = max(float(rough.max()), resolution / 2, rounding, 1e-12 * deviation)
    if deviation <= max(_CEILING * floor, 2.5 * resolution, 5 * rounding):
        noise = max(_deviation_from_line(track), floor)
        return Limits(0.0, noise if noise > 2 * rounding else 0.0)

    acceleration = _knee(even, floor, min(_CEILING * floor, deviation / 2))
    noise = max(floor, least_noise(even, acceleration))
    abrupt = least_noise(even, acceleration / 2) < _SHARP_KNEE * noise
    harmless = _HARMLESS_SPEED_CHANGE * certified_bound(acceleration, noise, track.usual_step)
    usual = ndimage.median_filter(rough, _AROUND, mode="mirror")
    offsets = 2 * _CEILING * np.maximum(rough - 4 * usual, 0.0)
    hidden = max(_averaged_acceleration(even, rough, offsets, lag, harmless) for lag in _LAGS)
    acceleration += _PEAK_OVER_AVERAGE * max(hidden - acceleration, 0.0)

    noise, even_noise = (max(floor, least_noise(each, acceleration)) for each in (track, even))
    repaired = certified_bound(acceleration, even_noise, even.usual_step)
    repaired /= certified_bound(acceleration, noise, track.usual_step)
    # Times are whole nanoseconds, which at speed is an error in position too.
    top_speed = abs(even.change_per_period).max() / even.usual_step
    if noise <= resolution:
        cause = RESOLUTION
    elif noise <= _CEILING * max(rounding, 1e-12 * deviation, 1e-9 * top_speed):
        cause, repaired = ROUNDING, 1.0
    elif find_repeats(track, resolution).mean() > 0.2:
        cause = REPEATS
    elif timing and even_noise < WORTH_REPAIRING * noise:
        cause = timing
    elif noise > _PEAK_OVER_MEDIAN * usual.max():
        cause = MOTION
    else:
        cause = _lasting_cause(even, rough, resolution)
    # If a slow sensor's own readings are still rough, it may be too slow for the motion.
    unsettled = abrupt or cause == MOTION or (cause == REPEATS and repaired > 0.5)
    unsettled &= 4 * noise > _SETTLED * acceleration * track.usual_step**2
    acceleration *= _ALLOWANCE if abrupt else 1.0
    return Limits(acceleration, noise, cause, unsettled, repaired)


def _lasting_cause(track: Track, rough: Floats, resolution: float) -> str:
    """Of a roughness that lasts. Noise is as rough at a higher order, and smooth motion is not.
    An error in time is noise in proportion to the speed, beyond the encoder's rounding."""
    speeds = abs(track.change_per_period)
    if len(moving := np.argsort(speeds)[np.sum(speeds == 0) :] + 1) < LEAST_SAMPLES:
        return NOISE
    slow, *_, fast = np.array_split(moving, 4)
    if np.median(roughness(track, 10)[moving]) < np.median(rough[moving]) / 2:
        return RATE
    rounding = _ROUGHNESS_OF_WHITE * resolution / math.sqrt(12)
    return JITTER if np.median(rough[fast]) > 2 * max(np.median(rough[slow]), rounding) else NOISE


def least_noise(track: Track, acceleration: float) -> float:
    """The least N with which no three samples contradict this L.

    That is half the largest distance between the points (t, ±u − L·t²/2) and their upper hull, the
    hull that the certificate keeps.
    """
    times, largest = track.times, 0.0
    for values in (track.values, -track.values):
        corners = _upper_hull(track, values, acceleration)
        chords = np.interp(times, times[corners], values[corners])
        edge = np.searchsorted(times[corners], times)
        left, right = times[corners[np.maximum(edge - 1, 0)]], times[corners[edge]]
        depths = chords - values - acceleration * (times - left) * (right - times) / 2
        largest = max(largest, float(depths.max()))
    return largest / 2


def _upper_hull(track: Track, values: Floats, acceleration: float) -> NDArray[np.intp]:
    """Its corners, for each stretch. A round drops all that lie under their neighbours' chord."""
    inner = np.append(track.linked, False) & np.append(False, track.linked)
    corners = np.arange(len(values))
    while True:
        steps = np.diff(track.times[corners])
        curvature = np.diff(np.diff(values[corners]) / steps)
        under = inner[corners[1:-1]] & (curvature >= acceleration * (steps[:-1] + steps[1:]) / 2)
        if not under.any():
            return corners
        corners = np.delete(corners, np.flatnonzero(under) + 1)


def _knee(track: Track, floor: float, ceiling: float) -> float:
    """The L at which N stops falling fast: the motion is explained, and only noise is left.

    It has the least N·√L, for N from `floor`, which is above 0, up to `ceiling`. The bound goes
    with N·L, which is just as small where a sharp start or stop is passed off as noise.
    """

    @cache
    def cost(acceleration: float) -> float:
        noise = max(floor, least_noise(track, acceleration))
        return noise * math.sqrt(acceleration) if noise <= ceiling else math.inf

    grid = [16 * floor / track.usual_step**2]
    while least_noise(track, grid[0]) > floor:
        grid[0] *= 4
    while cost(grid[-1]) < math.inf and len(grid) < 100:
        grid.append(grid[-1] / 2)
    best = min(grid, key=cost)
    for ratio in (2**0.5**halving for halving in range(1, 8)):
        best = min((best, best / ratio, best * ratio), key=cost)
    return best


def _averaged_acceleration(
    track: Track, rough: Floats, offsets: Floats, lag: int, harmless: float
) -> float:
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
        speed_changes = abs(speeds[lag:] - speeds[:-lag]) - harmless
        speed_changes -= noise[lag:][: len(speed_changes)] / np.minimum(before, after)
        found.append(speed_changes / np.maximum((before + after) / 2, lag * track.usual_step))
    return float(np.quantile(np.concatenate(found), 0.99)) if found else 0.0


def _deviation_from_line(track: Track) -> float:
    """Half the range of the residuals from a least-squares line, in units."""
    widest = 0.0
    for part in track.stretches():
        times, values = (each[part] - each[part].mean() for each in (track.times, track.values))
        widest = max(widest, float(np.ptp(values - times * (times @ values) / (times @ times))))
    return widest / 2
