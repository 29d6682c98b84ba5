"""Random mixtures of ordinary motions, sensors and links, and a search for velocities that
contradict their samples.

A signal is made from `GENES` numbers between 0 and 1, so that a search can change it bit by bit.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stdiff_ros import differentiate

MOVES = 12
GENES = 8 + 4 * MOVES
SENSORS = ("encoder", "noisy encoder", "analogue", "low-passed", "simulated", "repeating")
LINKS = ("true", "late", "lossy", "batched", "stalling", "two rates", "on change")
_FINE = 4
"""Points of the truth in each sample."""


class Signal(NamedTuple):
    sensor: str
    link: str
    stamps: np.ndarray
    instants: np.ndarray
    values: np.ndarray
    truth: np.ndarray
    count: float
    """The larger of the sensor's step and its noise."""
    limits: tuple[float, float]
    """An L and an N that hold at the stamps, with a margin."""


def _between(gene, least, most):
    return least * (most / least) ** gene


def _speeds(moves, samples):
    """In counts a sample, on the fine grid. Each move has a pause, a length, a size and a shape."""
    at, speeds, start = np.arange(samples * _FINE) / _FINE, 0.0, 0.0
    for pause, length, size, shape in moves:
        start += _between(pause, 1, samples / 4)
        length = _between(length, 3, samples / 3)
        share = np.clip((at - start) / length, 0, 1)
        bump = np.clip(4 * share * (1 - share) * _between(shape, 1, 8), 0, 1) ** 2
        speeds = speeds + np.sign(size - 0.5) * _between(abs(2 * size - 1), 0.02, 1) * bump
        start += length
    return speeds


def _read(sensor, places, gene, rng):
    """(values, the size of their errors), in counts."""
    noise = _between(gene, 0.3, 3) * rng.normal(size=len(places)).clip(-3, 3)
    if sensor == "simulated":
        return places, 1e-9
    if sensor == "low-passed":
        noise = np.convolve(noise, 0.5 ** np.arange(1, 9))[: len(places)]
    if sensor in ("analogue", "low-passed"):
        return places + noise, abs(noise).max()
    if sensor == "noisy encoder":
        return np.round(places + noise), 1 + abs(noise).max()
    hold = 2 + int(5 * gene) if sensor == "repeating" else 1
    return np.round(places)[np.arange(len(places)) // hold * hold], 1.0


def _deliver(link, instants, values, gene, rng):
    """(stamps, which samples arrive), in periods."""
    stamps, kept = instants.copy(), np.ones(len(instants), bool)
    if link == "late":
        stamps += rng.uniform(0, 0.1 + 0.5 * gene, len(stamps))
    if link == "lossy":
        kept = rng.random(len(stamps)) > 0.15 * gene
    if link == "batched":
        stamps += -stamps % _between(gene, 2, 8)
    if link == "stalling":
        for start in range(60, len(stamps) - 60, 150):
            stamps[start : start + 3 + int(12 * gene)] = instants[start + 2 + int(12 * gene)]
    if link == "on change" and len(np.unique(values)) > 20:
        kept[1:] = np.diff(values) != 0
    return stamps, kept


def make(genes, seed, samples=600):
    rng = np.random.default_rng(seed)
    sensor, link = SENSORS[int(genes[0] * len(SENSORS))], LINKS[int(genes[1] * len(LINKS))]
    period, count = _between(genes[2], 1e-3, 0.1), _between(genes[3], 1e-6, 1)
    speeds = _speeds(genes[8:].reshape(MOVES, 4), samples) * _between(genes[4], 0.1, 300)
    grid, places = np.arange(len(speeds)) / _FINE, np.cumsum(speeds) / _FINE + 100 * genes[5]
    instants = np.arange(samples - 20.0)
    if link == "two rates":
        instants = np.cumsum(np.where(instants // 150 % 2, _between(genes[7], 0.2, 0.9), 1))
    values, error = _read(sensor, np.interp(instants, grid, places), genes[6], rng)
    stamps, kept = _deliver(link, instants, values, genes[7], rng)
    apart = 30e-6 * np.arange(len(stamps)) * (link in ("batched", "stalling"))
    stamps = np.maximum.accumulate(stamps * period - apart) + apart
    noise = abs(values - np.interp(stamps / period, grid, places)).max() + error
    limits = 2 * abs(np.diff(speeds)).max() * _FINE * count / period**2 + 1e-9, noise * count
    arrays = stamps, instants * period, values * count
    truth = np.interp(instants, grid, speeds) * count / period
    return Signal(sensor, link, *(each[kept] for each in (*arrays, truth)), error * count, limits)


def draw(seed):
    return np.random.default_rng(seed).random(GENES)


def velocity(signal, with_limits):
    """With limits the guard is off, since it has the last word over the laws."""
    limits = signal.limits if with_limits else ()
    found = differentiate(signal.stamps, signal.values, *limits, guard=False, estimator="adaptive")
    return found.velocity


def _recent(numbers, length):
    return sliding_window_view(np.r_[np.zeros(length - 1), numbers], length)


def invented(signal, velocity):
    """The largest speed, over what the samples allow: three times the steepest slope of the last
    22 samples and 0.3 s, and a creep. The slopes are those of the true instants, which the
    estimator does not know. Above 1 is a violation."""
    steps = np.diff(signal.instants, prepend=-np.inf)
    changes = abs(np.diff(signal.values, prepend=signal.values[0]))
    slopes, length = changes / steps, max(22, round(0.3 / steps.min()))
    least = np.minimum.accumulate(np.where(changes > 0, changes, changes.max()))
    creep = 2 * np.maximum(signal.count, least) / max(0.12, 10 * steps.min())
    if signal.sensor == "simulated":  # It has no count, and kinks in its motion pass for one.
        creep += np.maximum.accumulate(slopes) / 50
    return (abs(velocity) / (3 * _recent(slopes, length).max(axis=1) + creep)).max()


def missed(signal, velocity, told_noise=0.0):
    """A quarter of the least slope of five large steps one way, over the highest velocity in them
    and in the next two samples. Above 1 is a violation. Two stated limits are left out: the first
    two batches, whose pace is unknown, and the first 100 changes within `told_noise`."""
    changes = np.diff(signal.values, prepend=signal.values[0])
    steps = np.maximum(np.diff(signal.stamps, prepend=-np.inf), np.median(np.diff(signal.instants)))
    large, worst = 10 * max(signal.count, 1e-3 * abs(changes).max()), 0.0
    large = np.where(np.cumsum(changes != 0) < 100, max(large, told_noise), large)
    large[: 16 * (signal.link == "batched")] = np.inf
    for sign in (1, -1):
        least = _recent(np.where(sign * changes > large, sign * changes / steps, 0), 5).min(axis=1)
        highest = _recent(sign * velocity, 7).max(axis=1)[2:]
        worst = max(worst, (0.25 * least[:-2] / np.maximum(highest, 1e-300)).max())
    return worst


def violation(genes, seed):
    signal = make(genes, seed)
    found = velocity(signal, with_limits=seed % 2)
    return max(invented(signal, found), missed(signal, found, seed % 2 * signal.limits[1]))


def climb(seed, rounds):
    """(the largest violation that changing a few genes at a time leads to, its genes)"""
    rng, genes = np.random.default_rng([seed, 1]), draw(seed)
    best = violation(genes, seed)
    for _ in range(rounds):
        changed = rng.random(GENES) < 3 / GENES
        changed[:2] = False  # Each climb keeps its sensor and its link.
        trial = np.where(changed, rng.random(GENES), genes)
        if (found := violation(trial, seed)) >= best:
            genes, best = trial, found
    return best, genes
