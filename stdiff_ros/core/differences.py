"""The third difference, by which the noise and the stamps are both judged."""

from __future__ import annotations

from math import nan, sqrt
from typing import Final

from stdiff_ros.core.copyable import Copyable

TINY: Final = 1e-300
"""Keeps a divisor above 0."""
FLOAT_NOISE: Final = 1e-13
"""Of a value. A smaller difference comes from floating point."""
_LEAST_STEP_SHARE: Final = 1e-6
"""Of the time that a difference spans. Shorter steps leave nothing of it but rounding."""


class ThirdDifference(Copyable):
    """The third divided difference of the last four samples, which is blind to a parabola.

    Its four weights are scaled to a norm of 1, so its mean square is the variance of white noise.
    It is NaN before there are four samples, or if their steps are too uneven.
    """

    def __init__(self) -> None:
        self.interrupt()

    def interrupt(self) -> None:
        """The next sample does not follow the last one."""
        self.step1 = self.step2 = self.change1 = self.change2 = 0.0
        """The last step in time and in value, and the one before."""

    def peek(self, step: float, change: float) -> float:
        """What it would be with a sample `step` seconds and `change` units from the last."""
        h1, h2 = self.step1, self.step2
        least = _LEAST_STEP_SHARE * (step + h1 + h2)
        if not (step > least and h1 > least and h2 > least):
            return nan
        new, old, middle = (h1 + h2) / step, (step + h1) / h2, 2.0 + (step + h2) / h1
        second, first = new + middle, old + middle
        third = new * change - middle * self.change1 + old * self.change2
        return third / sqrt(new * new + second * second + first * first + old * old)

    def add(self, step: float, change: float) -> float:
        """Take that sample, and return the same."""
        third = self.peek(step, change)
        self.step2, self.step1 = self.step1, step
        self.change2, self.change1 = self.change1, change
        return third
