"""Counts the turns of a value that wraps."""

from __future__ import annotations

from math import inf, remainder
from typing import Final

from stdiff_ros.core.copyable import Copyable

_PATIENCE: Final = 4
"""Steps that the known interval may fail to settle, until a slow signal is assumed."""
_LONG_PATIENCE: Final = 64
"""The same, where the last known speed speaks against that assumption."""
_FAR_OFF: Final = 0.25
"""Of a period. An interval whose predictions keep missing by this much belongs to an alias."""
_MOST_TURNS: Final = 4e15


def nearest(value: float, position: float, period: float) -> float:
    """`value` plus the whole turns that bring it nearest to `position`, unless that is NaN."""
    turns = (position - value) / period
    return value + period * float(round(turns)) if abs(turns) < _MOST_TURNS else value


class Turns(Copyable):
    """Adds the one number of turns that a known velocity interval allows. The interval stays known
    through gaps and alarms, ever more loosely.

    Where none can settle the count, at the start or after several failures, a step is assumed to
    be under half a turn.
    """

    def __init__(self, period: float, speed: float) -> None:
        self._period = period
        self.predicted = 0.0
        """Where the last sample was expected."""
        self.in_doubt = False
        """Whether its turns could not be counted, so that the nearest value was taken."""
        self.forget()
        self._speed = speed

    def forget(self) -> None:
        self._middle = self._speed = 0.0
        self._spread = inf
        self._failures = _PATIENCE
        self._far_off = 0
        self.is_blank = True

    def offer(self, middle: float, spread: float) -> None:
        """Take an interval that holds the velocity at the last sample, if it is the narrower."""
        if spread < self._spread:
            self._middle, self._spread = middle, spread
            if spread < abs(middle):
                self._speed = abs(middle)

    def rely_on(self, middle: float, spread: float) -> None:
        """Take such an interval in place of all that was known, and stop assuming."""
        self._spread = inf
        self._failures = 0
        self.is_blank = False
        self.offer(middle, spread)

    def unwrap(
        self, last: float, value: float, step: float, max_acceleration: float, noise_bound: float
    ) -> float:
        """`value`, `step` seconds after the unwrapped `last`, with its turns added."""
        period, drift = self._period, max_acceleration * step
        room = 0.5 * period - 0.5 * drift * step - 2.0 * noise_bound
        settled, assumed = self._spread * step < room, False
        self._spread += drift
        if not settled:
            plausible = self._speed * step < room or self._failures >= _LONG_PATIENCE
            assumed = self._failures >= _PATIENCE and plausible and room > 0.0
            self._failures += 1
        self.predicted = last + self._middle * step if settled else last
        turns = (self.predicted - value) / period
        self.in_doubt = not ((settled or assumed) and abs(turns) < _MOST_TURNS)
        if self.in_doubt:
            if self.is_blank:  # The start is over, and with it the assumption that it needed.
                self.is_blank, self._failures = False, 1
            return last + remainder(value - last, period)
        whole = float(round(turns))
        self._far_off = self._far_off + 1 if settled and abs(turns - whole) > _FAR_OFF else 0
        return value + period * whole

    @property
    def is_alias(self) -> bool:
        return self._far_off >= _PATIENCE
