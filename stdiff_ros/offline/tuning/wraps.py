"""Finds the period at which a value wraps, from the jumps that it makes."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stdiff_ros.offline.tuning.resolution import encoder_step
from stdiff_ros.offline.tuning.tracks import Floats, Track

_ANGLES = (math.pi, math.tau, 2 * math.tau, 360.0)
_BINARY = tuple(2.0**bits for bits in range(8, 33))
_GAP = 4
"""Usual steps. The motion during a longer one is not known."""
_AROUND = 12
"""Steps on each side of a jump that show how the joint was moving."""
_LEAST_PLAIN = 0.25
_DEVIATIONS = 3.0
_OUTLIER = 8.0
_SCATTER_OF_A_STEP = 0.4
"""The standard deviation of the difference of two rounded values."""
_MOST_SCATTER = 0.05
"""Of the period. Jumps that differ by more are no wraps."""
_MOST_DOUBT = 0.02
_NO_DOUBT = 1e-5
_NO_ACCIDENT = 10
"""A round number is believed if such numbers lie this many doubts apart."""
_FLOAT32 = 2.0**-22


class Wrap(NamedTuple):
    """What the jumps say of the period: it is `measured` ± `doubt`."""

    measured: float
    doubt: float
    period: float | None
    """The one likely value in that range, or None if the jumps do not settle it."""

    def allows(self, period: float) -> bool:
        return abs(period - self.measured) <= self.doubt


def unwrap(track: Track, period: float) -> tuple[Track, NDArray[np.bool_]]:
    """The track with its turns added, and which steps wrapped."""
    turns = np.round(np.diff(track.values) / period)
    values = track.values - period * np.append(0.0, np.cumsum(turns))
    speed = np.quantile(abs(np.diff(values)) / track.steps, 0.99) if len(turns) else 0.0
    unknown = (track.steps > _GAP * track.usual_step) & (speed * track.steps > period / 4)
    return replace(track, values=values, linked=track.linked & ~unknown), turns != 0


def find_wrap(track: Track, scale: float = 1.0) -> Wrap | None:
    """None unless the large jumps all have one size, which the values' range fits into.

    A wrap is a jump of one period, less the motion in that step. `scale` is the size of one count.
    """
    low, high = np.quantile(track.values, (0.002, 0.998))
    jumps = abs(track.changes) > (high - low) / 2
    plain = track.linked & ~jumps
    places = np.flatnonzero(jumps & (track.steps <= _GAP * track.usual_step))
    places = places[(places > 0) & (places < len(jumps) - 1)]  # The end samples may be glitches.
    if not len(places) or plain.mean() < _LEAST_PLAIN:
        return None

    between = replace(track, linked=plain)
    step = encoder_step(between)
    middles, slopes = (track.times[:-1] + track.steps / 2)[plain], track.changes / track.steps
    motion = np.interp(track.times[places] + track.steps[places] / 2, middles, slopes[plain])
    motion *= -np.sign(track.changes[places]) * track.steps[places]
    crossing = _crossings(between, places, -np.sign(track.changes[places]))
    if crossing.any():
        places, motion = places[crossing], motion[crossing]
    sizes = abs(track.changes[places]) + np.maximum(motion, step)

    scatter = max(_scatter_near(between, places), _SCATTER_OF_A_STEP * step)
    rounding = _FLOAT32 * float(np.median(sizes))
    alike = abs(sizes - np.median(sizes)) <= _OUTLIER * (scatter + rounding)
    if alike.mean() <= 0.5:
        return None
    measured = float(sizes[alike].mean())
    scatter = max(scatter, float(sizes[alike].std()))
    # A step that happens to be long is the likelier to hold a wrap, which biases the mean.
    bias = scatter**2 / max(float(np.median(motion)), scatter, step, rounding)
    doubt = _DEVIATIONS * scatter / math.sqrt(alike.sum()) + bias + rounding
    slack = doubt + _DEVIATIONS * scatter + step
    if scatter > _MOST_SCATTER * measured or high - low > measured + slack:
        return None

    wrap = Wrap(measured, doubt, None)
    # Wrapped values lie between 0 and the period, or around 0, unless an offset was added.
    aligned = any(at - slack <= low and high <= at + measured + slack for at in (0, -measured / 2))
    usual = [*_ANGLES, *(abs(scale) * counts for counts in _BINARY)]
    if not crossing.any():  # It rests on the seam, and flickers across.
        fits = [period for period in usual if abs(period - measured) <= slack + measured / 500]
        return Wrap(measured, slack, fits[0]) if aligned and len(fits) == 1 else None
    period = _likely_period(wrap, usual, abs(scale), step)
    if alike.sum() == 1 and not (aligned and period in usual):
        return None  # One jump may as well be homing.
    return wrap._replace(period=period)


def _crossings(between: Track, places: NDArray[np.intp], directions: Floats) -> NDArray[np.bool_]:
    """Whether the joint moves in that direction, both before and after each of these steps."""
    way = np.pad(np.cumsum(between.changes), _AROUND, mode="edge")
    before, after = (way[places + at + _AROUND] - way[places + at] for at in (0, _AROUND))
    return np.asarray((before * directions > 0) & (after * directions > 0))


def _scatter_near(between: Track, places: NDArray[np.intp]) -> float:
    """By how much the steps around these miss the motion that their neighbours suggest."""
    near = np.zeros(len(between.linked), dtype=bool)
    near[np.clip(places[:, None] + np.arange(-_AROUND, _AROUND + 1), 0, len(near) - 1)] = True
    times = (between.times[:-1] + between.steps / 2)[between.linked]
    slopes = (between.changes / between.steps)[between.linked]
    share = (times[1:-1] - times[:-2]) / (times[2:] - times[:-2])
    misses = slopes[1:-1] - slopes[:-2] - share * (slopes[2:] - slopes[:-2])
    misses = (misses * between.steps[between.linked][1:-1])[near[between.linked][1:-1]]
    return float(np.sqrt(np.mean(misses**2))) if len(misses) else math.inf


def _likely_period(wrap: Wrap, usual: list[float], count: float, step: float) -> float | None:
    """The simplest number that the measurement allows, if only one is as simple."""
    if wrap.doubt > _MOST_DOUBT * wrap.measured:
        return None
    decade = count * 10.0 ** math.floor(math.log10(wrap.measured / count))

    def nearest(spacing: float) -> float:
        return float(f"{round(wrap.measured / spacing) * spacing:.12g}")

    ranks = [[*usual, nearest(decade)]]
    spacings = [decade / 10, decade / 100, decade / 1000]
    ranks += [[nearest(each)] for each in spacings if each >= _NO_ACCIDENT * wrap.doubt]
    if step and not any(wrap.allows(nearest(step) + side) for side in (-step, step)):
        ranks.append([nearest(step)])
    if wrap.doubt <= _NO_DOUBT * wrap.measured:
        ranks.append([float(f"{wrap.measured:.8g}")])
    for rank in ranks:
        if allowed := [period for period in rank if wrap.allows(period)]:
            return allowed[0] if math.isclose(min(allowed), max(allowed)) else None
    return None
