"""The low-pass of `cutoff_frequency`, on an estimate that is otherwise finished."""

from __future__ import annotations

from math import expm1, isnan, sqrt, tau
from typing import Final

from stdiff_ros.core.copyable import Copyable

_DELAY_RATE: Final = 0.5
"""Seconds a second: how fast the delay may change. From 0, that makes the output a mean of all
inputs so far, weighted by their time since the start, so the first guess is soon forgotten."""


class LowPass(Copyable):
    """T·y′ + y = v, with the delay T = 1/(2π·cutoff_frequency), solved exactly for an input v
    that is straight between samples. Over a step Δ, with x = Δ/T:

        y − v  ←  (y − v)·e⁻ˣ − (change of v)·(1 − e⁻ˣ)/x

    So a steady acceleration is delayed by T, whatever the steps. T begins at 0, and moves only
    gradually, so the output does not jump when the filter is turned on, changed or turned off.
    The acceleration is filtered too, or extrapolating by it would bring the noise back.
    """

    def __init__(self, velocity: float, acceleration: float, stddev: float) -> None:
        self.velocity = self.input_velocity = velocity
        self.acceleration = self.input_acceleration = acceleration
        self.input_stddev = stddev
        self._delay = self._wanted_delay = 0.0

    @property
    def is_off(self) -> bool:
        """Whether the output is the input, now and from now on."""
        return not (self._delay or self._wanted_delay)

    def set_cutoff(self, frequency: float) -> None:
        """In Hz. 0 is off."""
        self._wanted_delay = 1.0 / (tau * frequency) if frequency else 0.0

    def advance(self, step: float, velocity: float, acceleration: float, stddev: float) -> None:
        """To an estimate that is `step` seconds later. With a step of 0, the output stays."""
        most = _DELAY_RATE * step
        self._delay = max(self._delay - most, min(self._wanted_delay, self._delay + most))
        kept = lag = 0.0
        if self._delay:
            x = step / self._delay
            gain = -expm1(-x)
            kept, lag = 1.0 - gain, gain / x if x else 1.0
        self.velocity = _filtered(self.velocity, self.input_velocity, velocity, kept, lag)
        new = _filtered(self.acceleration, self.input_acceleration, acceleration, kept, lag)
        self.acceleration = acceleration if isnan(new) else new
        self.input_velocity, self.input_acceleration = velocity, acceleration
        self.input_stddev = stddev

    def stddev(self) -> float:
        """√(σ² + (y − v)²), since the truth is about σ from v. So it includes the lag."""
        away = self.velocity - self.input_velocity
        return sqrt(self.input_stddev * self.input_stddev + away * away)


def _filtered(output: float, before: float, now: float, kept: float, lag: float) -> float:
    return now + (output - before) * kept - (now - before) * lag
