"""Estimates at the times of the samples that are missing, or were set aside."""

from __future__ import annotations

import numpy as np

from stdiff_ros.smoothing.arrays import Floats, Indices, Mask, Motion, usual_step

_LONG = 8.0
"""Usual steps. Over a longer gap, the distance tells more than the accelerations at its ends."""


def fill(times: Floats, used: Indices, motion: Motion, jumps: Mask) -> Motion:
    """For all `times`, from the `motion` at those that were `used`."""
    others = np.delete(np.arange(len(times)), used)
    result = Motion(*np.empty((4, len(times))))
    carried = _carry(times[used], motion, jumps, times[others])
    for whole, found, between in zip(result, motion, carried, strict=True):
        whole[used], whole[others] = found, between
    return result


def _carry(known: Floats, motion: Motion, jumps: Mask, times: Floats) -> Motion:
    """By Hermite's cubics. Beyond the ends, the acceleration acts for one step, and no longer."""
    left = np.clip(np.searchsorted(known, times) - 1, 0, len(known) - 2)
    span, inside = known[left + 1] - known[left], np.clip(times, known[0], known[-1])
    share = (inside - known[left]) / span
    places, speeds, pushes, stddevs = ((field[left], field[left + 1]) for field in motion)

    position, slope, bend = _hermite(places, speeds, span, share)
    velocity, acceleration, _ = _hermite(speeds, pushes, span, share)
    straight = speeds[0] + share * (speeds[1] - speeds[0])
    step = usual_step(known)
    is_long, jumped = span > _LONG * step, jumps[left]
    velocity = np.select([jumped, is_long], [straight, slope], velocity)
    steady = (speeds[1] - speeds[0]) / span
    acceleration = np.select([jumped, is_long], [steady, bend], acceleration)
    onward = places[0] + share * span * (speeds[0] + straight) / 2
    velocity += acceleration * np.clip(times - inside, -step, step)
    position = np.where(jumped, onward, position) + velocity * (times - inside)

    # Unseen, the velocity may have changed as much as it usually does in so long a time.
    unseen = abs(times - inside) + is_long * span * share * (1 - share)
    drift = np.minimum(unseen * np.std(motion.acceleration), np.std(motion.velocity))
    return Motion(position, velocity, acceleration, np.hypot(np.maximum(*stddevs), drift))


def _hermite(
    values: tuple[Floats, Floats], slopes: tuple[Floats, Floats], span: Floats, share: Floats
) -> tuple[Floats, Floats, Floats]:
    """The cubic with these values and slopes at its ends, and its two derivatives."""
    mean = (values[1] - values[0]) / span
    square, cube = 3 * mean - 2 * slopes[0] - slopes[1], slopes[0] + slopes[1] - 2 * mean
    return (
        values[0] + span * share * (slopes[0] + share * (square + share * cube)),
        slopes[0] + share * (2 * square + 3 * share * cube),
        (2 * square + 6 * share * cube) / span,
    )
