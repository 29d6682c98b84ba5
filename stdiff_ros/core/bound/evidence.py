"""What the samples around recent contradictions looked like, to tell the user why."""

from __future__ import annotations

from collections import deque
from math import inf
from typing import Final, NamedTuple

from stdiff_ros.core.bound.certificate import Sample
from stdiff_ros.core.bound.needs import Needs, find_needs
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.settings import Settings

_TRAIL: Final = 192
_TRAIL_PER_WINDOW: Final = 16.0
_MEMORY: Final = 2.0
"""Seconds without an alarm, after which older evidence no longer counts."""
_LEAST_HOLDS: Final = 3
_LARGE_IN_NOISES: Final = 2.0


class Jump(NamedTuple):
    """The last step before an alarm began."""

    before: float
    after: float
    miss: float
    """How far `after` lay from where the speed would have led."""
    tolerance: float
    """The largest miss that L and N allowed. Infinite if no speed was known."""


class Evidence(Copyable):
    """Sees the samples during alarms. Times count in `unit` seconds."""

    def __init__(self, limits: Settings, unit: float) -> None:
        self._limits = limits
        self._unit = unit
        self._spacing = limits.window / _TRAIL_PER_WINDOW / unit
        self._conflict: list[Sample] = []
        self._trail: deque[Sample] = deque(maxlen=_TRAIL)
        self._time = self._kept = -inf
        self._value = self._change = 0.0
        self._repeated = self._interrupted = False
        self._changes = self._steps_after_holds = 0
        self._highest_step = 0.0
        self.jump = Jump(0.0, 0.0, 0.0, inf)

    def begin(self, time: float, jump: Jump, repeated: bool) -> None:
        """An alarm begins. `repeated` is whether the two samples before it were equal."""
        self.jump = jump
        self._value, self._repeated = jump.before, repeated
        if self._interrupted or (time - self._time) * self._unit > _MEMORY:
            self._interrupted = False
            self._trail.clear()
            self._changes = self._steps_after_holds = 0
            self._highest_step = 0.0

    def interrupt(self) -> None:
        """Later times are of another clock."""
        self._interrupted = True

    def add_conflict(self, conflict: list[Sample]) -> None:
        self._conflict = conflict
        self._kept = -inf

    def add(self, time: float, value: float) -> None:
        if time - self._kept >= self._spacing and not self._interrupted:
            self._trail.append((time, value))
            self._kept = time
        change = value - self._value
        if change != 0.0:
            self._changes += 1
            high = abs(change) > _LARGE_IN_NOISES * self._limits.noise_bound
            if self._repeated and high and change * self._change > 0.0:
                self._steps_after_holds += 1
                self._highest_step = max(self._highest_step, abs(change))
            self._change = change
        self._time, self._value, self._repeated = time, value, change == 0.0

    def step_after_hold(self) -> float:
        """The largest step, if the value mostly stands still and then steps on. Else 0."""
        repeats = self._steps_after_holds >= max(_LEAST_HOLDS, self._changes // 2)
        return self._highest_step if repeats else 0.0

    def values(self) -> list[float]:
        """Of the samples that made up the last contradiction."""
        return [value for _, value in self._conflict]

    def needs(self) -> Needs | None:
        """What the samples around the latest contradictions would need, if there were any."""
        if not self._conflict:
            return None
        samples = sorted(dict([*self._trail, *self._conflict]).items())
        # In the samples' own unit of time: shifting or scaling could round two times into one.
        square, limits = self._unit * self._unit, self._limits
        found = find_needs(samples, limits.max_acceleration * square, limits.noise_bound)
        return Needs(found.noise_bound, found.max_acceleration / square)
