"""An L and an N that are learnt from the samples. They are scales for the estimator, not limits."""

from __future__ import annotations

from math import sqrt
from typing import Final

from stdiff_ros.core.estimators.sensor import squared_third_difference

_NOISE_IN_SIGMAS: Final = 8.0
"""Fitted."""
_LEAST_ACCELERATION: Final = 0.3
"""Fitted. In N/Δ²."""
_ACCELERATION_MARGIN: Final = 2.0
"""Fitted."""
_RATE: Final = 0.01
"""Per sample."""
_PEAK_DECAY: Final = 0.999
"""Per sample."""
_CLIP: Final = 9.0
"""In σ²."""
_FIRST_RUN: Final = 9
"""One glitch makes four third differences, which are not the median of nine."""
_LATER_RUN: Final = 18
_ROUNDING: Final = 1e-13
"""Of the value. A smaller third difference comes from floating point."""
SMALLEST_ACCELERATION: Final = 1e-100


def minmod(first: float, second: float) -> float:
    """The one nearer to 0, or 0 if their signs differ."""
    if first > 0.0:
        return min(first, second) if second > 0.0 else 0.0
    return max(first, second) if second < 0.0 else 0.0


class Scales:
    """Learns from the samples that the estimator used."""

    def __init__(self) -> None:
        self.max_acceleration = SMALLEST_ACCELERATION
        self.noise_bound = 0.0
        self._variance = self._peak = self._mean_step = 0.0
        self._squares = self._samples = 0
        self._run: list[float] = []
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
        rounding = _ROUNDING * value
        afresh = square > rounding * rounding and self._learn_variance(square)
        self._learn_peak(step, change)
        self._step2, self._step1 = self._step1, step
        self._change2, self._change1 = self._change1, change
        noise = self.noise_bound = _NOISE_IN_SIGMAS * sqrt(self._variance)
        least = _LEAST_ACCELERATION * noise / (self._mean_step * self._mean_step)
        self.max_acceleration = max(least, _ACCELERATION_MARGIN * self._peak, SMALLEST_ACCELERATION)
        return afresh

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
        if step1 > 0.0:
            acceleration = 2.0 * (change / step - self._change1 / step1) / (step + step1)
        lasting = minmod(acceleration, minmod(self._acceleration1, self._acceleration2))
        self._acceleration2, self._acceleration1 = self._acceleration1, acceleration
        if change != 0.0:
            self._peak = max(self._peak * _PEAK_DECAY, abs(lasting))
