"""How far to believe a reading that has not changed."""

from __future__ import annotations

from math import inf, nan, sqrt
from typing import Final

from stdiff_ros.core.estimators.adaptive.period import Period

_CATCH_UP_SHARE: Final = 0.3
"""Fitted. Of the change that ends a hold."""
_CATCH_UP_COUNTS: Final = 1.5
"""Fitted."""
_LARGE_CHANGE: Final = 25.0
"""Times the variance of a reading: more than one count, squared."""
_QUIET_STEPS: Final = 6.0
"""So long a hold shows that there is no noise but rounding, whatever has been learnt."""
_UNEVEN_FROM_REPEATS: Final = 0.1
"""Fitted. In counts. Edges that are off by more than this come from repeats."""
_HOLD_MARGIN: Final = 2.2
"""Fitted. Times the last hold: how long the next is taken for repeats."""
_UNEVEN_RATE: Final = 0.03
"""Fitted. Per count."""
_UNEVEN_WIDTH: Final = 2.0
"""Fitted. Times the unevenness: how much wider a count is taken to be."""


class Repeats:
    """A *hold* is a run of equal readings. It is a stop, a slow encoder between two counts, or a
    driver that repeats an old value. The change that ends it tells, by

        shortfall = earlier speed · length of the hold − change,    in units.

    The hold was made of repeats if a large change leaves a small shortfall, or if the holds have a
    `Period`. The next holds are then taken to be repeats too. Unless they are periodic, that ends
    where the estimate comes to rest: the hold is then a stop.

    The edges of an encoder's counts lie off their places. Wide and narrow counts come in turn, so

        unevenness = mean of √(−shortfall[k] · shortfall[k−1]),    in units.
    """

    def __init__(self) -> None:
        self._unevenness = 0.0
        self.speed = 0.0
        """The mean speed up to the last change."""
        self.ended_doubtful_hold = False
        """Whether the last reading ended a hold that was believed, and may have been repeats."""
        self.hold = 0.0
        """Seconds since the reading changed."""
        self._skip_for = 0.0  # Seconds for which a hold is taken to be repeats.
        self.period = Period()
        self._value = self._shortfall = 0.0
        self._was_held = self._gave_up = False

    def reset(self, value: float) -> None:
        """Go on from `value`, and believe the hold that it may be on."""
        if value != self._value:
            self.period.forget()
        self._value, self._skip_for = value, 0.0

    def give_up(self) -> None:
        """Believe the rest of this hold."""
        self._skip_for, self._gave_up = 0.0, True

    def width(self, count: float) -> float:
        """Of the interval that a reading stands for."""
        return count + _UNEVEN_WIDTH * self._unevenness

    def is_repeat(
        self, step: float, value: float, velocity: float, count: float, variance: float
    ) -> bool:
        """Take a reading. `velocity` is the estimate, and `count` and `variance` the sensor's."""
        change, was_held, hold = value - self._value, self._was_held, self.hold + step
        self._value, self._was_held, self.ended_doubtful_hold = value, change == 0.0, False
        if change == 0.0:
            self.hold = hold
            has_stopped = velocity * self.speed < 0.0 and not self.period.is_periodic
            if hold >= self._skip_for or has_stopped:
                self._skip_for = 0.0
            return self._skip_for > 0.0
        shortfall = self.speed * hold - change if was_held and change * self.speed > 0.0 else nan
        if was_held:
            self._learn_unevenness(shortfall, change * step / hold, count)
            if count and hold > _QUIET_STEPS * step:
                variance = count * count / 12.0
            hold = self._end_hold(hold, change, shortfall, count, variance)
        else:
            self.period.forget()
        self.hold, self._gave_up = 0.0, False
        self.speed, self._shortfall = change / hold, shortfall
        return False

    def _end_hold(
        self, hold: float, change: float, shortfall: float, count: float, variance: float
    ) -> float:
        """Decide for how long the next hold is skipped. Returns the seconds of this `change`."""
        period, square = self.period, change * change
        was_periodic, is_large = period.is_periodic, square > _LARGE_CHANGE * variance
        hold = period.add(hold, is_large, square > _LARGE_CHANGE * count * count / 12.0)
        was_skipped = was_periodic and self._skip_for > 0.0
        self.ended_doubtful_hold = self._gave_up or (period.is_periodic and not was_skipped)
        caught_up = abs(shortfall) < _CATCH_UP_SHARE * abs(change) + _CATCH_UP_COUNTS * count
        is_uneven = self._unevenness > _UNEVEN_FROM_REPEATS * count
        if period.is_periodic or (caught_up and (is_large or was_periodic or is_uneven)):
            self._skip_for = _HOLD_MARGIN * hold
        else:
            self._skip_for = min(self._skip_for, _HOLD_MARGIN * hold) if caught_up else 0.0
        return hold

    def _learn_unevenness(self, shortfall: float, blur: float, count: float) -> None:
        """`shortfall` is NaN after a reversal. Sampling alone makes one of up to `blur`."""
        if abs(shortfall) < inf:
            square = -shortfall * self._shortfall - blur * blur
            size = min(sqrt(square), count) if square > 0.0 else 0.0
            self._unevenness += _UNEVEN_RATE * (size - self._unevenness)
