"""Readings that are right, but not at their stamps: repeats and jitter."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from stdiff_ros.offline.tuning.tracks import Mask, Track

REPEATS, JITTER = "repeated readings", "jitter"
_LONGEST_HOLD = 25
"""Samples."""
_SAME_SPEED = 2.5
"""A ratio."""
_CLOCK_WIDTH = 20
"""Samples over which the stamps are evened out."""
_SMOOTHER = 0.7
"""A repair is believed if it leaves this share of the scatter, or less."""


def find_repeats(track: Track, resolution: float) -> Mask:
    """For each sample: whether it only repeats an older reading, while the joint moves.

    A hold is no stop if the next reading goes on as before, or if the sensor always holds so long.
    """
    fresh = np.append(True, (track.changes != 0) | ~track.linked)
    changes, holds = track.only(fresh).changes, np.diff(np.flatnonzero(fresh))
    speeds = changes / np.diff(track.times[fresh])
    speed, size = (ndimage.median_filter(each, 7, mode="mirror") for each in (speeds, abs(speeds)))
    onward = (_SAME_SPEED * speeds * np.sign(speed) > size) & (abs(speeds) < _SAME_SPEED * size)
    onward &= abs(changes) > 1.5 * resolution
    stale = onward & (holds <= _LONGEST_HOLD)
    if onward.sum() > len(onward) / 10 and (usual := np.median(holds[onward])) > 1:
        stale |= holds <= 2 * usual
    return np.asarray(~fresh & np.append(stale, stale[-1:].any())[np.cumsum(fresh) - 1])


def retime(track: Track, resolution: float) -> tuple[Track, str | None]:
    """The track as a sound driver would have given it, and the fault that this mends."""
    fresh = track.only(~find_repeats(track, resolution))
    best: tuple[Track, str | None] = track, None
    for repaired, fault in (
        (_with_even_stamps(track), JITTER),
        (fresh, REPEATS),
        (_with_even_stamps(fresh), REPEATS),
    ):
        if _scatter(repaired) < _SMOOTHER * _scatter(best[0]):
            best = repaired, fault
    return best


def _with_even_stamps(track: Track) -> Track:
    ticks, beats = track.ticks.copy(), np.append(0.0, np.cumsum(track.beats))
    for part in track.stretches():
        line = np.polyval(np.polyfit(beats[part], ticks[part], 1), beats[part])
        ticks[part] = np.round(line + ndimage.gaussian_filter1d(ticks[part] - line, _CLOCK_WIDTH))
    return replace(track, ticks=ticks)


def _scatter(track: Track) -> float:
    """How far samples lie from their neighbours' chord, by a mean that stresses the worst."""
    before, after = track.steps[:-1], track.steps[1:]
    distances = np.diff(track.changes / track.steps) * before * after / (before + after)
    near = track.linked & (track.steps < _LONGEST_HOLD * track.usual_step)
    return float(np.mean((distances * near[:-1] * near[1:]) ** 6) ** (1 / 6))
