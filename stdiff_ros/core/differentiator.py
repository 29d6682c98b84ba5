"""The library's interface: one sample at a time, or a whole signal."""

from __future__ import annotations

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from stdiff_ros.core.estimate import Estimate, Estimates
from stdiff_ros.core.estimator import Estimator
from stdiff_ros.core.needs import Needs
from stdiff_ros.core.settings import LARGEST, check_settings
from stdiff_ros.errors import InputError

_FLOAT_TIME_BLUR = 2.0**-51
_make = tuple.__new__


class Differentiator:
    """Estimates a signal's velocity, and bounds the error of that estimate.

    The bound holds if `max_acceleration` and `noise_bound` do. Samples can refute the two, and the
    status is then `violated`, but they can never prove them.

    Args:
        max_acceleration: L > 0, the largest |second derivative|, in units/s².
        noise_bound: N ≥ 0, the largest measurement error, in units.
        lambda1: with `lambda2` and `alpha`, the gains of condition (3). The defaults are 4.1, 1.1
            and the smallest α that fits. `lambda2` alone picks a `lambda1`.
        guard: clip the output to what the samples allow. False gives the paper's differentiator.
        wrap_period: the period at which the value wraps, or 0. While no velocity is known, as
            in the first two steps, the signal must move less than half of it in a step.

    Raises:
        SettingsError: a `ValueError` that says what is refused, and what would pass.
    """

    def __init__(
        self,
        max_acceleration: float,
        noise_bound: float,
        *,
        lambda1: float | None = None,
        lambda2: float | None = None,
        alpha: float | None = None,
        guard: bool = True,
        wrap_period: float = 0.0,
    ) -> None:
        settings = check_settings(
            max_acceleration, noise_bound, lambda1, lambda2, alpha, guard, wrap_period
        )
        self._estimator = Estimator(settings, blur=_FLOAT_TIME_BLUR)
        self._time = -inf

    def update(self, time: float, value: float) -> Estimate:
        """Take the sample `value`, measured at `time` seconds.

        Raises:
            InputError: a `ValueError`, if the sample is not finite or not later than the last.
                The state is then unchanged.
        """
        time = float(time)
        value = float(value)
        if not (-LARGEST < value < LARGEST and -LARGEST < time < LARGEST):
            raise InputError(
                f"time {time!r} and value {value!r} must both be finite (below {LARGEST:g}). "
                "Leave this sample out."
            )
        if time - self._time < 1 / LARGEST:
            raise InputError(
                f"time {time!r} is not after the previous sample's, {self._time!r}. "
                "Leave this sample out, or reset if the clock has started again."
            )
        self._time = time
        return _make(Estimate, self._estimator.update(time, value))

    def reset(self) -> None:
        """Forget all samples."""
        self._estimator.reset()
        self._time = -inf

    def needs(self) -> Needs | None:
        """After a contradiction: the least N at this L, and the least L at this N. Else None."""
        return self._estimator.alarm.needs()


def differentiate(
    times: ArrayLike,
    values: ArrayLike,
    max_acceleration: float,
    noise_bound: float,
    *,
    lambda1: float | None = None,
    lambda2: float | None = None,
    alpha: float | None = None,
    guard: bool = True,
    wrap_period: float = 0.0,
) -> Estimates:
    """Run a `Differentiator` over `times`, shape (n,), and `values`, (n,) or (n, joints)."""
    differentiator = Differentiator(
        max_acceleration,
        noise_bound,
        lambda1=lambda1,
        lambda2=lambda2,
        alpha=alpha,
        guard=guard,
        wrap_period=wrap_period,
    )
    seconds = np.asarray(times, dtype=np.float64)
    signal = np.asarray(values, dtype=np.float64)
    if seconds.ndim != 1 or signal.ndim not in (1, 2) or len(signal) != len(seconds):
        raise InputError(
            "times must have the shape (n,), and values (n,) or (n, joints), "
            f"not {seconds.shape} and {signal.shape}."
        )
    columns = signal if signal.ndim == 2 else signal[:, np.newaxis]
    numbers = np.empty((*columns.shape, 5))
    status = np.empty(columns.shape, dtype="U9")
    for joint, column in enumerate(columns.T):
        differentiator.reset()
        for row, sample in enumerate(zip(seconds.tolist(), column.tolist(), strict=True)):
            try:
                estimate = differentiator.update(*sample)
            except InputError as error:
                raise InputError(f"row {row}, column {joint}: {error}") from None
            numbers[row, joint] = estimate[:5]
            status[row, joint] = estimate.status
    position, velocity, lower, upper, bound = (
        np.ascontiguousarray(numbers[..., field]).reshape(signal.shape) for field in range(5)
    )
    return Estimates(position, velocity, lower, upper, bound, status.reshape(signal.shape))
