"""Joins the smoother's best guess to the proved interval, as the guard does for `differentiate`."""

from __future__ import annotations

from math import inf

import numpy as np
from numpy.typing import NDArray

from stdiff_ros.core.bound.certificate import ROUNDING, Format
from stdiff_ros.core.estimate import (
    CERTIFIED,
    STALE,
    STARTING,
    UNCERTIFIED,
    VIOLATED,
    Estimates,
)
from stdiff_ros.core.settings import Settings
from stdiff_ros.smoothing.arrays import Floats, Mask, Motion, usual_step
from stdiff_ros.smoothing.interval import run_forward, time_error, two_sided
from stdiff_ros.smoothing.stages import SetAside, smooth_signal

_STATUSES = np.array([STALE, VIOLATED, CERTIFIED, STARTING])


def estimate(
    times: Floats, values: Floats, settings: Settings, numbers: Format
) -> tuple[Estimates, SetAside]:
    """Of one signal. `times` rise, and count in the unit of `numbers`. A NaN value is missing."""
    present, period = ~np.isnan(values), settings.wrap_period
    seconds = (times - times[:1]) * numbers.unit
    if not settings.has_limits or present.sum() < 2:
        motion, aside = smooth_signal(seconds, values, period, settings.cutoff_frequency)
        status = np.where(present, STARTING if settings.has_limits else UNCERTIFIED, STALE)
        bound = np.full(len(times), inf)
        return _estimates(motion, -bound, bound.copy(), bound, status), aside

    forward = run_forward(times[present], values[present], settings, numbers)
    samples = values.copy()
    samples[present] = forward.samples
    if forward.linked[1:].all():  # The turns are proved.
        values, period = samples, 0.0
    motion, aside = smooth_signal(seconds, values, period, settings.cutoff_frequency)

    lower, upper, band = np.empty((3, len(times)))
    violated, certified = np.zeros((2, len(times)), bool)
    found = two_sided(times[present], forward, settings, numbers)
    lower[present], upper[present], violated[present] = found
    _widen_to_missing(times, present, lower, upper, settings, numbers)
    band[:] = certified_bound = settings.certified_bound(usual_step(seconds[present]))
    band[(upper - lower) / 2 > certified_bound] = inf
    band[present] = np.minimum(band[present], forward.bound)
    bound = _guard(motion.velocity, lower, upper, band)
    _keep_to_limits(motion, samples, bound, settings)
    certified[present] = forward.certified
    choices = [~present, violated, certified | (bound <= certified_bound)]
    status = _STATUSES[np.select(choices, [0, 1, 2], 3)]
    return _estimates(motion, lower, upper, bound, status), aside


def _widen_to_missing(
    times: Floats, present: Mask, lower: Floats, upper: Floats, settings: Settings, numbers: Format
) -> None:
    """A sample's interval still holds Δ earlier or later, when widened by L·Δ."""
    known, missing = np.flatnonzero(present), np.flatnonzero(~present)
    beside = known[np.clip(np.searchsorted(known, missing) - [[1], [0]], 0, len(known) - 1)]
    doubt = time_error(np.maximum(abs(times[beside]), abs(times[missing])), numbers)
    drift = settings.max_acceleration * (abs(times[beside] - times[missing]) * numbers.unit + doubt)
    drift += ROUNDING * (abs(lower[beside]) + abs(upper[beside]) + drift)
    least, most = (lower[beside] - drift).max(axis=0), (upper[beside] + drift).min(axis=0)
    holds = (least <= most) & np.isfinite(drift).all(axis=0)
    lower[missing], upper[missing] = np.where(holds, least, -inf), np.where(holds, most, inf)


def _guard(velocity: Floats, lower: Floats, upper: Floats, band: Floats) -> Floats:
    """Move each velocity into its interval, and to within `band` of both ends, or else to the
    middle. Returns the distances to the farther ends. It is `core/bound/guard.py` for arrays."""
    finite = upper - lower < inf
    least, most, band = lower[finite], upper[finite], band[finite]
    half, middle = (most - least) / 2, (most + least) / 2
    room = np.clip(band * (1 - 2 * ROUNDING) - half - ROUNDING * abs(least), 0.0, half)
    velocity[finite] = np.clip(np.clip(velocity[finite], middle - room, middle + room), least, most)
    return np.maximum(velocity - lower, upper - velocity) * (1 + 2.0**-52)


def _keep_to_limits(motion: Motion, samples: Floats, bound: Floats, settings: Settings) -> None:
    """With a bound, the position is within N of its sample, and the acceleration within ±L."""
    near = (bound < inf) & ~np.isnan(samples)
    position, samples = motion.position[near], samples[near]
    if period := settings.wrap_period:
        samples += period * np.round((position - samples) / period)
    noise, limit = settings.noise_bound, settings.max_acceleration
    motion.position[near] = np.clip(position, samples - noise, samples + noise)
    np.clip(motion.acceleration, -limit, limit, out=motion.acceleration, where=bound < inf)
    np.minimum(motion.stddev, bound, out=motion.stddev)


def _estimates(
    motion: Motion, lower: Floats, upper: Floats, bound: Floats, status: NDArray[np.str_]
) -> Estimates:
    estimates = Estimates(motion.position, motion.velocity, lower, upper, bound, status)
    estimates.acceleration, estimates.stddev = motion.acceleration, motion.stddev
    return estimates
