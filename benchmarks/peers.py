"""What users would pick instead. Each peer gives its velocities for a whole grid of settings."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

Floats = NDArray[np.float64]

KALMAN = "Kalman, constant velocity"
_LONGEST = 600
"""The longest window or time constant, in samples."""
_LENGTHS = sorted({round(length) for length in np.geomspace(1, _LONGEST, 40).tolist()})
_UNKNOWN = 1e6
"""The first variance of each derivative, in units of the noise and the step."""


def _differences(times: Floats, values: Floats) -> Floats:
    return np.append(0.0, np.diff(values) / np.diff(times))


def low_passed(times: Floats, values: Floats) -> Floats:
    """The finite difference, through a first-order filter."""
    slopes = _differences(times, values)
    keeps = np.exp(-1 / np.geomspace(0.1, _LONGEST, 40))
    return np.array([lfilter([1 - keep], [1, -keep], slopes) for keep in keeps])


def rolling_mean(times: Floats, values: Floats) -> Floats:
    """The mean of the last differences, or of all so far."""
    sums, now = np.cumsum(_differences(times, values)), np.arange(len(times))
    starts = np.maximum(now - np.array(_LENGTHS)[:, None], 0)
    return np.asarray((sums - sums[starts]) / np.maximum(now - starts, 1))


def savitzky_golay(times: Floats, values: Floats) -> Floats:
    """The slope at the newest end of a polynomial of order 1 to 3, fitted to the last samples.

    Until the window is full, it is a rolling mean.
    """
    found = []
    for length, mean in zip(_LENGTHS, rolling_mean(times, values), strict=True):
        ages = np.arange(length + 1) / length
        for order in range(1, min(length, 3) + 1):
            weights = np.linalg.pinv(np.vander(ages, order + 1, increasing=True))[1]
            rise, run = (lfilter(weights, 1, each - each[0])[length:] for each in (values, times))
            slope = np.divide(rise, run, out=mean[length:].copy(), where=run != 0)
            found.append(np.append(mean[:length], slope))
    return np.array(found)


def kalman_with_band(times: Floats, values: Floats, states: int = 2) -> tuple[Floats, Floats]:
    """(velocities, 3σ) of filters in which white noise drives the last of `states` derivatives.

    Each has measurement noise 1. Its band is for the noise that best explains its innovations.
    """
    unit = float(np.median(np.diff(times)))
    densities = np.geomspace(float(_LONGEST) ** (-2 * states), 1e3, 60)[:, None, None]
    row, column = np.indices((states, states))
    factorial = np.array([math.factorial(k) for k in range(states)])
    lead, power = np.maximum(column - row, 0), 2 * states - 1 - row - column
    per_lead = (column >= row) / factorial[lead]
    per_power = 1 / (power * np.outer(factorial[::-1], factorial[::-1]))

    mean = np.zeros((len(densities), states))
    covariance = np.diag([1.0] + [_UNKNOWN] * (states - 1)) + 0 * densities
    velocity, variance, surprise = np.zeros((3, len(times), len(densities)))
    for index in range(1, len(times)):
        step = (times[index] - times[index - 1]) / unit
        transition = per_lead * step**lead
        mean = mean @ transition.T
        covariance = transition @ covariance @ transition.T + densities * (per_power * step**power)
        shared = covariance[:, 0]
        miss, total = values[index] - values[0] - mean[:, 0], covariance[:, 0, 0] + 1
        mean += shared * (miss / total)[:, None]
        covariance -= np.einsum("ni,nj,n->nij", shared, shared, 1 / total)
        covariance = (covariance + covariance.swapaxes(1, 2)) / 2
        velocity[index], variance[index] = mean[:, 1], covariance[:, 1, 1]
        surprise[index] = miss * miss / total
    return velocity.T / unit, 3 * np.sqrt(variance * surprise.mean(axis=0)).T / unit


PEERS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "low-passed difference": low_passed,
    "rolling mean": rolling_mean,
    "Savitzky–Golay": savitzky_golay,
    KALMAN: lambda times, values: kalman_with_band(times, values, 2)[0],
    "Kalman, constant acceleration": lambda times, values: kalman_with_band(times, values, 3)[0],
}
