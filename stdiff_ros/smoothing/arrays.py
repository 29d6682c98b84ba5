"""The types of arrays, and the running statistics that the stages share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from scipy.signal import lfilter

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

_STRETCH = 200
"""Samples."""


class Motion(NamedTuple):
    """Each field has an element for each sample."""

    position: Floats
    velocity: Floats
    acceleration: Floats
    stddev: Floats
    """Of the velocity."""


def running_median(values: Floats, size: int) -> Floats:
    return np.asarray(ndimage.median_filter(values, min(size, len(values) - 1) | 1, mode="mirror"))


def running_mean(values: Floats, size: int) -> Floats:
    """Summed directly, so that one huge value leaves no rounding in the means that follow it."""
    return np.asarray(ndimage.correlate1d(values, np.full(size, 1 / size), mode="reflect"))


def running_max(values: Floats, size: int) -> Floats:
    return np.asarray(ndimage.maximum_filter1d(values, size, mode="nearest"))


def fading_sum(values: Floats, width: float) -> Floats:
    """Σⱼ values[j]·exp(−|i − j|/width), for each i."""
    poles = [1.0, -np.exp(-1 / width)]
    both = lfilter([1.0], poles, values) + lfilter([1.0], poles, values[::-1])[::-1]
    return np.asarray(both - values)


def usual_step(times: Floats) -> float:
    """The mean step of a usual stretch of samples. So a gap does not count, and samples that come
    in batches get their period."""
    lag = min(_STRETCH, len(times) // 4) or 1
    return float(np.median(times[lag:] - times[:-lag])) / lag


def differences(times: Floats, values: Floats, order: int = 3, lag: int = 1) -> Floats:
    """Divided differences of samples `lag` apart, each with its weights scaled to a norm of 1.

    They are blind to polynomials below `order`, and white noise gives them its own variance.
    There are order·lag fewer of them than of the samples.
    """
    count = len(times) - order * lag
    if count <= 0:
        return np.empty(0)
    parts = [slice(k * lag, k * lag + count) for k in range(order + 1)]
    span = times[parts[-1]] - times[parts[0]]
    total, norm = np.zeros(count), np.zeros(count)
    for part in parts:
        weight = np.ones(count)
        for other in parts:
            if other is not part:
                weight *= span / (times[part] - times[other])
        total += weight * (values[part] - values[parts[0]])
        norm += weight * weight
    return total / np.sqrt(norm)
