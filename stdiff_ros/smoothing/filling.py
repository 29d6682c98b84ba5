"""Estimates at the times of the samples that are missing, or were set aside."""

from __future__ import annotations

import numpy as np

from stdiff_ros.smoothing.arrays import Floats, Mask, Motion, usual_step

_LONG = 8.0
"""Usual steps. Over a longer gap, the distance tells more than the accelerations at its ends."""


def fill(times: Floats, used: Mask, motion: Motion, values: Floats, offsets: Floats) -> Motion:
    """For all `times`, from the `motion` at those that were `used`. Its positions lack the
    `offsets` of the jumps. `values` are the readings, or NaN."""
    known, result = times[used], Motion(*np.empty((4, len(times))))
    carried = _carry(known, motion, times[~used])
    for whole, found, between in zip(result, motion, carried, strict=True):
        whole[used], whole[~used] = found, between
    result.position[:] += offsets[np.maximum(np.cumsum(used) - 1, 0)]
    # A move that an end of the recording cuts short looks like false readings, so allow for it.
    beyond = abs(times - np.clip(times, known[0], known[-1]))
    doubt = abs(values - result.position) / np.where(beyond > 0, beyond, np.inf)
    np.fmax(result.stddev, doubt, out=result.stddev)
    return result


def _carry(known: Floats, motion: Motion, times: Floats) -> Motion:
    """By Hermite's cubics. Beyond the ends, the acceleration acts for one step, and no longer."""
    left = np.clip(np.searchsorted(known, times) - 1, 0, len(known) - 2)
    span, inside = known[left + 1] - known[left], np.clip(times, known[0], known[-1])
    share = (inside - known[left]) / span
    places, speeds, pushes, stddevs = ((field[left], field[left + 1]) for field in motion)

    position, slope, bend = _hermite(places, speeds, span, share)
    velocity, acceleration, _ = _hermite(speeds, pushes, span, share)
    step = usual_step(known)
    is_long = span > _LONG * step
    # Unseen, the velocity may have changed as much as it usually does in so long a time.
    unseen = abs(times - inside) + is_long * span * share * (1 - share)
    drift = np.minimum(unseen * np.std(motion.acceleration), np.std(motion.velocity))
    stddev = np.sqrt(np.maximum(*stddevs) ** 2 + drift**2 + (velocity - slope) ** 2)

    acceleration = np.where(is_long, bend, acceleration)
    velocity = np.where(is_long, slope, velocity)
    velocity += acceleration * np.clip(times - inside, -step, step)
    return Motion(position + velocity * (times - inside), velocity, acceleration, stddev)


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
