"""How far to believe a reading that has not changed."""

from __future__ import annotations

from math import sqrt
from typing import Final

_CATCH_UP_SHARE: Final = 0.3
_CATCH_UP_COUNTS: Final = 1.5
_STAIR: Final = 25.0
"""Times the variance of a reading: more than one count, squared."""
_UNEVEN_STAIR: Final = 0.25
"""Counts. Edges that are off by more than this come from repeats."""
_HOLD_MARGIN: Final = 2.2
_UNEVEN_RATE: Final = 0.03
_UNEVEN_WIDTH: Final = 2.0


class Repeats:
    """A flat in the readings is a stop, a slow encoder between two counts, or a stale value.

    The reading that ends it tells. If that catches up with the earlier speed in one large step,
    the flat was stale, and the next ones are taken to be so too.

    `unevenness` is how far the edges of a count lie from their place. Wide and narrow counts come
    in turn, so it is the root of −mean(miss·last miss), with `miss` from a steady speed.
    """

    def __init__(self) -> None:
        self.unevenness = 0.0
        self._hold = 0.0  # Seconds for which a flat is taken to be stale.
        self._flat = 0.0  # Seconds since the reading changed.
        self._speed = self._miss = 0.0  # At that change.
        self._value, self._was_flat = 0.0, False

    def reset(self, value: float) -> None:
        self._value = value

    def has_moved(self, value: float) -> bool:
        return value != self._value

    def wait(self, step: float) -> None:
        """Let time pass with no reading."""
        self._flat += step

    def width(self, count: float) -> float:
        """Of the interval that a reading stands for."""
        return count + _UNEVEN_WIDTH * self.unevenness

    def is_stale(self, step: float, value: float, count: float, variance: float) -> bool:
        """Take a reading. `count` and `variance` are the sensor's."""
        change, was_flat, flat = value - self._value, self._was_flat, self._flat + step
        self._value, self._was_flat = value, change == 0.0
        if change == 0.0:
            self._flat = flat
            if flat >= self._hold:
                self._hold = 0.0
            return self._hold > 0.0
        miss = 0.0
        if was_flat and change * self._speed > 0.0:
            miss, blur = self._speed * flat - change, change * step / flat
            zigzag = min(max(-miss * self._miss - blur * blur, 0.0), count * count)
            self.unevenness += _UNEVEN_RATE * (sqrt(zigzag) - self.unevenness)
            hold = _HOLD_MARGIN * flat
            if abs(miss) >= _CATCH_UP_SHARE * abs(change) + _CATCH_UP_COUNTS * count:
                self._hold = 0.0
            elif change * change > _STAIR * variance or self.unevenness > _UNEVEN_STAIR * count:
                self._hold = hold
            else:
                self._hold = min(self._hold, hold)
        elif was_flat:
            self._hold = 0.0
        self._flat, self._speed, self._miss = 0.0, change / flat, miss
        return False
