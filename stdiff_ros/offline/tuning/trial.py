"""Tries settings on a track, against a velocity that may look ahead."""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from stdiff_ros.core.settings import Settings
from stdiff_ros.offline.tuning.tracks import Floats, Track

_EXCERPT = 1500
"""Samples, unless `_WINDOWS` windows hold more."""
_WINDOWS = 30
_MOST_EXCERPTS = 8


class Trial:
    """Compares on excerpts from all over the track. The reference is the slope of the positions
    after smoothing both ways in time, so it has no lag. `window` is in seconds."""

    def __init__(self, track: Track, window: float) -> None:
        self._track = track
        width = max(window / track.usual_step / 2, 0.8)
        self._edge = math.ceil(6 * width)
        length = max(_EXCERPT, math.ceil(_WINDOWS * 2 * width))
        parts = [
            slice(start, min(start + length, stretch.stop))
            for stretch in track.stretches()
            for start in range(stretch.start, stretch.stop - 3 * self._edge, length)
        ]
        # In order of movement, so that rest, slow and fast motion all get their share.
        parts.sort(key=lambda part: -float(np.ptp(track.values[part])))
        parts = parts[:: max(1, math.ceil(len(parts) / _MOST_EXCERPTS))]
        self._excerpts = [(part, self._smooth_velocity(part, width)) for part in parts]

    def error(self, settings: Settings) -> float:
        """The root of the summed squared differences. 0 if the track is too short to tell."""
        total = 0.0
        for part, reference in self._excerpts:
            velocity = np.array([result[1] for result in self._track.run(settings, part)])
            total += float(np.sum((velocity - reference)[self._edge : -self._edge] ** 2))
        return math.sqrt(total)

    def _smooth_velocity(self, part: slice, width: float) -> Floats:
        ticks, values = self._track.ticks[part], self._track.values[part]

        def pace(series: Floats) -> Floats:
            return np.asarray(ndimage.gaussian_filter1d(series, width, order=1, mode="nearest"))

        return pace(values - values[0]) / pace((ticks - ticks[0]) * self._track.unit)
