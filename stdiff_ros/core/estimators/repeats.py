"""How far to believe a reading that has not changed."""

from __future__ import annotations

from math import inf, nan, sqrt
from typing import Final

_SAME_FLAT: Final = 0.55
"""Of the longer. A sensor that beats with its driver has flats of one length, and of twice that."""
_CATCH_UP_SHARE: Final = 0.3
_CATCH_UP_COUNTS: Final = 1.5
_STAIR: Final = 25.0
"""Times the variance of a reading: more than one count, squared."""
_UNEVEN_STAIR: Final = 0.1
"""Counts. Edges that are off by more than this come from repeats."""
_STAIRCASE: Final = 3
"""Two stairs may be two jumps of a joint at rest."""
_HOLD_MARGIN: Final = 2.2
_UNEVEN_RATE: Final = 0.03
_UNEVEN_WIDTH: Final = 2.0


class Repeats:
    """A flat in the readings is a stop, a slow encoder between two counts, or a stale value.

    The reading that ends it tells. If that catches up with the earlier speed in one large step, or
    is the third such stair after equal flats, the flat was stale. The next ones are then taken
    to be so too.

    The unevenness is how far the edges of a count lie from their place. Wide and narrow counts come
    in turn, so it is the root of −mean(miss·last miss), with `miss` from a steady speed.
    """

    def __init__(self) -> None:
        self._unevenness = 0.0
        self.speed = 0.0
        """The mean speed up to the last change."""
        self.misled = 0.0
        """The length of a flat that was believed, and that the last reading showed to be stale."""
        self._hold = 0.0  # Seconds for which a flat is taken to be stale.
        self.flat = 0.0
        """Seconds since the reading changed."""
        self._stair = 0.0  # The length of the flat before that change, if it was a stair.
        self._alike = 0  # Stairs in a row after such a flat.
        self._value = self._miss = 0.0
        self._was_flat = False

    def reset(self, value: float) -> None:
        """Go on from `value`, and believe the flat that it may be on. A leap ends a staircase."""
        if value != self._value:
            self._stair, self._alike = 0.0, 0
        self._value, self._hold = value, 0.0

    def wait(self, step: float) -> None:
        """Let time pass with no reading."""
        self.flat += step

    def is_staircase(self) -> bool:
        return self._alike >= _STAIRCASE

    def width(self, count: float) -> float:
        """Of the interval that a reading stands for."""
        return count + _UNEVEN_WIDTH * self._unevenness

    def is_stale(self, step: float, value: float, count: float, variance: float) -> bool:
        """Take a reading. `count` and `variance` are the sensor's."""
        change, was_flat, flat = value - self._value, self._was_flat, self.flat + step
        self._value, self._was_flat, self.misled = value, change == 0.0, 0.0
        if change == 0.0:
            self.flat = flat
            if flat >= self._hold:
                self._hold = 0.0
            return self._hold > 0.0
        miss = self.speed * flat - change if was_flat and change * self.speed > 0.0 else nan
        high = change * change > _STAIR * variance or self.is_staircase()
        stair = flat if was_flat and high else 0.0
        alike = abs(stair - self._stair) < _SAME_FLAT * max(stair, self._stair)
        self._alike = self._alike + 1 if alike else 1
        if was_flat:
            self._learn_unevenness(miss, change * step / flat, count)
            caught_up = abs(miss) < _CATCH_UP_SHARE * abs(change) + _CATCH_UP_COUNTS * count
            regular, hold = self.is_staircase(), _HOLD_MARGIN * flat
            if regular and (self._alike == _STAIRCASE or self._hold == 0.0):
                self.misled = flat
            if regular or (caught_up and (stair > 0.0 or self._unevenness > _UNEVEN_STAIR * count)):
                self._hold = hold
            else:
                self._hold = min(self._hold, hold) if caught_up else 0.0
        self.flat, self._stair, self.speed, self._miss = 0.0, stair, change / flat, miss
        return False

    def _learn_unevenness(self, miss: float, blur: float, count: float) -> None:
        """`miss` is NaN after a turn. Sampling alone makes a miss of up to `blur`."""
        if abs(miss) < inf:
            zigzag = -miss * self._miss - blur * blur
            size = min(sqrt(zigzag), count) if zigzag > 0.0 else 0.0
            self._unevenness += _UNEVEN_RATE * (size - self._unevenness)
