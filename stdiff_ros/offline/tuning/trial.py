"""Tries the estimators on a track, against a velocity that may look ahead."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from stdiff_ros.core.settings import SUPER_TWISTING, Settings, check_settings
from stdiff_ros.core.theory.gains import PAPER_LAMBDA2
from stdiff_ros.offline.tuning.tracks import Floats, Track

_LAMBDA2S = (PAPER_LAMBDA2, 2.0, 4.0)
_AS_GOOD = 1.02
_EXCERPT = 1500
"""Samples, unless `_WINDOWS` windows hold more."""
_WINDOWS = 30
_MOST_EXCERPTS = 8
_WIDTH_IN_WINDOWS = 0.5
_LEAST_WIDTH = 0.8
"""Samples."""
_EDGE_IN_WIDTHS = 6


class Outcome(NamedTuple):
    settings: Settings
    errors: dict[str, float]
    """Each estimator's RMS distance from the reference. Empty if there was nothing to compare."""


def choose_estimator(track: Track, limits: Settings, estimators: Sequence[str]) -> Outcome:
    """`limits` with the closest of the `estimators`, and its best λ2. The first wins a tie."""
    candidates = [
        check_settings(limits.max_acceleration, limits.noise_bound, None, lambda2, estimator=name)
        for name in estimators
        for lambda2 in (_LAMBDA2S if name == SUPER_TWISTING else _LAMBDA2S[:1])
    ]
    excerpts = _excerpts(track, limits.window) if len(candidates) > 1 else []
    if not excerpts:
        return Outcome(candidates[0], {})
    errors = {settings: _error(track, settings, excerpts) for settings in candidates}
    good = _AS_GOOD * min(errors.values())
    least = {
        name: min(error for settings, error in errors.items() if settings.estimator == name)
        for name in estimators
    }
    return Outcome(next(settings for settings in candidates if errors[settings] <= good), least)


class _Excerpt(NamedTuple):
    part: slice
    reference: Floats
    """The velocity, or NaN near the ends."""


def _excerpts(track: Track, window: float) -> list[_Excerpt]:
    """From all over the track. `window` is in seconds."""
    width = max(_WIDTH_IN_WINDOWS * window / track.usual_step, _LEAST_WIDTH)
    edge = math.ceil(_EDGE_IN_WIDTHS * width)
    length = max(_EXCERPT, math.ceil(_WINDOWS * window / track.usual_step))
    parts = [
        slice(start, min(start + length, stretch.stop))
        for stretch in track.stretches()
        for start in range(stretch.start, stretch.stop - 3 * edge, length)
    ]
    # In order of movement, so that rest, slow and fast motion all get their share.
    parts.sort(key=lambda part: -float(np.ptp(track.values[part])))
    excerpts = []
    for part in parts[:: max(1, math.ceil(len(parts) / _MOST_EXCERPTS))]:
        reference = _pace(track.values[part], width) / _pace(track.times[part], width, sharp=False)
        reference[:edge] = reference[-edge:] = math.nan
        excerpts.append(_Excerpt(part, reference))
    return excerpts


def _pace(series: Floats, width: float, sharp: bool = True) -> Floats:
    """The change per sample, smoothed both ways in time, so that it has no lag."""
    pace = ndimage.gaussian_filter1d(series - series[0], width, order=1, mode="nearest")
    # Smoothing flattens peaks, which would favour a sluggish estimator. This puts them back.
    return np.asarray(2 * pace - ndimage.gaussian_filter1d(pace, width) if sharp else pace)


def _error(track: Track, settings: Settings, excerpts: list[_Excerpt]) -> float:
    misses = [track.run(settings, part).velocity - reference for part, reference in excerpts]
    return math.sqrt(np.nanmean(np.concatenate(misses) ** 2))
