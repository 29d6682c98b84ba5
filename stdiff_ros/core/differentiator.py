"""The library's interface: one sample at a time, or a whole signal."""

from __future__ import annotations

from math import nan

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stdiff_ros.core.bound.needs import Needs
from stdiff_ros.core.dates import Epoch, Time, read_times
from stdiff_ros.core.estimate import Estimate, Estimates
from stdiff_ros.core.series import NUMBERS, STATUSES, Series
from stdiff_ros.core.settings import check_settings
from stdiff_ros.errors import InputError, SettingsError

_CHUNK = 512
"""Samples that are Python floats at one time."""


class Differentiator:
    """Estimates a signal's velocity, and bounds the error of that estimate.

    The bound holds if `max_acceleration` and `noise_bound` do. Samples can refute the two, and the
    status is then `violated`, but they can never prove them. With neither limit, the scales are
    learnt from the samples and nothing is claimed: the status is `uncertified` and the bound `inf`.

    Args:
        max_acceleration: L > 0, the largest |second derivative|, in units/s².
        noise_bound: N ≥ 0, the largest measurement error, in units.
        lambda1: with `lambda2` and `alpha`, the gains of condition (3). The defaults are 4.1, 1.1
            and the smallest α that fits. `lambda2` alone picks a `lambda1`.
        guard: clip the output to what the samples allow. False gives the paper's differentiator.
        wrap_period: the period at which the value wraps, or 0. While no velocity is known, as
            in the first two steps, the signal must move less than half of it in a step.
        estimator: `super_twisting`, the paper's, or `adaptive`, which is more accurate and also
            gives the acceleration and `stddev`. The bound holds with either. The default is
            `super_twisting` with limits. With none, only `adaptive` can run, and it takes no gains.
        cutoff_frequency: of a low-pass on the estimate, in Hz, or 0 for none. It trades noise for
            delay, and the bound still holds.

    Raises:
        SettingsError: a `ValueError` that says what is refused, and what would pass.
    """

    def __init__(
        self,
        max_acceleration: float | None = None,
        noise_bound: float | None = None,
        *,
        lambda1: float | None = None,
        lambda2: float | None = None,
        alpha: float | None = None,
        guard: bool = True,
        wrap_period: float = 0.0,
        estimator: str | None = None,
        cutoff_frequency: float = 0.0,
    ) -> None:
        settings = check_settings(
            max_acceleration,
            noise_bound,
            lambda1,
            lambda2,
            alpha,
            guard,
            wrap_period,
            estimator,
            cutoff_frequency,
        )
        self._series, self._epoch = Series(settings), Epoch()

    def update(
        self, time: Time, value: float, expected_acceleration: float | None = None
    ) -> Estimate:
        """Take the sample `value`, measured at `time`: seconds, or a date or a duration.

        `expected_acceleration` is the effort that acted over the step just ended, over the inertia.
        None or NaN means unknown. Only `adaptive` uses it, and the interval never does.

        Raises:
            InputError: a `ValueError`, if the sample is not finite or not later than the last.
                The state is then unchanged.
        """
        expected = nan if expected_acceleration is None else float(expected_acceleration)
        seconds = float(time) if isinstance(time, float) else self._epoch.seconds(time)
        estimate: Estimate = self._series.update(seconds, float(value), expected)
        return estimate

    def reset(self) -> None:
        """Forget all samples."""
        self._series.reset()
        self._epoch = Epoch()

    def needs(self) -> Needs | None:
        """After a contradiction: the least N at this L, and the least L at this N. Else None."""
        return self._series.pipeline.evidence.needs()


def differentiate(
    times: ArrayLike,
    values: ArrayLike,
    max_acceleration: float | None = None,
    noise_bound: float | None = None,
    *,
    lambda1: float | None = None,
    lambda2: float | None = None,
    alpha: float | None = None,
    guard: bool = True,
    wrap_period: float = 0.0,
    estimator: str | None = None,
    cutoff_frequency: float = 0.0,
    expected_acceleration: ArrayLike | None = None,
    nan_policy: str = "raise",
) -> Estimates:
    """Run a `Differentiator` over `times`, shape (n,), and `values`, (n,) or (n, joints).

    `times` are seconds, dates or durations. `expected_acceleration` has the shape of `values`.

    `nan_policy` is for a sample that is not finite, or not later than the last one used. "raise"
    gives an InputError. "omit" goes on without it: its results are NaN, and its status is `stale`.
    """
    if nan_policy not in ("raise", "omit"):
        raise SettingsError(f'nan_policy must be "raise" or "omit", not {nan_policy!r}.')
    settings = check_settings(
        max_acceleration,
        noise_bound,
        lambda1,
        lambda2,
        alpha,
        guard,
        wrap_period,
        estimator,
        cutoff_frequency,
    )
    seconds = read_times(times)
    signal = np.asarray(values, dtype=np.float64)
    if seconds.ndim != 1 or signal.ndim not in (1, 2) or len(signal) != len(seconds):
        raise InputError(
            "times must have the shape (n,), and values (n,) or (n, joints), "
            f"not {seconds.shape} and {signal.shape}."
        )
    columns = signal if signal.ndim == 2 else signal[:, np.newaxis]
    expected: NDArray[np.float64] = np.empty((0, columns.shape[1]))
    if expected_acceleration is not None:
        expected = np.asarray(expected_acceleration, dtype=np.float64)
        if expected.shape != signal.shape:
            raise InputError(
                f"expected_acceleration must have the shape of values, {signal.shape}, "
                f"not {expected.shape}. Put NaN where it is unknown."
            )
        expected = expected.reshape(columns.shape)
    fields = {name: np.empty(columns.shape) for name in NUMBERS}
    words = np.array(STATUSES)
    status = np.empty(columns.shape, dtype=words.dtype)
    for joint, column in enumerate(columns.T):
        series = Series(settings)
        for start in range(0, len(seconds), _CHUNK):
            rows = slice(start, start + _CHUNK)
            try:
                packed = series.run(
                    seconds[rows].tolist(),
                    column[rows].tolist(),
                    expected[rows, joint].tolist(),
                    nan_policy == "omit",
                )
            except InputError as error:
                raise InputError(
                    f"row {series.samples}, column {joint}: {error} "
                    'To leave out every such sample, give nan_policy="omit".'
                ) from None
            *numbers, statuses = np.frombuffer(b"".join(packed)).reshape(len(packed), -1).T
            for field, found in zip(fields.values(), numbers, strict=True):
                field[rows, joint] = found
            status[rows, joint] = words[statuses.astype(np.intp)]
    shaped = {name: field.reshape(signal.shape) for name, field in fields.items()}
    acceleration, stddev = shaped.pop("acceleration"), shaped.pop("stddev")
    estimates = Estimates(**shaped, status=status.reshape(signal.shape))
    estimates.acceleration, estimates.stddev = acceleration, stddev
    return estimates
