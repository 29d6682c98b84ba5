"""L and N of one clean track, before any margin."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from stdiff_ros.core.theory.bounds import certified_bound
from stdiff_ros.offline.tuning.frontier import Frontier
from stdiff_ros.offline.tuning.noise import NO_NOISE, Noise, measure
from stdiff_ros.offline.tuning.repairs import clearest, without_dropouts
from stdiff_ros.offline.tuning.swings import speed_swings
from stdiff_ros.offline.tuning.tracks import Track

LEAST_SAMPLES = 8
_STILL = 5.0
"""A joint that stays within this many times its noise of a straight line shows no acceleration."""
_HARMLESS_SWING = 0.3
"""Of the bound. A change of speed that L does not cover may be this large."""
_PEAK_OVER_SWING = 2.8
"""A sine's peak acceleration, over the one that its swing suggests."""
_SHARP_KNEE = 3.0
"""Half of a lasting acceleration needs many times the N. Half of an abrupt one needs twice."""
_ALLOWANCE = 1.15
"""Times the bound, where the acceleration is too abrupt to measure."""


class Limits(NamedTuple):
    acceleration: float
    """0 if the track shows none."""
    noise: float
    evidence: Noise
    frontier: Frontier | None
    """None if the track shows no acceleration."""
    abrupt: bool = False
    """Whether the hardest changes of speed are too brief for their acceleration to be measured."""

    def bound(self, step: float) -> float:
        return certified_bound(self.acceleration, self.noise, step)


def find_limits(track: Track, encoder_step: float) -> Limits:
    limits = _as_recorded(track, encoder_step)
    # Dropouts can call for an N under which all of the motion would hide.
    mended = without_dropouts(track, encoder_step) if limits.evidence.spikes else None
    beneath = _as_recorded(mended, encoder_step) if mended else limits
    if beneath.acceleration <= limits.acceleration:
        return limits
    frontier = limits.frontier or Frontier(track, limits.noise, limits.evidence.ceiling)
    noise = frontier.noise(beneath.acceleration)
    return Limits(beneath.acceleration, noise, limits.evidence, frontier, beneath.abrupt)


def _as_recorded(track: Track, encoder_step: float) -> Limits:
    enough = track.linked.sum() >= LEAST_SAMPLES - 1
    evidence = measure(track) if enough else NO_NOISE
    rounding = 4 * track.precision * float(abs(track.values).max())
    floor, wander = max(encoder_step / 2, evidence.floor, rounding), _wander(track)
    noise_like = min(_STILL * floor, 2 * evidence.ceiling)
    if not enough or wander <= max(noise_like, _STILL * encoder_step / 2, _STILL * rounding):
        noise = max(wander, floor)
        return Limits(0.0, noise if noise > 2 * rounding else 0.0, evidence, None)

    # Even a noise-free signal needs a floor above 0.
    frontier = Frontier(track, max(floor, 1e-12 * wander), evidence.ceiling)
    knee = frontier.knee(wander)
    noise = frontier.noise(knee)
    harmless = _HARMLESS_SWING * certified_bound(knee, noise, track.usual_step)
    swings = speed_swings(clearest(track))
    missed = max(((swing - harmless) / time - knee for time, swing in swings.items()), default=0.0)
    acceleration = knee + _PEAK_OVER_SWING * max(missed, 0.0)
    abrupt = frontier.noise(knee / 2) < _SHARP_KNEE * noise
    limits = Limits(acceleration, frontier.noise(acceleration), evidence, frontier, abrupt)
    return _with_allowance(limits, track.usual_step) if abrupt else limits


def _with_allowance(limits: Limits, step: float) -> Limits:
    """The true acceleration is surely larger, so raise L as far as the bound can afford."""
    of_noise = limits.bound(0.0)
    of_step, wanted = limits.bound(step) - of_noise, _ALLOWANCE * limits.bound(step)
    # With r² times the L, the bound is of_noise·r + of_step·r².
    root = 2 * wanted / (of_noise + math.sqrt(of_noise**2 + 4 * of_step * wanted))
    return limits._replace(acceleration=limits.acceleration * root**2)


def _wander(track: Track) -> float:
    """How far the values stray from a straight line."""
    widest = 0.0
    for part in track.stretches():
        times, values = (each[part] - each[part].mean() for each in (track.times, track.values))
        widest = max(widest, float(np.ptp(values - times * (times @ values) / (times @ times))))
    return widest / 2
