"""The adaptive estimator: a tracker, and the laws that hold it to the samples."""

from __future__ import annotations

from math import sqrt
from typing import Final

from stdiff_ros.core.bound.guard import clip, minmod
from stdiff_ros.core.estimators.adaptive.envelope import Envelope
from stdiff_ros.core.estimators.adaptive.screen import JUMP
from stdiff_ros.core.estimators.adaptive.tracker import SEED_DEVIATION, Tracker
from stdiff_ros.core.estimators.tally import Tally
from stdiff_ros.core.timing.step import Step

_COAST: Final = 2.5
"""In changes of the reading. It is the distance law's own number, which the docs promise."""


class Adaptive(Tracker):
    """The `Tracker` may decide that a sample means something else than it says, and may be wrong.
    So two laws check its result against every reading: the distance law below, and the speed law
    of the `Envelope`. When one acts, the tracker is seeded anew, and that counts as a correction.

    The third law is about time, and stands in `Timebase.place`.
    """

    def __init__(self, max_acceleration: float, noise_bound: float, tally: Tally) -> None:
        super().__init__(max_acceleration, noise_bound, tally)
        self._envelope = Envelope()
        self._clipped = False
        self._slope = self._coast_left = self._last_change = 0.0

    def seed(self, position: float, velocity: float, acceleration: float, spread: float) -> None:
        if position != self._last_value or velocity != self.velocity:
            self._envelope.allow(velocity)
        self._slope = velocity
        self._reseed(position, velocity, acceleration, spread)

    def advance(self, step: Step, value: float, expected: float, alarmed: bool) -> None:
        change, jumped = value - self._last_value, False
        if self._max_acceleration > 0.0:
            jumped = self._track(step.taken, step.ordinary, value, expected, alarmed) == JUMP
            self._slope = change / step.taken
        else:
            self._follow_slopes(step.taken, change, value)
        self._obey_distance_law(step.taken, value, change)
        self._obey_speed_law(step, value, change, jumped)

    def lawful(self, velocity: float) -> float:
        return clip(velocity, self._envelope.lower, self._envelope.upper)

    def _follow_slopes(self, step: float, change: float, value: float) -> None:
        """While L and N are 0, the tracker has no scale. With s the slopes, in units/s:

            velocity ← velocity + minmod(s[k] − velocity, s[k−1] − velocity)

        So two slopes must agree before they move the velocity, and one false sample does not.
        Repeats are skipped, and a slope spans them. One over a period is believed at once.
        """
        repeats, count, was_held_back = self._repeats, self._envelope.count, self.held_back
        self.held_back = repeats.is_repeat(step, value, self.velocity, count, count * count / 12.0)
        if self.held_back:
            self._tally.repeats += 1
            return
        slope, before = change / step, self._slope
        if change and repeats.period.is_periodic:
            slope = before = repeats.speed
        elif change and was_held_back:
            slope = repeats.speed
        velocity = self.velocity + minmod(slope - self.velocity, before - self.velocity)
        self._restart(value, velocity, 0.0, max(abs(slope - velocity), abs(before - velocity)))
        self._slope = slope

    def _obey_distance_law(self, step: float, value: float, change: float) -> None:
        """While an unchanged reading is set aside, the estimate coasts by at most 2.5 times the
        larger of the reading's last two changes, one of which noise may have hidden. It then stops.
        """
        if change:
            self._coast_left = _COAST * max(abs(change), abs(self._last_change))
            self._last_change = change
        elif self.held_back:
            self._coast_left -= abs(self.velocity) * step
            if self._coast_left < 0.0:
                self._tally.corrections += 1
                self._repeats.give_up()
                self._restart(value, 0.0, 0.0, SEED_DEVIATION * abs(self.velocity))

    def _obey_speed_law(self, step: Step, value: float, change: float, jumped: bool) -> None:
        """The tracker was wrong if it left the envelope. So it was if it took this sample for a
        jump, though the last slopes all deny its velocity, as after an impact.

        At a hard start, the tracker may be ahead of the slopes. So the first time that it is too
        fast in the direction of the change, its result is only clipped.
        """
        envelope, velocity = self._envelope, self.velocity
        count = self.resolution = self._sensor.resolution
        variance = self._sensor.variance * self._colour.factor + self._excess.variance
        envelope.add(step, change, count, sqrt(variance + count * count / 12.0))
        lawful, was_clipped, self._clipped = self.lawful(velocity), self._clipped, False
        if lawful == velocity and not (jumped and envelope.all_deny(velocity)):
            return
        self._tally.corrections += 1
        is_ahead = velocity * change > 0.0 and abs(lawful) < abs(velocity)
        if is_ahead and not (was_clipped or self.held_back):
            self.velocity, self._clipped = lawful, True
            return
        if self.held_back and not change:
            self._repeats.give_up()
        seen = envelope.velocity()
        self._restart(value, seen, envelope.acceleration(), SEED_DEVIATION * abs(seen - velocity))
