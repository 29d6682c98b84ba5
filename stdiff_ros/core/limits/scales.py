"""An L and an N that are learnt from the samples. They are scales for the estimator, not limits."""

from __future__ import annotations

from math import sqrt
from typing import Final

from stdiff_ros.core.bound.guard import minmod
from stdiff_ros.core.estimators.adaptive.sensor import squared_third_difference

_NOISE_IN_SIGMAS: Final = 8.0
"""Fitted. N, in σ."""
_LEAST_ACCELERATION: Final = 0.3
"""Fitted. The least L, in N/Δ²."""
_ACCELERATION_MARGIN: Final = 2.0
"""Fitted. L, in peak accelerations."""
_RATE: Final = 0.01
"""Fitted. Per sample, of the means σ² and Δ."""
_PEAK_DECAY: Final = 0.999
"""Fitted. Per sample that moves, so a standstill of any length forgets nothing."""
_CLIP: Final = 9.0
"""In σ². One sample counts for no more than three deviations."""
_FIRST_RUN: Final = 9
"""One glitch makes four third differences, which are not the median of nine."""
_LATER_RUN: Final = 18
"""Fitted. So many clipped samples in a row are no fault, but a new size of the signal."""
FLOAT_NOISE: Final = 1e-13
"""Of a value. A smaller difference comes from floating point."""


class Scales:
    """With d the normalised third difference of the values, and Δ the mean step in seconds:

        σ² ← σ² + rate·(min(d², 9σ²) − σ²)                        in units²
        peak ← max(decay·peak, |minmod of three accelerations|)    in units/s²
        N = 8σ,    L = max(0.3·N/Δ², 2·peak)

    For white noise, d has the noise's variance. A d of 0 says nothing, since a stopped encoder
    hides its counts. σ starts as the median of a run of d², and again after a long run of clipped
    ones, as when a simulated joint idles in rounding errors and then moves.
    """

    def __init__(self) -> None:
        self.max_acceleration = 0.0
        self.noise_bound = 0.0
        self._variance = self._peak = self._mean_step = 0.0
        self._squares = self._samples = 0
        self._run: list[float] = []
        self._rest, self._run_at_rest = 0.0, 0  # The last standstill's value, and the run's length.
        self.interrupt()

    def interrupt(self) -> None:
        """The next sample does not follow the last one."""
        self._step1 = self._step2 = self._change1 = self._change2 = 0.0
        self._acceleration1 = self._acceleration2 = 0.0

    def roughness(self, step: float, change: float) -> float:
        """d², in units², of a sample `step` seconds and `change` units from the last."""
        return squared_third_difference(
            step, self._step1, self._step2, change, self._change1, self._change2
        )

    def learn(self, step: float, change: float, value: float, square: float) -> bool:
        """Take that sample and its `roughness`. Returns whether σ was learnt afresh."""
        self._samples += 1
        self._mean_step += (step - self._mean_step) * max(1.0 / self._samples, _RATE)
        rounding = FLOAT_NOISE * value
        is_rough = square > rounding * rounding
        afresh = is_rough and self._learn_variance(square)
        if change == 0.0 and not is_rough:
            self._rest_at(value)
        self._learn_peak(step, change)
        self._step2, self._step1 = self._step1, step
        self._change2, self._change1 = self._change1, change
        noise = self.noise_bound = _NOISE_IN_SIGMAS * sqrt(self._variance)
        least = _LEAST_ACCELERATION * noise / (self._mean_step * self._mean_step)
        self.max_acceleration = max(least, _ACCELERATION_MARGIN * self._peak)
        return afresh

    def _rest_at(self, value: float) -> None:
        """What came between two standstills at one value was a glitch or a flicker, not noise."""
        if value == self._rest:
            del self._run[self._run_at_rest :]
        self._rest, self._run_at_rest = value, len(self._run)

    def _learn_variance(self, square: float) -> bool:
        most, run = _CLIP * self._variance, self._run
        if square > most:
            run.append(square)
        elif run:
            run.clear()
        if len(run) == (_LATER_RUN if most else _FIRST_RUN):
            self._variance, self._squares = sorted(run)[len(run) // 2], _FIRST_RUN
            run.clear()
            return True
        self._squares += 1
        rate = max(_RATE, 2.0 / (self._squares + 1))
        self._variance += rate * (min(square, most) - self._variance)
        return False

    def _learn_peak(self, step: float, change: float) -> None:
        step1, acceleration = self._step1, 0.0
        if step1 > 0.0:  # Over the mean step, since a batch's stamps are far too close.
            second_difference = change - self._change1 * step / step1
            acceleration = second_difference / (self._mean_step * self._mean_step)
        lasting = minmod(acceleration, minmod(self._acceleration1, self._acceleration2))
        self._acceleration2, self._acceleration1 = self._acceleration1, acceleration
        if change != 0.0:
            self._peak = max(self._peak * _PEAK_DECAY, abs(lasting))
