"""Searches for a signal whose error passes its bound."""

from fractions import Fraction

import numpy as np

from stdiff_ros import Differentiator, differentiate, smooth
from stdiff_ros.core.settings import ESTIMATORS
from support.motion import TICK, Motion, switching

LENGTH = 40
PATIENCE = 4
SMOOTH = "smooth"
"""Stands for `stdiff_ros.smooth` where an estimator is asked for."""


def _cutoff(seed):
    """Of the low-pass, in cycles a usual step. Three seeds in eleven have one."""
    return {1: 0.001, 5: 0.03, 6: 0.3}.get(seed % 11, 0.0)


def _run(times, values, L, N, estimator, guard, **options):
    if estimator == SMOOTH:
        return smooth(times, values, L, N, **options)
    return differentiate(times, values, L, N, estimator=estimator, guard=guard, **options)


def _two_sided_ratio(samples, L, N, period):
    """The largest distance of the truth from an interval's middle, over its half width. The samples
    are (time, value, velocity). Every seventh from the fifth on is missing, unless they wrap."""
    times, values, velocities = zip(*samples, strict=True)
    values = np.array(values)
    values[4::7] = values[4::7] if period else np.nan
    found = smooth(times, values, L, N, wrap_period=period)
    if (found.status == "violated").any():
        return np.inf
    worst = 0
    for at in np.flatnonzero(np.isfinite(found.error_bound)):
        _, velocity, lower, upper, bound = (Fraction(field[at]) for field in found[:5])
        truth = velocities[at]
        off_centre = abs(2 * truth - lower - upper) / (upper - lower)
        worst = max(worst, off_centre, abs(velocity - truth) / bound)
    return worst


def worst_ratio(genes, L, N, guard, estimator, wraps, cutoff=0.0):
    """`genes` in [−1, 1] give each sample's step, acceleration and noise, and the first speed.

    If the signal `wraps`, its longest steps are gaps in which it may turn many times. The first
    three samples have none between them, as the guarantee assumes.
    """
    scale = 2.0 ** round(np.log2(max(np.sqrt(N / L), 1e-3)))
    steps = np.round(1024 * 8 ** genes[0]) / 4096 * scale  # Their sums are exact in floats.
    period = 256 * L * scale**2 * wraps
    if wraps:
        steps[3:] *= np.where(genes[0, 3:] > 0.5, 16, 1)
    causal = None if estimator == SMOOTH else estimator
    differentiator = Differentiator(
        L, N, guard=guard, estimator=causal, wrap_period=period, cutoff_frequency=cutoff / scale
    )
    time, position, velocity = 0.0, Fraction(0), Fraction(genes[3, 0] * 10 * L * scale)
    worst, samples = 0.0, []
    for step, push, noise in zip(steps.tolist(), genes[1] * L, genes[2] * N, strict=True):
        change = Fraction(push) * Fraction(step)
        position += (velocity + change / 2) * Fraction(step)
        velocity += change
        time += step
        value = position + Fraction(noise)
        reading = float(value % Fraction(period) if wraps else value)
        estimate = differentiator.update(time, reading)
        if wraps and differentiator._series.pipeline.lost_turns >= PATIENCE:
            break  # From here on, the signal is assumed to be slow.
        samples.append((time, reading, velocity))
        if estimate.status == "violated":
            return np.inf
        if np.isfinite(estimate.error_bound):
            error = abs(Fraction(estimate.velocity) - velocity)
            worst = max(worst, error / Fraction(estimate.error_bound))
    return _two_sided_ratio(samples, L, N, period) if estimator == SMOOTH else worst


