"""What users would pick instead. Each takes times, positions and one setting."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import KalmanFilter
from numpy.typing import NDArray
from scipy.signal import lfilter, savgol_coeffs

Floats = NDArray[np.float64]


def difference(times: Floats, values: Floats, _setting: None = None) -> Floats:
    return np.append(0.0, np.diff(values) / np.diff(times))


def low_passed(times: Floats, values: Floats, samples: float) -> Floats:
    """A first-order filter with a time constant of `samples` steps."""
    keep = math.exp(-1 / samples)
    return np.asarray(lfilter([1 - keep], [1, -keep], difference(times, values)))


def rolling_mean(times: Floats, values: Floats, samples: int) -> Floats:
    """The mean of the last differences, or of all so far."""
    sums = lfilter(np.ones(samples), 1, difference(times, values))
    return np.asarray(sums / np.clip(np.arange(len(times)), 1, samples))


def savitzky_golay(times: Floats, values: Floats, setting: tuple[int, int]) -> Floats:
    """The slope at the newest end of a polynomial. Until the window is full, a rolling mean."""
    length, order = setting
    weights = savgol_coeffs(length, order, deriv=1, pos=length - 1, use="dot")
    velocity = rolling_mean(times, values, length)
    velocity[length - 1 :] = np.correlate(values, weights) / np.correlate(times, weights)
    return velocity


def explicit_super_twisting(times: Floats, values: Floats, acceleration: float) -> Floats:
    """Explicit Euler, with the textbook gains 1.5 and 1.1."""
    position, velocity, found = values[0], 0.0, [0.0]
    for step, value in zip(np.diff(times).tolist(), values[:-1].tolist(), strict=True):
        miss = value - position
        sign = math.copysign(bool(miss), miss)
        position += step * (1.5 * math.sqrt(acceleration * abs(miss)) * sign + velocity)
        velocity += step * 1.1 * acceleration * sign
        found.append(velocity)
    return np.array(found)


def kalman_filter(step: float, ratio: float) -> Any:
    """Constant velocity, with measurement noise 1 and process noise `ratio`."""
    made = KalmanFilter(dim_x=2, dim_z=1)
    made.H[0, 0], made.F[0, 1], made.P[1, 1] = 1.0, step, 1e6 / step**2
    made.Q = Q_continuous_white_noise(2, step, ratio)
    return made


def kalman_with_band(times: Floats, values: Floats, ratio: float) -> tuple[Floats, Floats]:
    """(velocity, 3σ). The noise level is the one that best explains the filter's innovations."""
    made = kalman_filter(times[1] - times[0], ratio)
    made.x[0, 0] = values[0]
    rows = [(0.0, math.inf, 0.0)]
    for step, value in zip(np.diff(times), values[1:], strict=True):
        made.F[0, 1], made.Q = step, Q_continuous_white_noise(2, step, ratio)
        made.predict()
        made.update(value)
        rows.append((made.x[1, 0], made.P[1, 1], made.y[0, 0] ** 2 / made.S[0, 0]))
    velocity, variance, surprise = np.array(rows).T
    return velocity, 3 * np.sqrt(variance * surprise.mean())


def kalman(times: Floats, values: Floats, ratio: float) -> Floats:
    return kalman_with_band(times, values, ratio)[0]


def choices(step: float) -> dict[str, tuple[Callable[..., Floats], Sequence[Any]]]:
    """Each peer, and the settings that it is tuned over."""
    lengths = sorted({round(length) for length in np.geomspace(1, 400, 40).tolist()})
    return {
        "finite difference": (difference, [None]),
        "low-passed difference": (low_passed, np.geomspace(0.1, 400, 50).tolist()),
        "rolling mean": (rolling_mean, lengths),
        "Savitzky–Golay": (savitzky_golay, [(n, k) for n in lengths for k in (1, 2) if n > k]),
        "Kalman": (kalman, (np.geomspace(1e-10, 1e2, 25) / step**3).tolist()),
        "explicit super-twisting": (explicit_super_twisting, np.geomspace(0.3, 3000, 41).tolist()),
    }
