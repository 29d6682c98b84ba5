"""From a number as a message has it to a value in the joint's units."""

from __future__ import annotations

from typing import Any, Final

from stdiff_ros.core.copyable import Copyable

_EXACT_BITS: Final = 53
_FAR: Final = 1 << 40
"""Counts. Beyond this, the allowance for a float's rounding begins to show in the bound."""


class Scaler(Copyable):
    """value = scale · (count − origin), where the count goes on through an integer's overflows.

    It works in whole numbers, so no tick is lost. The origin is 0 unless a float could not hold the
    count. Then it is the first reading, or the place to which the readings have jumped for good.

    Args:
        bits: the integer's width, or 0 to take the readings as they are.
    """

    def __init__(self, scale: float, bits: int) -> None:
        self._scale = scale
        self._period = 1 << bits if bits else 0
        self._is_wide = bits > _EXACT_BITS
        self.reset()

    def reset(self) -> None:
        self._started = self._jumped = False
        self._count = self._origin = 0
        self.offset = 0.0
        """The origin, scaled. Add it to a value to get the position."""

    def value(self, reading: Any) -> float:
        if not self._period:
            return float(reading) * self._scale
        return float(self._unwrap(int(reading))) * self._scale

    def _unwrap(self, reading: int) -> int:
        half = self._period // 2
        step = (reading - self._count + half) % self._period - half
        self._count += step
        stayed = self._jumped and abs(step) <= _FAR < abs(self._count - self._origin)
        self._jumped = self._started and abs(step) > _FAR
        if stayed or not self._started:
            self._started, self._count = True, reading
            self._origin = reading if self._is_wide else 0
            self.offset = float(self._origin) * self._scale
        return self._count - self._origin
