"""Finds the readings that only repeat an older one.

A *hold* is a run of equal readings. It is a stop, a slow encoder between two counts, or a driver
that sends an old value again. Only the last of these ends with a change that catches up.
"""

from __future__ import annotations

import numpy as np

from stdiff_ros.smoothing.arrays import Floats, Indices, Mask

_LARGE = 1.5
"""Counts. A slow encoder's holds end with one."""
_SAME_SPEED = 2.5
"""A ratio."""
_LONGEST_HOLD = 50
"""Samples, unless most holds are as long."""
_SLOWER = 2 / 3
"""A sensor that holds before this share of its large changes is slower than its driver."""
_HABIT = 0.2
"""A sensor that holds before this share of the changes within a move does so at any speed."""
_FEWEST = 5
"""Holds that show a habit."""


def find_fresh(values: Floats, grain: Floats, dust: float) -> Mask:
    """For each sample: whether it is a new reading."""
    changed = np.append(True, abs(np.diff(values)) > dust)
    firsts = np.flatnonzero(changed)
    holds, changes = np.diff(firsts), np.diff(values[firsts])
    if len(holds) < _FEWEST or changed.all():
        return np.ones(len(values), bool)
    large = abs(changes) > _LARGE * grain[firsts[1:]]
    stale = _within_a_move(holds, changes, large)
    undone = np.pad(abs(changes[1:] + changes[:-1]) <= dust, 1)
    large &= ~undone[1:] & ~undone[:-1]  # An error code at rest says nothing of the sensor.
    if large.sum() >= _FEWEST and np.mean(holds[large] > 1) > _SLOWER:
        stale |= large & (holds <= _LONGEST_HOLD)
    periods = np.append(np.where(stale, holds, 1), 1)
    if stale.sum() >= _FEWEST and np.mean(holds[stale] > 1) > _HABIT:
        periods = np.maximum(periods, int(np.quantile(holds[stale], 0.9)))
    hold = np.cumsum(changed) - 1
    return np.asarray((np.arange(len(values)) - firsts[hold]) % periods[hold] == 0)


def _within_a_move(holds: Indices, changes: Floats, large: Mask) -> Mask:
    """For each hold: whether its change is large, and catches up with the speed on both sides."""
    speeds, large = changes / holds, np.pad(large, 1, "edge")
    ratios = speeds[1:] / np.where(speeds[:-1] == 0, np.inf, speeds[:-1])
    alike = np.pad((ratios < _SAME_SPEED) & (ratios * _SAME_SPEED > 1), 1, "edge")
    brief = holds <= max(_LONGEST_HOLD, 1.5 * np.median(holds))
    return np.asarray(alike[:-1] & alike[1:] & large[:-2] & large[1:-1] & large[2:] & brief)
