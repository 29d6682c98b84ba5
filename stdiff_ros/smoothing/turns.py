"""Counts the turns of a value that wraps, by the speed on both sides of each step."""

from __future__ import annotations

import numpy as np

from stdiff_ros.smoothing.arrays import Floats, running_median, usual_step
from stdiff_ros.smoothing.instants import unqueue

_VOTERS = 9
"""Samples that outvote a false one."""
_STEADY = 0.05
"""Of a period. Most voters must be this close to their median, or they decide no turn."""


def unwrap(times: Floats, values: Floats, period: float) -> Floats:
    """`values` with their whole turns added. The first steps must be under half a period.

    Each gets the turns that bring it nearest to the track of its neighbours. So a false reading
    loses no turn, a gap is bridged at the speed around it, and a motor may speed up beyond half a
    period in a step.
    """
    usual = usual_step(times)
    steps = np.maximum(np.diff(unqueue(times, usual)) / usual, 1.0)
    ordinary = steps <= max(1.5, np.median(steps))
    changes = _circular_median(np.diff(values)[ordinary], period)
    speeds = np.interp(times[1:], times[1:][ordinary], changes / steps[ordinary])
    track = np.append(0.0, np.cumsum(speeds * steps))
    track += _circular_median(values - track, period)
    turns = np.round((track - values) / period)
    return np.asarray(values + period * (turns - turns[0]))


def _circular_median(values: Floats, period: float) -> Floats:
    """A running median of values that wrap, which goes on over the wrap."""
    angles = values * (2 * np.pi / period)
    across, along = (running_median(part(angles), _VOTERS) for part in (np.sin, np.cos))
    medians = np.arctan2(across, along)
    misses = abs((angles - medians + np.pi) % (2 * np.pi) - np.pi)
    steady = running_median(misses, 2 * _VOTERS) < 2 * np.pi * _STEADY
    places = np.flatnonzero(steady | ~steady.any())
    track = np.interp(np.arange(len(values)), places, np.unwrap(medians[places]))
    return np.asarray(track * period / (2 * np.pi))
