"""How far a sample lies from the smooth motion of those before it."""

from __future__ import annotations

from math import inf, sqrt
from typing import Final

from stdiff_ros.core.copyable import Copyable

_MOST_UNEVEN: Final = 1e-6
"""The least share of a step in the sum of three, for the difference to stay accurate."""


class Roughness(Copyable):
    """The third divided difference, scaled so that white noise gives its standard deviation.

    The three earlier samples are at least `spacing` seconds apart. Close neighbours could share one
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
        if min(h, min(h1, h2)) <= _MOST_UNEVEN * (h + h1 + h2):
            return 0.0
        a, b, c = (h1 + h2) / h, (h + h1) / h2, (h + 2.0 * h1 + h2) / h1
        norm = sqrt(a * a + (a + c) * (a + c) + (b + c) * (b + c) + b * b)
        return abs(a * change - c * d1 + b * d2) / norm
