"""Notices a value that seems to wrap while no `wrap_period` is set. It needs no L and no N."""

from __future__ import annotations

from math import inf, nan, remainder, tau
from typing import Final

from stdiff_ros.core.copyable import Copyable

LOOSEST_MATCH: Final = 0.02
"""Of a period: how close a jump must come to it, however little is known of the speed."""
_ROUNDED: Final = 1.001
"""A log with few digits may hold both −3.142 and 3.142."""


def usual_periods(scale: float) -> list[float]:
    """One or two turns, and the ranges of counters of 8 to 32 bits, from small to large."""
    return sorted([tau, 2 * tau, 360.0, *[abs(scale) * 2.0**bits for bits in range(8, 33)]])


class WrapWatch(Copyable):
    """A wrap is a step that is one period off from each of the three steps before. That period is
    the least usual one which holds all values so far, so neither noise nor homing looks like it."""

    def __init__(self, scale: float) -> None:
        self._periods = usual_periods(scale)
        self.count = 0
        self.before = self.after = self.period = 0.0
        """Of the last wrap."""
        self.reset()

    def reset(self) -> None:
        self._least, self._most, self._period = inf, -inf, 0.0
        self._value = self._last = self._second_last = self._third_last = nan

    def add(self, value: float) -> None:
        if not self._least <= value <= self._most:
            self._widen(value)
        change = value - self._value
        if abs(change) > 0.5 * self._period:
            self._judge(value, change)
        self._third_last, self._second_last = self._second_last, self._last
        self._value, self._last = value, change

    def _widen(self, value: float) -> None:
        self._least, self._most = min(self._least, value), max(self._most, value)
        if (span := self._most - self._least) >= _ROUNDED * self._period:
            self._period = min([each for each in self._periods if span < _ROUNDED * each] + [inf])

    def _judge(self, value: float, change: float) -> None:
        period = self._period
        for earlier in (self._last, self._second_last, self._third_last):
            motion = remainder(earlier, period)  # That step may have been a wrap too.
            if not abs(abs(change - motion) - period) <= LOOSEST_MATCH * period:
                return
        if max(self._most, -self._least) <= _ROUNDED * period:
            self.count += 1
            self.before, self.after, self.period = self._value, value, period
