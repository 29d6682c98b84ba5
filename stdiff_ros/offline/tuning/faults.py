"""Finds wraps, glitches and jumps, so that they are not taken for noise."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stdiff_ros.offline.tuning.resolution import encoder_step
from stdiff_ros.offline.tuning.tracks import Floats, Track
from stdiff_ros.offline.tuning.wraps import Wrap, find_wrap, unwrap

_STANDOUT = 8.0
"""How many times the usual disturbance a break must be."""
_GLITCH = 3
"""The most samples in one."""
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
    """The one to write, or 0."""
    wraps: int
    wrap: Wrap | None
    """What the jumps themselves say of a period."""
    breaks: list[Break]


def clean(track: Track, wrap_period: float | None, scale: float = 1.0) -> Cleaned:
    """With a `wrap_period` of None, one is taken if the jumps settle it and it mends them."""
    wrap = find_wrap(track, scale)
    period = (wrap.period if wrap and wrap_period is None else wrap_period) or 0.0
    wrapped = np.zeros(len(track.linked), dtype=bool)
    if turn := period or (wrap and wrap.measured):
        track, wrapped = unwrap(track, turn)
    places, sizes = _outliers(track)
    mended = wrapped.sum() > 2 * wrapped[places].sum()
    if wrap and wrap_period is None and not mended:
        wrap, period = wrap._replace(period=None), 0.0
    linked = track.linked.copy()
    linked[places] = False
    breaks = _breaks(track, places.tolist(), sizes.tolist())
    return Cleaned(replace(track, linked=linked), period, int(wrapped.sum()), wrap, breaks)


def _breaks(track: Track, places: list[int], sizes: list[float]) -> list[Break]:
    breaks: list[Break] = []
    last = 0
    for place, size in zip(places, sizes, strict=True):
        time = float(track.ticks[place + 1] * track.unit)
        if breaks and place - last <= _GLITCH and abs(size + breaks[-1].size) < abs(size) / 2:
            breaks[-1] = breaks[-1]._replace(glitch=True)
        elif place < _GLITCH and not breaks:  # The samples before the step are the odd ones.
            breaks.append(Break(0.0, -size, True))
        else:
            breaks.append(Break(time, size, place >= len(track.linked) - _GLITCH))
        last = place
    return breaks


def _outliers(track: Track) -> tuple[NDArray[np.intp], Floats]:
    """The steps that the speed on both sides does not explain, and by how much. An impact is none:
    it changes the speed, and a running median follows that."""
    steps, changes = track.steps, track.changes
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