def search(seed, rounds, estimator=None):
    """Climb from a random signal. Returns the largest ratio, exactly; a false alarm is infinite."""
    rng = np.random.default_rng(seed)
    case = 10 ** rng.uniform(-2, 3), (seed % 4 > 0) * 10 ** rng.uniform(-6, 0), seed % 3 > 0
    case += estimator or ESTIMATORS[seed // 4 % 2], seed % 5 == 2, _cutoff(seed)
    genes = rng.uniform(-1, 1, (4, LENGTH))
    best = worst_ratio(genes, *case)
    for _ in range(rounds):
        trial, start = genes.copy(), rng.integers(LENGTH)
        trial[rng.integers(4), start : start + rng.integers(1, 12)] = np.clip(
            rng.normal(0, 2), -1, 1
        )
        if (ratio := worst_ratio(trial, *case)) >= best:
            genes, best = trial, ratio
    return best


def late_sweep(seed, count, estimator):
    """As `sweep`, for even samples whose stamps are late, stalled or in batches. N covers that."""
    rng, fine = np.random.default_rng(seed), 16  # Ticks in a period.
    read = fine * np.arange(count)
    late = [
        rng.integers(0, fine, count),
        (rng.random(count) < 0.02) * rng.integers(fine, 20 * fine, count),
        -read % rng.integers(fine + 1, 20 * fine),
    ][seed % 3]
    order = np.arange(count)
    stamps = np.maximum.accumulate(read + late - order) + order
    L, unit = 2.0 ** rng.integers(-7, 11), 2 ** int(rng.integers(14, 21))
    pushes = switching(rng, stamps[-1] + 1, fine * 10 ** rng.uniform(0, 2))
    speeds = np.cumsum(pushes) + rng.integers(-1000, 1000)
    positions = np.cumsum(2 * speeds - pushes) * (L * (unit * TICK) ** 2 / 2)
    motion = Motion(L, stamps * unit * TICK, positions[read], speeds[stamps] * unit)
    N = abs(positions[read] - positions[stamps]).max()
    found = _run(motion.times, motion.values, L, N, estimator, guard=seed % 4 > 0)
    return len(motion.broken(found)) + int(np.isinf(found.error_bound[1:]).sum())


def sweep(seed, count, estimator):
    """The number of broken bounds and false alarms on one long random signal, which takes L and N
    to their limits. Its velocity is exact: all lengths are whole numbers times powers of two."""
    rng = np.random.default_rng(seed)
    L, unit = 2.0 ** rng.integers(-7, 11), 2 ** int(rng.integers(7, 17))
    lengths = [
        np.ones(count),
        10 ** rng.uniform(-3, 1, count),
        np.where(rng.random(count) < 0.01, rng.uniform(10, 256, count), 1),
    ][seed % 3]
    ticks = np.round(1024 * lengths).astype(np.int64)
    pushes = switching(rng, count, 10 ** rng.uniform(0, 2.7)) * ticks
    speeds = np.cumsum(pushes) + rng.integers(-(2**20), 2**20)
    positions = np.cumsum((2 * speeds - pushes) * ticks) * (L * (unit * TICK) ** 2 / 2)
    N = L * (1024 * unit * TICK * 10 ** rng.uniform(-1, 1.5)) ** 2 * (seed % 7 > 0)
    values = positions + N * switching(rng, count, 10 ** rng.uniform(0, 2))
    # Only where no gap can leave the turns in doubt. A power of two keeps the remainder exact.
    wraps = seed % 3 < 2 and seed % 5 == 0
    period = wraps * 2.0 ** np.ceil(np.log2(8 * abs(np.diff(values)).max() + 64 * N))
    values = np.fmod(values, period) if wraps else values
    motion = Motion(L, np.cumsum(ticks) * unit * TICK, values, speeds * unit)
    options = {"guard": seed % 4 > 0, "wrap_period": period, "estimator": estimator}
    options["cutoff_frequency"] = _cutoff(seed) / (1024 * unit * TICK)
    found = _run(motion.times, values, L, N, **options)
    # Close samples at the start may say too little to count turns by. That is no alarm.
    alarms = found.status == "violated" if wraps else np.isinf(found.error_bound[1:])
    return len(motion.broken(found)) + int(alarms.sum())
