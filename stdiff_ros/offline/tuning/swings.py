"""Changes of speed that hide under N, and show once the noise is averaged out.

The frontier looks at single samples, so it misses a vibration that is no larger than the worst
noise. The velocity of such a vibration can still be many times the bound.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from stdiff_ros.offline.tuning.noise import roughness
from stdiff_ros.offline.tuning.tracks import Track

_LAGS = (2, 3, 4, 6, 9, 14, 20, 30, 45, 70, 100)
"""Samples. Each is half the period of the vibration that it shows best."""
_DEVIATIONS = 3.0
_SHARE = 0.99
_ROUGHNESS_OF_WHITE = math.sqrt(924) / 64
"""In standard deviations: the norm of the weights of a sixth difference, over their sum."""
_ROUGHNESS_OF_OFFSET = 10 / 64
_PEAK_OVER_MEDIAN = 4.0
_NEARBY = 25


def speed_swings(track: Track) -> dict[float, float]:
    """By a time in seconds: how much the speed changes within it, beyond what noise explains, at
    one sample in a hundred."""
    rough = roughness(track)
    variance = (rough / _ROUGHNESS_OF_WHITE) ** 2
    # Averaging does not shrink a lasting offset, which stands out from the roughness around it.
    usual = _PEAK_OVER_MEDIAN * ndimage.median_filter(rough, _NEARBY)
    offsets = np.maximum(rough - usual, 0.0) / _ROUGHNESS_OF_OFFSET
    # A stamp that is out of step may be wrong by as much, and its neighbours with it.
    speed = ndimage.uniform_filter1d(track.changes, _NEARBY) / track.usual_step
    variance[1:] += (2 * speed * (track.steps - track.usual_step) * track.linked) ** 2
    swings = {}
    for lag in _LAGS:
        width, found = lag // 2, []
        for part in track.stretches(3 * lag):
            times, values = (
                np.convolve(each[part] - each[part.start], np.ones(width) / width, "valid")
                for each in (track.times, track.values)
            )
            spans = times[lag:] - times[:-lag]
            speeds = (values[lag:] - values[:-lag]) / spans
            shorter = np.minimum(spans[lag:], spans[:-lag])
            nearby = abs(ndimage.uniform_filter1d(variance[part], max(_NEARBY, 3 * lag)))
            noise = _DEVIATIONS * np.sqrt(6 * nearby / width)
            noise += ndimage.maximum_filter1d(offsets[part], 3 * lag)
            swing = abs(speeds[lag:] - speeds[:-lag]) - noise[lag:][: len(shorter)] / shorter
            # Over a gap the speed has had longer to change.
            stretched = (spans[lag:] + spans[:-lag]) / (2 * lag * track.usual_step)
            found.append(swing / np.maximum(1.0, stretched))
        if found:
            swings[lag * track.usual_step] = float(np.quantile(np.concatenate(found), _SHARE))
    return swings
