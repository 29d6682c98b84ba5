"""How far a sample lies from the smooth motion of those before it."""

from __future__ import annotations

from math import inf, sqrt
from typing import Final

from stdiff_ros.core.copyable import Copyable

_LEAST_STEP_SHARE: Final = 1e-6
"""Of the time that a difference spans. Shorter steps leave nothing of it but rounding."""


def squared_roughness(h0: float, h1: float, h2: float, d0: float, d1: float, d2: float) -> float:
    """Of three steps in time `h` and in value `d`, newest first. −1 if they are too uneven.

    A third divided difference is blind to a parabola. With its four weights scaled to a norm of 1,
    its mean square is the variance of white noise.
    """
    least = _LEAST_STEP_SHARE * (h0 + h1 + h2)
    if not (h0 > least and h1 > least and h2 > least):
        return -1.0
    new, old, middle = (h1 + h2) / h0, (h0 + h1) / h2, 2.0 + (h0 + h2) / h1
    third, second, first = new * d0 - middle * d1 + old * d2, new + middle, old + middle
    return third * third / (new * new + second * second + first * first + old * old)


class Roughness(Copyable):
    """The root of that, for each new sample against three earlier ones.

    Those are at least `spacing` seconds apart. Close neighbours could share one
    error, as those of a batch that was stamped on receipt do, and would hide it.
    """

    def __init__(self, spacing: float) -> None:
        self._spacing = spacing
        self._kept = 0
        self._time = self._value = self._h1 = self._h2 = self._d1 = self._d2 = 0.0

    def clear(self) -> None:
        self._kept = 0

    def add(self, time: float, value: float) -> float:
        """Infinite until there are enough samples."""
        h, change = time - self._time, value - self._value
        h1, h2, d1, d2, known = self._h1, self._h2, self._d1, self._d2, self._kept >= 3
        if h >= self._spacing or not self._kept:
            self._h2, self._h1, self._d2, self._d1 = h1, h, d1, change
            self._time, self._value, self._kept = time, value, min(self._kept + 1, 3)
        if not known:
            return inf
        return sqrt(max(0.0, squared_roughness(h, h1, h2, change, d1, d2)))
