"""Finds the period at which a value wraps.

A wrap is a jump of one period, less the motion that the steps beside it suggest. The period is the
smallest usual one that holds the values and fits the jumps, or else the roundest that fits.

A joint that rests on the seam has no motion to go by: noise flips its reading from end to end.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stdiff_ros.offline.tuning.sensor import find_repeats, find_resolution
from stdiff_ros.offline.tuning.tracks import Mask, Track

_ANGLES = (math.pi, math.tau, 2 * math.tau, 360.0)
_AROUND, _LAG = 12, 4
"""Steps on each side of a jump that show the noise there, and the speed."""


class Wrap(NamedTuple):
    """What the jumps say of the period: it is `measured` ± `tolerance`."""

    measured: float
    tolerance: float
    period: float = 0.0
    """The one likely value, or 0 if the jumps do not settle it."""

    def allows(self, period: float) -> bool:
        return abs(period - self.measured) <= self.tolerance or 0 < period == self.period


def unwrap(track: Track, period: float) -> tuple[Track, int]:
    """The track with its turns added, and how often it wrapped."""
    turns = np.round(np.diff(track.values) / period)
    values = track.values - period * np.append(0.0, np.cumsum(turns))
    return replace(track, values=values), int(np.count_nonzero(turns))


def find_wrap(track: Track, scale: float = 1.0) -> Wrap | None:
    """`scale` is the size of one count. With a sign, as from `fmod`, the values fill one period on
    each side of 0."""
    track = track.only(~find_repeats(track, 0.0))
    low, high = np.quantile(track.values, (0.002, 0.998))
    wrap = _resting_on_the_seam(track, abs(scale)) or _measure(track, high - low, abs(scale))
    return wrap or (_measure(track, max(-low, high), abs(scale)) if low < 0 < high else None)


def _usual_periods(count: float) -> list[float]:
    return sorted([*_ANGLES, *(count * 2.0**bits for bits in range(8, 33))])


def _near(jumps: Mask) -> Mask:
    return np.asarray(np.convolve(jumps, np.ones(2 * _AROUND + 1))[_AROUND:-_AROUND] > 0)


def _resting_on_the_seam(track: Track, count: float) -> Wrap | None:
    """The usual period that holds the values, if most jumps are undone by the next, and fall short
    of it by no more than the noise beside them. So their mean is no period."""
    span = float(np.ptp(track.values))
    period = next((each for each in _usual_periods(count) if span <= 1.00001 * each), math.inf)
    jumps = abs(track.changes) > period / 2
    plain = track.linked & ~jumps
    undone = np.diff(np.sign(track.changes[jumps])) != 0
    if not undone.any() or undone.mean() < 0.5 or plain.sum() < _LAG:
        return None
    beside = np.append(track.changes[plain & _near(jumps)], 0.0)
    noise = np.quantile(abs(beside - np.median(beside)), 0.8)
    step = float(max(noise, find_resolution(replace(track, linked=plain)))) or period / 2000
    shortfall = float(np.median(period - abs(track.changes[jumps])))
    return Wrap(period, step, period) if abs(shortfall) <= 3 * step <= period / 20 else None


def _measure(track: Track, span: float, count: float) -> Wrap | None:
    signs = np.sign(track.changes) * (abs(track.changes) > span / 2)
    plain = track.linked & (signs == 0)
    jumps = signs != 0
    if plain.sum() < max(2 * _LAG, len(plain) / 4):
        return None
    middles, slopes = track.times[1:] - track.steps / 2, (track.changes / track.steps)[plain]
    motion = np.interp(middles[jumps], middles[plain], slopes) * track.steps[jumps] * -signs[jumps]
    sizes = abs(track.changes[jumps]) + motion
    if not (whole := sizes > 0.9 * span).any():  # The others are glitches.
        return None

    near = _near(jumps)
    residuals = (np.pad(abs(np.diff(slopes, 2)), 1) * track.steps[plain] / 2)[near[plain]]
    resolution, size = find_resolution(replace(track, linked=plain)), float(np.median(sizes[whole]))
    scatter = max(
        np.quantile(np.append(residuals, 0.0), 0.8) / 1.28, resolution / 2, 2.0**-22 * size
    )
    alike = abs(sizes - size) <= 8 * scatter
    if alike.sum() <= max(whole.sum(), min(len(sizes), 8)) / 2:
        return None
    if (scatter := max(scatter, sizes[alike].std())) > size / 8:
        return None
    wrap = Wrap(float(sizes[alike].mean()), float(3 * scatter / math.sqrt(alike.sum())))
    slack = wrap.tolerance + resolution + scatter
    for period in _usual_periods(count):
        if span <= period * 1.000001 and abs(period - wrap.measured) <= slack:
            return wrap._replace(period=period)

    # A homing, a switch and a simulator's reset jump too, but the speed does not go on.
    values = unwrap(track, wrap.measured)[0].values
    curvature = np.pad(
        abs(values[2 * _LAG :] - 2 * values[_LAG:-_LAG] + values[: -2 * _LAG]), _LAG
    )[1:]
    smooth = np.median(curvature[jumps]) <= 2 * np.median(curvature[near]) + resolution
    onward = np.sum(alike & (motion > 0)) > max(1, len(sizes) / 2)
    if smooth and onward and span <= wrap.measured + wrap.tolerance:
        return wrap._replace(period=_roundest(wrap, count, resolution))
    return None


def _roundest(wrap: Wrap, count: float, resolution: float) -> float:
    """A round number is no accident if such numbers lie many tolerances apart."""
    decade = count * 10.0 ** math.floor(math.log10(wrap.measured / count))
    spacings = [each for digits in range(8) if (each := decade / 10**digits) >= 10 * wrap.tolerance]
    for spacing in spacings + [resolution] * (resolution > wrap.tolerance):
        if wrap.allows(period := float(f"{round(wrap.measured / spacing) * spacing:.12g}")):
            return period
    return wrap.measured if wrap.tolerance < 1e-5 * wrap.measured else 0.0
