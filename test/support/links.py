"""An evenly sampled wheel, and the stamps that links give its samples."""

import math
from typing import NamedTuple

import numpy as np

from support.motion import quantise

_FINE = np.arange(0, 12, 2e-4)
MAX_ACCELERATION = 20.0


def _batches(period):
    return lambda times, _: -times % period


def _irregular_batches(times, rng):
    polls = np.cumsum(rng.uniform(0.004, 0.03, 4000))
    return polls[np.searchsorted(polls, times)] - times


def _stalls(times, rng):
    stalled = rng.random(len(times)) < 0.5 * times[1]
    return times[1] * (0.2 + stalled * 8) * rng.random(len(times))


DELAYS = {
    "true stamps": lambda times, _: 0 * times,
    "late stamps": lambda times, rng: 0.6 * times[1] * rng.random(len(times)),
    "stalls": _stalls,
    "batches every 16 ms": _batches(0.016),
    "batches every 32 ms": _batches(0.032),
    "irregular batches": _irregular_batches,
}
"""Of each sample's stamp, in seconds."""


class Link(NamedTuple):
    stamps: np.ndarray
    instants: np.ndarray
    values: np.ndarray
    truth: np.ndarray
    count: float

    def covering_noise(self):
        """An N for the rounding, and for the stamps' error at the top speed."""
        return 0.6 * (self.count + np.ptp(self.stamps - self.instants) * abs(self.truth).max())

    def rms(self, numbers):
        return np.sqrt(np.mean(numbers[..., self.instants > 2] ** 2, axis=-1))


def link(kind, rate, seed=0, seconds=8.0, lost=0.0):
    """The wheel ramps between speeds, some of them 0. With an odd seed it starts in motion."""
    rng = np.random.default_rng(seed)
    levels = np.repeat(rng.uniform(-4, 4, 8) * [seed % 2, 1, 1, 0, 1, 1, 0, 1], 2)
    speed = np.interp(_FINE, np.cumsum(rng.uniform(0.5, 1.2, 16)) - 0.5, levels)
    instants = np.arange(0, seconds, rng.uniform(0.99, 1.01) / rate)
    apart = 40e-6 * np.arange(len(instants))  # A link keeps the order, and takes this for each.
    stamps = np.maximum.accumulate(instants + DELAYS[kind](instants, rng) - apart) + apart
    count, kept = math.tau / 4096, rng.random(len(instants)) >= lost
    kept[0] = False  # So that a batch is under way at the start.
    values = quantise(np.interp(instants, _FINE, np.cumsum(speed) * _FINE[1]), count)
    truth = np.interp(instants, _FINE, speed)
    return Link(stamps[kept], instants[kept], values[kept], truth[kept], count)
