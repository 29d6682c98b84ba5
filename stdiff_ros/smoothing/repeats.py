"""Finds the readings that only repeat an older one.

A *hold* is a run of equal readings. It is a stop, a slow encoder between two counts, or a driver
that sends an old value again. Only the last of these ends with a change that catches up.
"""

from __future__ import annotations

import numpy as np

from stdiff_ros.smoothing.arrays import Floats, Mask, differences

_LARGE = 1.5
"""Counts. A slow encoder's holds end with one."""
_NOISES = 3.0
"""Times the median normalised third difference. Noise makes smaller changes."""
_SAME_SPEED = 2.5
"""A ratio."""
_LONGEST_HOLD = 50
"""Samples, unless most holds are as long."""
_HABIT = 0.2
"""A sensor that holds before this share of its large changes does so at any speed."""


def find_fresh(values: Floats, grain: Floats, dust: float) -> Mask:
    """For each sample: whether it is a new reading."""
    changed = np.append(True, abs(np.diff(values)) > dust)
    firsts = np.flatnonzero(changed)
    holds, changes = np.diff(firsts), np.diff(values[firsts])
    if len(holds) < 5 or changed.all():
        return np.ones(len(values), bool)
    speeds = changes / holds
    noise = np.median(abs(differences(firsts.astype(np.float64), values[firsts])))
    large = np.pad(
        abs(changes) > np.maximum(_LARGE * grain[firsts[1:]], _NOISES * noise), 1, "edge"
    )
    longest = max(_LONGEST_HOLD, 1.5 * np.median(holds))
    ratios = speeds[1:] / np.where(speeds[:-1] == 0, np.inf, speeds[:-1])
    alike = np.pad((ratios < _SAME_SPEED) & (ratios * _SAME_SPEED > 1), 1, "edge")
    onward = alike[:-1] & alike[1:] & large[:-2] & large[1:-1] & large[2:] & (holds <= longest)
    periods = np.append(np.where(onward, holds, 1), 1)
    if onward.sum() > 4 and np.mean(holds[onward] > 1) > _HABIT:
        periods = np.maximum(periods, int(np.quantile(holds[onward], 0.9)))
    hold = np.cumsum(changed) - 1
    return np.asarray((np.arange(len(values)) - firsts[hold]) % periods[hold] == 0)
