"""Signals whose velocity is known exactly."""

from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

TICK = 2.0**-30
STEPS = ("even", "uneven", "gaps")
NOISES = ("switching", "blocks", "uniform")


class Motion(NamedTuple):
    """The velocity is exactly L·TICK·`speeds`."""

    L: float
    times: np.ndarray
    values: np.ndarray
    speeds: list

    @property
    def velocity(self):
        return self.L * TICK * np.array(self.speeds, dtype=float)

    def broken(self, estimates):
        """The samples whose interval or bound misses the truth, in exact arithmetic."""
        truth = self.velocity
        _, velocity, lower, upper, bound, _ = estimates
        slack = np.minimum.reduce([truth - lower, upper - truth, bound - abs(velocity - truth)])
        found = []
        for at in np.flatnonzero(~(slack > 1e-14 * (abs(truth) + abs(velocity)))):
            exact = Fraction(self.L) * Fraction(TICK) * int(self.speeds[at])
            error = abs(Fraction(velocity[at]) - exact)
            if not (float(lower[at]) <= exact <= float(upper[at]) and error <= float(bound[at])):
                found.append(at)
        return found


def bang_bang(rng, count, L, N, step, steps="even", noise="switching", start=0, offset=0, speed=0):
    """Acceleration that switches between ±L, with noise of size N."""
    lengths = {
        "even": np.ones(count),
        "uneven": 10 ** rng.uniform(-3, 1, count),
        "gaps": np.where(rng.random(count) < 0.01, rng.uniform(10, 3000, count), 1),
    }[steps]
    ticks = np.maximum(1, np.round(lengths * step / TICK)).astype(int).tolist()
    signs = switching(rng, count, 10 ** rng.uniform(0, 2.7)).tolist()
    pushes = (sign * tick for sign, tick in zip(signs, ticks, strict=True))
    speeds = list(accumulate(pushes, initial=round(speed / L / TICK)))
    places = accumulate((speeds[k] + speeds[k + 1]) * tick for k, tick in enumerate(ticks))
    errors = {
        "switching": switching(rng, count, 1.5),
        "blocks": switching(rng, count, 2 + 2 * np.sqrt(N / L) / step),
        "uniform": rng.uniform(-1, 1, count),
    }[noise]
    above, below = (Fraction(L) * Fraction(TICK) ** 2 / 2).as_integer_ratio()
    values = np.array([(place * above + offset * below) / below for place in places]) + N * errors
    return Motion(L, start + np.cumsum(ticks) * TICK, values, speeds[1:])


def switching(rng, count, dwell):
    """±1, changing about every `dwell` samples."""
    return 1 - 2 * (np.cumsum(rng.random(count) < 1 / (1 + dwell)) % 2)


def quantise(values, step):
    return np.round(np.asarray(values) / step) * step


def sine(seconds, step=0.001):
    """(position on an encoder, velocity). It fits L = 10 and N = 0.001."""
    return quantise(np.sin(3 * seconds), step), 3 * np.cos(3 * seconds)
