"""Where a signal can get to, under L, from a sample whose velocity interval is known."""

from __future__ import annotations

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.settings import Settings


class Reach(Copyable):
    """At `time` seconds the sample was `value`, and the velocity in [`lower`, `upper`]."""

    def __init__(
        self, limits: Settings, time: float, value: float, lower: float, upper: float
    ) -> None:
        self._acceleration = limits.max_acceleration
        self._noise = limits.noise_bound
        self._time = time
        self._value = value
        self.middle = 0.5 * (lower + upper)
        self.half_width = 0.5 * (upper - lower)

    def spread(self, time: float) -> float:
        """How far from `middle` the velocity can be at `time`."""
        return self.half_width + self._acceleration * (time - self._time)

    def wait_for(self, time: float, lower: float, upper: float) -> float:
        """Seconds from `time` until the velocity can be in this interval. Not above 0 if it can."""
        distance = max(lower - self.middle, self.middle - upper)
        return (distance - self.spread(time)) / self._acceleration

    def miss(self, time: float, value: float) -> float:
        """How far a sample lies from where the middle speed would have led."""
        return value - self._value - self.middle * (time - self._time)

    def tolerance(self, time: float) -> float:
        """The largest `miss` that L and N allow."""
        age = time - self._time
        return 2.0 * self._noise + (self.half_width + 0.5 * self._acceleration * age) * age

    def admits(self, time: float, value: float) -> bool:
        return abs(self.miss(time, value)) <= self.tolerance(time)
