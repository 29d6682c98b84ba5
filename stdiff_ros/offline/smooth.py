"""`stdiff_ros.smooth`. This file loads without SciPy, so that it can say how to get it."""

from __future__ import annotations

import logging

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stdiff_ros.core.bound.certificate import Format
from stdiff_ros.core.dates import read_times
from stdiff_ros.core.estimate import Estimates
from stdiff_ros.core.series import STATUSES
from stdiff_ros.core.settings import LARGEST, check_settings
from stdiff_ros.errors import InputError
from stdiff_ros.offline.installing import how_to_install


def smooth(
    times: ArrayLike,
    values: ArrayLike,
    max_acceleration: float | None = None,
    noise_bound: float | None = None,
    *,
    wrap_period: float = 0.0,
    cutoff_frequency: float = 0.0,
) -> Estimates:
    """The position, velocity and acceleration of a whole recording, with no lag and no tuning.

    Each estimate uses the samples after it too. Outliers, jumps, repeated readings and late stamps
    are found and passed over. Their counts go to the logger `stdiff_ros`, at the level INFO.

    Args:
        times: rising seconds, dates or durations, in the shape (n,).
        values: in the shape (n,) or (n, joints). NaN is a missing value: its row is interpolated,
            and has the status `stale`.
        max_acceleration: L, with `noise_bound` N, as for `differentiate`. While they hold, so does
            the bound, and it is no wider than that of `differentiate`.
        wrap_period: the period at which the value wraps, or 0.
        cutoff_frequency: of a further low-pass with no lag, in Hz, or 0 for none.

    Raises:
        InputError: for a setting or a sample that cannot be used.
        ImportError: if SciPy is missing. The text says how to get it.
    """
    try:
        from stdiff_ros.smoothing.bounded import estimate
        from stdiff_ros.smoothing.stages import describe
    except ImportError as error:
        raise ImportError(how_to_install(error) or str(error), name=error.name) from error
    settings = check_settings(
        max_acceleration, noise_bound, wrap_period=wrap_period, cutoff_frequency=cutoff_frequency
    )
    seconds, signal = read_times(times), np.ma.filled(np.ma.asarray(values, np.float64), np.nan)
    _check(seconds, signal)

    def run(column: NDArray[np.float64], joint: int) -> Estimates:
        found, set_aside = estimate(seconds, column, settings, Format())
        if set_aside:
            logging.getLogger("stdiff_ros").info("column %d: %s.", joint, describe(set_aside))
        return found

    if signal.ndim == 1:
        return run(signal, 0)
    *fields, acceleration, stddev = np.empty((7, *signal.shape))
    result = Estimates._make([*fields, np.empty(signal.shape, np.array(STATUSES).dtype)])
    result.acceleration, result.stddev = acceleration, stddev
    for joint, column in enumerate(signal.T):
        found = run(column.copy(), joint)
        for name in (*Estimates._fields, "acceleration", "stddev"):
            getattr(result, name)[:, joint] = getattr(found, name)
    return result


def _check(seconds: NDArray[np.float64], signal: NDArray[np.float64]) -> None:
    if seconds.ndim != 1 or signal.ndim not in (1, 2) or len(signal) != len(seconds):
        raise InputError(
            "times must have the shape (n,), and values (n,) or (n, joints), "
            f"not {seconds.shape} and {signal.shape}."
        )
    for row in np.flatnonzero(~(abs(seconds) < LARGEST))[:1]:
        raise InputError(
            f"row {row}: the time {seconds[row]} must be finite (below {LARGEST:g}). "
            "Leave this sample out."
        )
    for row in np.flatnonzero(np.diff(seconds) < 1 / LARGEST)[:1] + 1:
        raise InputError(
            f"row {row}: the time {seconds[row]} is not after the previous sample's, "
            f"{seconds[row - 1]}. Leave this sample out, or smooth each run of the clock alone."
        )
    for place in np.argwhere(abs(signal) >= LARGEST)[:1]:
        raise InputError(
            f"row {place[0]}: the value {signal[tuple(place)]} must be finite "
            f"(below {LARGEST:g}). Put NaN for a value that is missing."
        )
