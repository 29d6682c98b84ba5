"""What a track would be without a fault of its sensor or driver."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stdiff_ros.offline.tuning.tracks import Track

_CLOCK_WIDTH = 20
"""Samples over which the stamps are evened out."""
_SMOOTHER = 0.7
"""A repair is believed if it leaves this share of the scatter, or less."""
_LEAST_MOVES = 8
_FAST = 0.75
"""The quantile above which a change counts as fast."""
_ONWARD = 0.75
"""The share of fast changes that keep their direction. Hops from rest to rest have less."""
_LONGEST_HICCUP = 3
"""Steps."""
_LONGEST_DROPOUT = 4
"""Samples."""
_STANDOUT = 8.0
_AROUND = 25


def find_repeats(track: Track) -> NDArray[np.bool_]:
    """For each sample: whether it only repeats an older reading, while the joint moves."""
    count, moves = len(track.values), np.flatnonzero(track.changes)
    stale = np.append(False, track.linked & (track.changes == 0))
    if len(moves) <= _LEAST_MOVES:
        return np.zeros(count, dtype=bool)
    sizes, pauses = track.changes[moves], np.diff(moves)
    onward = sizes[1:] * sizes[:-1] > 0
    slower = np.minimum(abs(sizes[1:]), abs(sizes[:-1]))
    fast = slower >= np.quantile(slower, _FAST)
    pause = np.searchsorted(moves, np.arange(count))  # Between this move and the one before.
    hold = float(np.median(pauses[fast]))
    if hold > 1 and onward[fast].mean() >= _ONWARD:  # A slow sensor, read often.
        return np.asarray(
            stale & (np.append(moves, count - 1)[pause] - np.arange(count) < 2 * hold)
        )
    return np.asarray(stale & np.pad(onward & (pauses <= _LONGEST_HICCUP), 1)[pause])


def without_repeats(track: Track) -> Track | None:
    """None unless the track is clearly smoother so."""
    return _if_smoother(track.only(~find_repeats(track)), track)


def with_even_stamps(track: Track) -> Track | None:
    """None unless the track is clearly smoother so."""
    ticks = track.ticks.copy()
    for part in track.stretches():
        line = np.linspace(ticks[part.start], ticks[part.stop - 1], part.stop - part.start)
        ticks[part] = np.round(line + ndimage.gaussian_filter1d(ticks[part] - line, _CLOCK_WIDTH))
    return _if_smoother(replace(track, ticks=ticks), track)


def without_dropouts(track: Track, encoder_step: float) -> Track | None:
    """Without the few readings in a row that lie far from those around them, if there are any."""
    middle = ndimage.median_filter(track.values, 2 * _LONGEST_DROPOUT + 1, mode="nearest")
    changes = abs(np.diff(middle, prepend=middle[0]))
    usual = ndimage.maximum_filter(changes, _AROUND) + np.median(abs(track.changes)) + encoder_step
    wrong = abs(track.values - middle) > _STANDOUT * usual
    return track.only(~wrong) if wrong.any() else None


def clearest(track: Track) -> Track:
    """The track with each repair of its timing that helps."""
    track = with_even_stamps(track) or track
    return without_repeats(track) or track


def _if_smoother(repaired: Track, track: Track) -> Track | None:
    return repaired if _scatter(repaired) < _SMOOTHER * _scatter(track) else None


def _scatter(track: Track) -> float:
    """The root mean square distance of a sample from its neighbours' chord."""
    before, after = track.steps[:-1], track.steps[1:]
    distances = np.diff(track.changes / track.steps) * before * after / (before + after)
    return float(np.sqrt(np.mean((distances * track.linked[:-1] * track.linked[1:]) ** 2)))
