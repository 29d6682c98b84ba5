"""The speed law, looking both ways. It holds whatever the splines have made of the samples."""

from __future__ import annotations

import numpy as np

from stdiff_ros.smoothing.arrays import Floats, running_max
from stdiff_ros.smoothing.noise import Noise

_REACH = 10
"""Samples on each side."""
_LARGE = 12.0
"""Standard deviations of the noise."""


def envelope(times: Floats, values: Floats, noise: Noise) -> tuple[Floats, Floats]:
    """The least and the most that each velocity may be, in units/s.

    The speed is at most twice the steepest slope within ten samples, plus a count in that time,
    or in the time to the nearest change if that is longer. Amid three large steps one way, it is
    at least half the least of their slopes.
    """
    changes = np.diff(values)
    slopes = changes / np.diff(times)
    steepest = running_max(np.append(abs(slopes), 0.0), 2 * _REACH)
    edges = np.concatenate([[-np.inf], times[1:][changes != 0], [np.inf]])
    after = np.searchsorted(edges, times)
    held = np.minimum(times - edges[after - 1], edges[after] - times)
    most = 2 * steepest + noise.grain / np.maximum(held, _REACH * np.gradient(times))
    least = -most
    large = np.pad(slopes * (changes**2 > _LARGE**2 * noise.variance[1:]), 2)
    for sign, limit in ((1, least), (-1, most)):
        runs = np.minimum.reduce([sign * large[:-2], sign * large[1:-1], sign * large[2:]])
        run = np.maximum(runs[:-1], runs[1:])
        limit[run > 0] = sign * run[run > 0] / 2
    return least, most
