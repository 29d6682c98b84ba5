"""Counts the turns of a value that wraps, by the speed on both sides of each step."""

from __future__ import annotations

import numpy as np

from stdiff_ros.smoothing.arrays import Floats, running_max, running_median, usual_step
from stdiff_ros.smoothing.instants import unqueue

_STEADY = 0.03
"""Of a period. A leap is wild if it exceeds the usual ones by this much."""
_VOTERS = 8
"""Leaps. A value decides no turn unless so many around it are not wild."""


def unwrap(times: Floats, values: Floats, period: float) -> Floats:
    """`values` with their whole turns added. The first steps must be under half a period.

    Each gets the turns that bring it nearest to the track of its neighbours. So a false reading
    loses no turn, a gap is bridged at the speed around it, and a motor may speed up beyond half a
    period in a step. Turns may be lost where the speed leaps by over a third of a period per step.
    """
    usual = usual_step(times)
    steps = np.maximum(np.diff(unqueue(times, usual)) / usual, 1.0)
    ordinary = steps <= max(1.5, np.median(steps))
    changes = np.diff(values)[ordinary]
    changes += period * np.round((_follow(changes, period) - changes) / period)
    changes = running_median(changes, _VOTERS)
    speeds = np.interp(times[1:], times[1:][ordinary], changes / steps[ordinary])
    track = np.append(0.0, np.cumsum(speeds * steps))
    track += _follow(values - track, period)
    turns = np.round((track - values) / period)
    return np.asarray(values + period * (turns - turns[0]))


def _follow(values: Floats, period: float) -> Floats:
    """The course of values that wrap, through those which lie close to their neighbours."""
    values = (values + period / 2) % period - period / 2
    leaps = abs(np.pad(np.diff(np.unwrap(values, period=period)), 1))
    wild = leaps > 4 * running_median(leaps, 41) + _STEADY * period
    steady = running_max(wild.astype(np.float64), _VOTERS)[1:] == 0
    places = np.flatnonzero(steady | ~steady.any())
    return np.interp(np.arange(len(values)), places, np.unwrap(values[places], period=period))
