"""How a wheel has been moving, and so how far its next reading may lie from the last.

It rests on the counts and their times alone. The joint's verdicts on repeats and jumps cannot serve
here: only `adaptive` has them, and a wrong one costs a velocity a few samples, but would cost a
pose that angle for good. Angles are in radians, and times in seconds.
"""

from __future__ import annotations

from typing import Final

from stdiff_ros.core.bound.guard import minmod
from stdiff_ros.core.copyable import Copyable

LONGEST_REPEAT: Final = 0.25
"""A reading that stays for longer shows that the wheel has stopped."""
GROWTH: Final = 2.0
"""A change may be this many times the one next to it."""
_SUDDEN_SPEED: Final = 20.0
"""In rad/s. Any wheel may reach this speed at once, as in an impact."""
_SHORTEST_STEP: Final = 0.01
"""No stamp is trusted more finely."""
_UNEVEN: Final = 0.5
"""A step that differs from the ordinary one by this share of it is a gap, or lies in a batch."""
_STRIDE_KEPT: Final = 0.9
"""At each change. So a false run that has counted on its way out also counts on its way back."""


class Gait(Copyable):
    """The next change is expected to be no larger than

        reach = 2·stride + top speed · unseen time

    The *stride* is the largest recent change. It needs no stamps, so it holds for coarse encoders,
    for batches and for drivers that repeat a reading. The top speed is the highest that the wheel
    has kept up, and at least 20 rad/s.

    A sample is *prompt* if it comes an ordinary step after the last. Others may have waited in a
    queue, so their stamps say little. The speed is therefore measured over a *span*, from one
    prompt change to the next, and a gap stays unseen until its span ends.
    """

    def __init__(self) -> None:
        self.count = 0.0
        """The smallest change so far, or 0 before the first."""
        self.last_change = 0.0
        self.steady_change = 0.0
        """The usual change just before this span."""
        self.ordinary_step = 0.0
        self.gaps = 0.0
        """The sum of this span's steps that were not prompt."""
        self.hold = 0.0
        """Since the last change."""
        self._stride = 0.0
        self._usual_change = 0.0  # The lesser of the last two.
        self._speed = 0.0  # Over the last span.
        self._top_speed = _SUDDEN_SPEED
        self._span_angle = self._span_time = 0.0
        self._watched = 0.0  # The part of `hold` that lay in no gap.
        self._samples = self._last_samples = 0  # In this hold, and in the one before.
        self._is_prompt = False

    @property
    def unseen(self) -> float:
        """For how long the wheel may have rolled since the last sample was taken."""
        return max(self.gaps + self.ordinary_step, _SHORTEST_STEP)

    @property
    def due(self) -> float:
        """The change to come if the wheel has kept its speed, whatever the readings have shown."""
        return self._speed * self._span_time - self._span_angle

    @property
    def travel(self) -> float:
        """The same, but 0 once the readings have shown a stop."""
        return 0.0 if self._watched > LONGEST_REPEAT + self.ordinary_step else self.due

    @property
    def bridge(self) -> float:
        """What stands in for a false reading: the usual change, if it is about time for one."""
        is_time = self._last_samples / GROWTH <= self._samples <= self._last_samples * GROWTH
        return self._usual_change if is_time else 0.0

    def reach(self, hidden: float) -> float:
        """If the wheel was also `hidden` for this time, behind a reading that was stuck."""
        return GROWTH * self._stride + self._top_speed * (self.unseen + hidden)

    def surprise(self, change: float) -> float:
        """How far a `change` is from both a stop and a steady speed."""
        return min(abs(change), abs(change - self.due))

    def wait(self, step: float, ordinary_step: float) -> None:
        """The next sample comes `step` after the last. An `ordinary_step` of 0 is unknown."""
        if self._is_prompt and not self._samples:
            self._end_span()
        elif self._is_prompt and self._watched > LONGEST_REPEAT:
            self.gaps = 0.0
        self.ordinary_step = ordinary = ordinary_step or self.ordinary_step or step
        self._is_prompt = abs(step - ordinary) < _UNEVEN * ordinary
        self.gaps += 0.0 if self._is_prompt else step
        self.hold += step
        self._span_time += step
        self._watched += min(step, ordinary)
        self._samples += 1

    def roll(self, change: float) -> None:
        """The wheel has turned by this `change`."""
        self._stride = max(_STRIDE_KEPT * self._stride, abs(change))
        self._usual_change, self.last_change = minmod(self.last_change, change), change
        if change and not 0.0 < self.count < abs(change):
            self.count = abs(change)
        self._span_angle += change
        self._last_samples, self._samples = self._samples or self._last_samples, 0
        self.hold = self._watched = 0.0

    def _end_span(self) -> None:
        speed = self._span_angle / self._span_time
        self._top_speed = max(self._top_speed, abs(minmod(self._speed, speed)))
        self._speed, self.steady_change = speed, self._usual_change
        self._span_angle = self._span_time = self.gaps = 0.0
