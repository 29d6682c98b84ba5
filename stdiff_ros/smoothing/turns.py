"""Counts the turns of a value that wraps, by the speed on both sides of each step."""

from __future__ import annotations

import numpy as np

from stdiff_ros.smoothing.arrays import Floats, running_median, usual_step


def unwrap(times: Floats, values: Floats, period: float) -> Floats:
    """`values` with their whole turns added. The first steps must be under half a period."""
    steps, changes = np.diff(times), np.diff(values)
    periods = np.maximum(steps / usual_step(times), 1.0)
    ordinary = np.flatnonzero(periods <= max(1.5, np.median(periods)))
    nearest = changes[ordinary] - period * np.round(changes[ordinary] / period)
    # A motor that speeds up passes half a period in a step, and its changes then wrap in turn.
    angles = nearest * (2 * np.pi / period)
    across, along = (running_median(part(angles), 7) for part in (np.sin, np.cos))
    usual = np.unwrap(np.arctan2(across, along)) * period / (2 * np.pi)
    speed = np.interp(times[1:], times[1:][ordinary], usual / periods[ordinary])
    turns = np.round((speed * periods - changes) / period)
    return np.asarray(values + period * np.append(0.0, np.cumsum(turns)))
