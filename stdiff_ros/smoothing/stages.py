"""One signal's way through the smoother.

    samples → turns → repeats → instants → faults → noise → mixture → envelope → filling

With limits, `interval.py` then adds the bound. It takes nothing from these stages.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from stdiff_ros.smoothing.arrays import Floats, Mask, Motion, usual_step
from stdiff_ros.smoothing.envelope import envelope
from stdiff_ros.smoothing.faults import find_faults
from stdiff_ros.smoothing.filling import fill
from stdiff_ros.smoothing.grain import find_dust, find_grain
from stdiff_ros.smoothing.instants import find_instants
from stdiff_ros.smoothing.mixture import mix
from stdiff_ros.smoothing.noise import Noise
from stdiff_ros.smoothing.repeats import find_fresh
from stdiff_ros.smoothing.spline import ORDER, Spline
from stdiff_ros.smoothing.turns import unwrap

_HALF_POWER = (2**0.5 - 1) ** (0.5 / ORDER)
"""Of a spline's cutoff: where its gain is 1/√2."""


class SetAside(NamedTuple):
    """How many samples were not taken at their word."""

    outliers: int = 0
    jumps: int = 0
    repeats: int = 0
    restamped: bool = False
    """Whether the values refuted the stamps."""


def smooth_signal(
    stamps: Floats, values: Floats, wrap_period: float = 0.0, cutoff_frequency: float = 0.0
) -> tuple[Motion, SetAside]:
    """The motion at each of the rising `stamps`. A value that is NaN is missing."""
    present = ~np.isnan(values)
    if present.sum() < 2:
        still = np.where(present, 0.0, np.nan)
        return Motion(values.copy(), still, still.copy(), still + np.inf), SetAside()
    stamps = stamps - stamps[0]
    readings = values[present]
    if wrap_period:
        readings = unwrap(stamps[present], readings, wrap_period)
    dust = find_dust(readings)
    grain = find_grain(readings, dust)
    fresh = find_fresh(readings, grain, dust)
    grain = grain if fresh.all() else find_grain(readings[fresh], dust)
    instants = find_instants(stamps[present], readings, fresh, grain)
    sound, jumps = find_faults(instants[fresh], readings[fresh], grain)

    used = present.copy()
    used[present] = fresh
    used[used] = sound
    times = stamps + np.interp(stamps, stamps[present], instants - stamps[present])
    known, readings = times[used], readings[used[present]]
    jumps = jumps if len(jumps) and not jumps.all() else np.zeros(len(known) - 1, bool)
    noise = Noise(known, readings, grain[sound])
    motion = mix(known, readings, jumps, noise)
    np.clip(motion.velocity, *envelope(known, readings, jumps, noise), out=motion.velocity)
    if cutoff_frequency:
        motion = _low_pass(known, motion, jumps, cutoff_frequency)

    result = Motion(*np.empty((4, len(stamps))))
    for whole, found, filled in zip(
        result, motion, fill(known, motion, jumps, times[~used]), strict=True
    ):
        whole[used], whole[~used] = found, filled
    restamped = bool((instants != stamps[present]).any())
    return result, SetAside(int(np.sum(~sound)), int(jumps.sum()), int(np.sum(~fresh)), restamped)


def _low_pass(times: Floats, motion: Motion, jumps: Mask, frequency: float) -> Motion:
    """With no lag, and a gain of 1/√2 at `frequency` Hz. What it takes away counts as error."""
    step, cutoff = usual_step(times), 2 * np.pi * frequency / _HALF_POWER
    if cutoff * step > np.pi / _HALF_POWER:
        return motion
    spline = Spline(times, motion.position, jumps, max(cutoff, 1 / (times[-1] - times[0])), step)
    removed = spline.sum_nearby((spline.velocity - motion.velocity) ** 2, spline.cell)
    stddev = np.sqrt(motion.stddev**2 + removed / spline.sum_nearby(None, spline.cell))
    found = spline.position, spline.velocity, spline.acceleration, stddev
    pairs = zip(found, motion, strict=True)
    return Motion(*(np.where(spline.is_determined, new, old) for new, old in pairs))
