"""One signal's way through the smoother.

    samples → turns → grain → repeats → instants → faults → noise → mixture → envelope → filling

With limits, `bounded.py` then adds the bound. It takes nothing from these stages.
"""

from __future__ import annotations

from collections import Counter
from math import ceil, pi

import numpy as np

from stdiff_ros.smoothing.arrays import Floats, Mask, Motion, usual_step
from stdiff_ros.smoothing.envelope import envelope
from stdiff_ros.smoothing.faults import find_faults, jump_offsets
from stdiff_ros.smoothing.filling import fill
from stdiff_ros.smoothing.grain import find_dust, find_grain
from stdiff_ros.smoothing.instants import find_instants
from stdiff_ros.smoothing.mixture import COARSEST, mix
from stdiff_ros.smoothing.noise import Noise
from stdiff_ros.smoothing.repeats import find_fresh
from stdiff_ros.smoothing.spline import ORDER, Spline
from stdiff_ros.smoothing.turns import unwrap

SetAside = Counter[str]
"""How many samples were `outliers`, `jumps` or `repeats`, or were `restamped`."""

_DEEDS = {
    "outliers": "left out {} outlier{}",
    "jumps": "took {} jump{} for no motion",
    "repeats": "left out {} repeated reading{}",
    "restamped": "evened out the stamps of {} sample{}",
}
_HALF_POWER = (2**0.5 - 1) ** (0.5 / ORDER)
"""Of a spline's cutoff: where its gain is 1/√2."""
_MARGIN = 5.0
"""In units of 1/cutoff, for the coarsest spline: how far a block looks beyond its own rows."""
_BLOCK = 20
"""In margins. Blocks bound the memory, and each learns the sensor and the link anew."""


def describe(counts: SetAside) -> str:
    deeds = (_DEEDS[kind].format(count, "s" * (count > 1)) for kind, count in counts.items())
    return f"the smoother {', '.join(deeds)}"


def smooth_signal(
    stamps: Floats, values: Floats, wrap_period: float = 0.0, cutoff_frequency: float = 0.0
) -> tuple[Motion, SetAside]:
    """The motion at each of the rising `stamps`. A value that is NaN is missing."""
    present, aside = np.flatnonzero(~np.isnan(values)), SetAside()
    if len(present) < 2:
        still = np.where(np.isnan(values), np.nan, 0.0)
        return Motion(values.copy(), still, still.copy(), still + np.inf), aside
    if wrap_period:
        values = values.copy()
        values[present] = unwrap(stamps[present], values[present], wrap_period)
    cutoff = 2 * pi * cutoff_frequency / _HALF_POWER
    coarsest = min(COARSEST, cutoff * usual_step(stamps[present]) or COARSEST)
    margin = min(ceil(_MARGIN / coarsest), len(present))
    rows = np.concatenate([[0], present[1:], [len(stamps)]])
    result = Motion(*(np.empty(len(stamps)) for _ in Motion._fields))
    for first in range(0, len(present), _BLOCK * margin):
        last = first + _BLOCK * margin
        start, own, end, stop = rows.take([first - margin, first, last, last + margin], mode="clip")
        motion, marks = _smooth_block(
            stamps[start:stop] - stamps[start], values[start:stop], cutoff
        )
        for whole, part in zip(result, motion, strict=True):
            whole[own:end] = part[own - start : end - start]
        aside.update(
            {key: int(mark[own - start : end - start].sum()) for key, mark in marks.items()}
        )
    return result, +aside


def _smooth_block(stamps: Floats, values: Floats, cutoff: float) -> tuple[Motion, dict[str, Mask]]:
    """The motion, and which samples were not taken at their word."""
    present = ~np.isnan(values)
    dust = find_dust(values[present])
    grain, fresh = find_grain(values[present], dust), present.copy()
    fresh[present] = find_fresh(values[present], grain, dust)
    grain = grain[fresh[present]]
    times = find_instants(stamps, values, fresh, grain)
    sound, jumps = fresh.copy(), np.zeros(len(stamps), bool)
    sound[fresh], between = find_faults(times[fresh], values[fresh], grain)
    jumps[sound] = np.append(False, between)

    known, offsets = times[sound], jump_offsets(times[sound], values[sound], between)
    readings = values[sound] - offsets
    noise = Noise(known, readings, grain[sound[fresh]])
    motion = mix(known, readings, noise)
    np.clip(motion.velocity, *envelope(known, readings, noise), out=motion.velocity)
    if cutoff:
        motion = _low_pass(known, motion, cutoff)
    motion = fill(times, sound, motion, np.where(fresh, values, np.nan), offsets)
    marks = {"outliers": fresh & ~sound, "jumps": jumps, "repeats": present & ~fresh}
    return motion, {**marks, "restamped": times != stamps}


def _low_pass(times: Floats, motion: Motion, cutoff: float) -> Motion:
    """One more spline, through the estimated positions. What it takes away counts as error."""
    step = usual_step(times)
    if cutoff * step > pi / _HALF_POWER:
        return motion
    spline = Spline(times, motion.position, max(cutoff, 1 / (times[-1] - times[0])), step)
    removed = spline.sum_nearby((spline.velocity - motion.velocity) ** 2, spline.cell)
    nearby = spline.sum_nearby(np.ones(len(times)), spline.cell)
    stddev = np.sqrt(motion.stddev**2 + removed / nearby)
    found = spline.position, spline.velocity, spline.acceleration, stddev
    pairs = zip(found, motion, strict=True)
    return Motion(*(np.where(spline.is_determined, new, old) for new, old in pairs))
