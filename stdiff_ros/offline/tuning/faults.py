"""Finds wraps, glitches and jumps, so that they are not taken for noise."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stdiff_ros.offline.tuning.resolution import encoder_step
from stdiff_ros.offline.tuning.tracks import Floats, Track
from stdiff_ros.stream.advice import guess_wrap_period

_STANDOUT = 8.0
"""How many times the usual disturbance a break must be."""
_AROUND = 25
_LEAST_STEPS = 16
_COARSEST_STEP = 0.02
"""On a joint that is otherwise still, a lone change up to this size is taken for one count."""


class Break(NamedTuple):
    """A jump in the value, or a glitch: a jump away and back."""

    time: float
    size: float
    glitch: bool


class Cleaned(NamedTuple):
    track: Track
    """Unwrapped, and cut into stretches at the breaks."""
    wrap_period: float
    wraps: int
    breaks: list[Break]


def clean(track: Track, wrap_period: float | None) -> Cleaned:
    """With a `wrap_period` of None, a usual period is taken if it explains a jump."""
    if wrap_period is None:
        wrap_period = _find_wrap_period(track)
    track, wraps = _unwrap(track, wrap_period)
    places, sizes = _outliers(track)
    breaks: list[Break] = []
    last = 0
    for place, size in zip(places.tolist(), sizes.tolist(), strict=True):
        if breaks and place - last <= 3 and abs(size + breaks[-1].size) < abs(size) / 2:
            breaks[-1] = breaks[-1]._replace(glitch=True)
        else:
            breaks.append(Break(float(track.ticks[place + 1] * track.unit), size, False))
        last = place
    linked = track.linked.copy()
    linked[places] = False
    return Cleaned(replace(track, linked=linked), wrap_period, wraps, breaks)


def _unwrap(track: Track, period: float) -> tuple[Track, int]:
    if not period:
        return track, 0
    turns = np.round(np.diff(track.values) / period)
    values = track.values - period * np.append(0.0, np.cumsum(turns))
    # The turns made during a long gap are not known.
    speed = np.quantile(abs(np.diff(values)) / track.steps, 0.99) if len(turns) else 0.0
    gaps = (track.steps > 4 * track.usual_step) & (speed * track.steps > period / 4)
    linked = track.linked & ~gaps
    return replace(track, values=values, linked=linked), int(np.count_nonzero(turns))


def _find_wrap_period(track: Track) -> float:
    changes = abs(np.diff(track.values)) * track.linked
    largest = np.argsort(changes)[:-4:-1]
    guesses = (guess_wrap_period(track.values[at], track.values[at + 1]) for at in largest)
    for period in dict.fromkeys(filter(None, guesses)):
        wraps = np.flatnonzero(changes > period / 2)
        unwrapped, _ = _unwrap(track, period)
        rough = [np.abs(np.diff(each.values, 2)).max(initial=0) for each in (unwrapped, track)]
        left = np.isin(wraps, _outliers(unwrapped)[0])
        if left.mean() < 0.5 and rough[0] < rough[1]:
            return period
    return 0.0


def _outliers(track: Track) -> tuple[NDArray[np.intp], Floats]:
    """The steps that the speed on both sides does not explain, and by how much. An impact is none:
    it changes the speed, and a running median follows that."""
    steps, changes = track.steps, np.diff(track.values) * track.linked
    if track.linked.sum() < _LEAST_STEPS:
        return np.empty(0, np.intp), np.empty(0)
    slopes = changes / steps
    speed = ndimage.median_filter(slopes, 7, mode="mirror")
    surprise = (changes - speed * steps) * track.linked
    bends = abs(np.diff(slopes, append=slopes[-1])) * steps
    usual = ndimage.rank_filter(bends, -7, _AROUND, mode="constant")
    usual = np.maximum(usual, np.sort(abs(surprise))[-max(7, len(steps) // 200)])
    # A reading that repeats, or is stamped a step or two wrong, is noise that will come again.
    longest = ndimage.maximum_filter(steps * track.linked, 5)
    limit = _STANDOUT * usual * np.maximum(1, steps / track.usual_step) ** 2
    limit += 2 * abs(speed) * longest + 8 * track.precision * abs(track.values[1:])
    suspect = abs(surprise) > limit
    step = encoder_step(replace(track, linked=track.linked & ~suspect))
    if not step and not changes[~suspect].any():
        # Nothing else moves, so only the suspects can show the step.
        step = encoder_step(track)
        step = step if step <= _COARSEST_STEP or suspect.sum() > 2 else 0.0
    places = np.flatnonzero(suspect & (abs(surprise) > _STANDOUT * step))
    return places, surprise[places]
