"""An L and an N that are learnt from the samples. They are scales for the estimator, not limits."""

from __future__ import annotations

from math import inf, sqrt
from typing import Final

from stdiff_ros.core.bound.guard import minmod
from stdiff_ros.core.differences import FLOAT_NOISE
from stdiff_ros.core.estimators.adaptive.noise import FAULT_IN_SIGMAS
from stdiff_ros.core.estimators.adaptive.sensor import Sensor

_LEAST_ACCELERATION: Final = 0.3
"""Fitted. The least L, in N/Δ²."""
_ACCELERATION_MARGIN: Final = 2.0
"""Fitted. L, in peak accelerations."""
_STEP_RATE: Final = 0.05
"""Per sample, of the mean step Δ."""
_PEAK_DECAY: Final = 0.999
"""Fitted. Per change of the reading, so a standstill of any length forgets nothing."""


class Scales:
    """With σ the `Sensor`'s noise, rounding included, and Δ the mean step in seconds:

        peak ← max(decay·peak, |minmod of three accelerations|)    in units/s²
        N = 8σ,    L = max(0.3·N/Δ², 2·peak)

    Both are 0 while the samples show nothing but floating point.

    Three accelerations of one sign are no glitch, jump or repeat. So the peak is learnt from every
    sample, and L rises even while the estimator takes a hard move for faults.
    """

    def __init__(self) -> None:
        self.max_acceleration = self.noise_bound = 0.0
        self.sensor = Sensor(inf)
        self._peak = self._mean_step = 0.0
        self.interrupt()

    def interrupt(self) -> None:
        """The next sample does not follow the last one."""
        self.sensor.third.interrupt()
        self._acceleration1 = self._acceleration2 = 0.0
        self._hold = self._last_hold = self._slope = 0.0  # Between the changes of the reading.

    def learn_motion(self, step: float, change: float) -> None:
        """Take any sample, `step` seconds and `change` units from the last."""
        self._hold += step
        if change == 0.0:
            if not self.max_acceleration:  # A slow encoder's counts must be learnt first.
                self._acceleration1 = 0.0
            return
        hold, self._hold = self._hold, 0.0
        slope, acceleration = change / hold, 0.0
        if self._last_hold:
            acceleration = 2.0 * (slope - self._slope) / (hold + self._last_hold)
        lasting = minmod(acceleration, minmod(self._acceleration1, self._acceleration2))
        self._acceleration2, self._acceleration1 = self._acceleration1, acceleration
        self._slope, self._last_hold = slope, hold
        self._peak = max(self._peak * _PEAK_DECAY, abs(lasting))

    def learn_noise(self, step: float, change: float, longest: float, value: float) -> None:
        """Take a sample that is no fault, and set L and N. Δ is at most `longest`."""
        sensor, mean = self.sensor, min(self._mean_step or step, longest)
        self._mean_step = mean = mean + _STEP_RATE * (min(step, longest) - mean)
        sensor.learn(step, change)
        rounding = sensor.resolution * sensor.resolution / 12.0
        self.noise_bound = FAULT_IN_SIGMAS * sqrt(max(sensor.noise.variance, rounding))
        least = _LEAST_ACCELERATION * self.noise_bound / (mean * mean)
        self.max_acceleration = max(least, _ACCELERATION_MARGIN * self._peak)
        if self.max_acceleration * mean * mean < FLOAT_NOISE * abs(value):
            self.max_acceleration = self.noise_bound = 0.0
