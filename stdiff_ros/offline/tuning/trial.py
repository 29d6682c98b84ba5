"""Tries the estimator on a track, with and without its efforts, against the smoother's velocity."""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from stdiff_ros.core.settings import SUPER_TWISTING, Settings, check_settings
from stdiff_ros.offline.smooth import smooth
from stdiff_ros.offline.tuning.tracks import Floats, Track

_LAMBDA2S = (None, 2.0, 4.0)
"""The gains that are tried for `super_twisting`. None is the paper's."""
_AS_GOOD = 1.02
"""Of candidates whose errors are within this factor, the first wins."""
_LEAST_SAVING = 0.1
_EXCERPT = 1500
"""Samples, unless the estimator takes long to settle."""
_MOST_EXCERPTS = 8
_SETTLING, _LEARNING = 3, 200
"""The estimator is not judged for so many windows, nor so many samples, after it starts."""


class Trial(NamedTuple):
    settings: Settings
    error: float = 0.0
    """The velocity's RMS distance from the reference, or 0 if there was nothing to compare."""
    inertia: float = 0.0
    """0 unless the effort is worth using."""
    saving: float = 0.0
    """The share of the error that the effort takes away."""


def try_estimator(track: Track, tuned: Settings, fits_inertia: bool) -> Trial:
    """`tuned` with the best λ2 for `super_twisting`, or with the inertia that helps `adaptive`."""
    twists, pair = tuned.estimator == SUPER_TWISTING, (tuned.max_acceleration, tuned.noise_bound)
    candidates = [check_settings(*pair, lambda2=each) for each in _LAMBDA2S] if twists else [tuned]
    window = max(tuned.window / track.usual_step, 1.6)  # In samples.
    if not (parts := _excerpts(track, settling := math.ceil(_SETTLING * window))):
        return Trial(tuned)

    sizes = [part.stop - part.start for part in parts]
    judged = np.concatenate([np.arange(n) >= max(settling, min(_LEARNING, n // 3)) for n in sizes])

    def run(settings: Settings, inertia: float = 0.0) -> Floats:
        return np.concatenate([track.run(settings, p, inertia).velocity for p in parts])

    @cache
    def reference(inertia: float) -> Floats:
        return np.concatenate([_reference(track, part, inertia) for part in parts])

    def error(velocity: Floats, inertia: float = 0.0) -> float:
        return math.sqrt(np.mean((velocity - reference(inertia))[judged] ** 2))

    velocities = {each: run(each) for each in candidates}
    errors = {each: error(velocity) for each, velocity in velocities.items()}
    best = next(each for each in candidates if errors[each] <= _AS_GOOD * min(errors.values()))
    if fits_inertia and not twists and (inertia := _fit_inertia(track, parts, window)):
        # Only a reference that uses the effort is sharp enough to show the whole saving. It shares
        # the effort's errors, so the plain one must agree. The estimator learns the sign itself.
        aided = run(tuned, size := float(f"{abs(inertia):.3g}"))
        if _AS_GOOD * error(aided) < errors[best]:
            saving = 1 - error(aided, inertia) / error(velocities[best], inertia)
            if saving >= _LEAST_SAVING:
                return Trial(tuned, error(aided), size, saving)
    return Trial(best, errors[best])


def _fit_inertia(track: Track, parts: list[slice], width: float) -> float:
    """By least squares on inertia · jerk = d(effort)/dt, in which a steady load drops out. It is 0
    if the effort tells nothing. Both sides get the same low-pass, of `width` samples."""
    products = squares = 0.0
    for part in parts:
        speeds = np.diff(track.values[part]) / np.diff(track.times[part])
        jerk, rate = (
            np.gradient(ndimage.gaussian_filter1d(each, width, mode="nearest"))
            for each in (np.gradient(speeds) / track.usual_step, track.efforts[part][1:])
        )
        rate[: math.ceil(3 * width)] = rate[-math.ceil(3 * width) :] = 0.0
        products, squares = products + np.nansum(jerk * rate), squares + np.nansum(rate**2)
    return squares / products if products else 0.0


def _excerpts(track: Track, settling: int) -> list[slice]:
    """From all over the track, so that rest, slow and fast motion all get their share."""
    length = max(_EXCERPT, 10 * settling)
    parts = [
        slice(start, min(start + length, stretch.stop))
        for stretch in track.stretches()
        for start in range(stretch.start, stretch.stop - 3 * settling, length)
    ]
    parts.sort(key=lambda part: -float(np.ptp(track.values[part])))
    return parts[:: max(1, math.ceil(len(parts) / _MOST_EXCERPTS))]


def _reference(track: Track, part: slice, inertia: float) -> Floats:
    """The smoother's velocity. With an `inertia`, what the effort does is taken out before the
    smoothing, and put back after it."""
    times, values = (each[part] - each[part.start] for each in (track.times, track.values))
    steps = np.diff(times, prepend=0.0)
    load = np.nanmean(track.efforts) if inertia else 0.0
    speed_changes = np.nan_to_num(track.efforts[part] - load) * steps / (inertia or math.inf)
    driven = np.cumsum(speed_changes)
    values -= np.cumsum((driven - speed_changes / 2) * steps)
    return np.asarray(smooth(times, values).velocity + driven)
