"""How much of a track looks like noise, and of which kind.

Positions alone cannot tell noise from motion: any wiggle may be either. Motion that is taken for
noise makes the bound false, while the opposite only widens it. So a wiggle counts as noise only if
it has the shape of a known fault of sensors.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from stdiff_ros.offline.tuning.repairs import find_repeats, with_even_stamps
from stdiff_ros.offline.tuning.tracks import Floats, Track

_ORDER = 6
_LASTING = 41
"""Samples. Roughness in most of this many is no single event."""
_WHITE_OVER_MEDIAN, _WHITE_OVER_PEAK = 7.0, 2.5
"""The peak of white noise, at most, over the median and the peak of its roughness."""
_SPIKE_OVER_ROUGHNESS, _SLIP_OVER_ROUGHNESS = 2.0, 4.0
"""One wrong reading needs an N of 1.6 times its roughness, and a lasting offset 3.2 times."""
_CHORD = 8
"""Samples over which the speed before and after a step is measured."""
_LONGEST_STALL = 25
"""Usual steps. A longer step is a gap in the recording, and no late stamp."""
_OVERLAP = 1.5
"""Faults that follow each other closely add up."""


class Noise(NamedTuple):
    """The N that each kind of fault would account for, in the signal's units."""

    roughness: float
    """What is left when all smooth motion is taken out."""
    steady: float
    """Roughness that lasts: quantisation, electrical noise, constant jitter."""
    spikes: float
    """Single readings that are off."""
    slips: float
    """Readings that were taken a step or two before or after their stamps."""
    stamps: float
    """Uneven stamps on even readings."""
    repeats: float
    """Readings that stand still in mid-motion, and then catch up."""

    @property
    def floor(self) -> float:
        """The least N that the track proves. Stamps count too: readings that come in batches are
        smooth, within each batch."""
        return max(self.roughness, self.stamps / 2)

    @property
    def ceiling(self) -> float:
        """The most N that the track gives evidence for."""
        faults = max(self.spikes, self.slips, self.stamps, self.repeats)
        return math.hypot(self.steady, _OVERLAP * faults)


NO_NOISE = Noise(0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


def measure(track: Track) -> Noise:
    """The track must have a few linked samples."""
    rough = roughness(track)
    peak, lasting = float(rough.max()), ndimage.median_filter(rough, _LASTING, mode="mirror")
    nearby = ndimage.maximum_filter(rough, _ORDER + 1)[1:]
    changes, steps, usual = track.changes, track.steps, track.usual_step

    before, after = _speeds_around(track)
    slowest, fastest = np.minimum(before, after), np.maximum(before, after)
    speed = np.clip(0.0, slowest, fastest)  # What holds on both sides.
    surprise = (changes - np.clip(changes, slowest * steps, fastest * steps)) * track.linked
    size = abs(surprise)

    undone = np.minimum(size[1:], size[:-1]) * (surprise[1:] * surprise[:-1] < 0)
    even = abs(changes - speed * usual) < size / 2
    late = even & (steps <= _LONGEST_STALL * usual)
    return Noise(
        peak,
        min(_WHITE_OVER_MEDIAN * float(lasting.max()), _WHITE_OVER_PEAK * peak),
        _most(undone / 2, _SPIKE_OVER_ROUGHNESS * nearby[1:]),
        _most(size / 2, abs(speed) * usual, _SLIP_OVER_ROUGHNESS * nearby),
        max(_most(late * size, abs(speed * (steps - usual))) / 2, _stamp_error(track)),
        _catch_up(track) / 2,
    )


def _stamp_error(track: Track) -> float:
    """How far even stamps would move a reading. Unlike the step by step test, this sees whole
    batches, but it needs a track with no message missing."""
    even = with_even_stamps(track)
    if even is None:
        return 0.0
    speed = ndimage.uniform_filter1d(even.changes / even.steps, _CHORD)
    return float(np.ptp(speed * (track.ticks - even.ticks)[1:] * track.unit)) / 2


def _catch_up(track: Track) -> float:
    """The largest motion that repeated readings hide: the lesser change around each pause."""
    moves = np.flatnonzero(track.changes)
    sizes = abs(track.changes[moves])
    return _most(sizes[1:] * find_repeats(track)[moves[1:]], sizes[:-1])


def _most(*limits: Floats) -> float:
    """The largest value that is within all of the limits, place by place."""
    return float(np.min(limits, axis=0).max(initial=0.0))


def roughness(track: Track) -> Floats:
    """For each sample, the least noise around it if the motion is smooth.

    A divided difference of high order cancels polynomials, and turns noise of size N into at most
    N times the sum of its weights.
    """
    rough = np.zeros(len(track.values))
    for part in track.stretches(_ORDER + 1):
        times = track.times[part] / track.usual_step
        signal = track.values[part] - track.values[part.start]
        weights = np.ones(len(signal))
        for order in range(1, _ORDER + 1):
            spans = times[order:] - times[:-order]
            signal = np.diff(signal) / spans
            weights = (weights[1:] + weights[:-1]) / spans
        unbroken = spans <= 2 * _ORDER  # Over a gap, smooth motion is no polynomial.
        rough[part][_ORDER // 2 : -_ORDER // 2] = unbroken * abs(signal) / weights
    return rough


def _speeds_around(track: Track) -> tuple[Floats, Floats]:
    """For each step, the mean speed over the `_CHORD` steps before it, and over those after."""
    way, time = (
        np.pad(np.cumsum(np.append(0.0, each)), _CHORD, mode="edge")
        for each in (track.changes, track.steps * track.linked)
    )
    spans = time[_CHORD:] - time[:-_CHORD]
    speeds = (way[_CHORD:] - way[:-_CHORD]) / np.where(spans > 0, spans, 1.0)
    return speeds[: len(track.steps)], speeds[_CHORD + 1 :]
