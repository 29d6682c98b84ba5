"""How a wheel has been moving, and so how far its next reading may lie from the last.

It rests on the counts and their times alone, and on no estimator. Angles are in radians, and times
in seconds.
"""

from __future__ import annotations

from math import exp
from typing import Final

from stdiff_ros.core.bound.guard import clip, minmod
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.turns import nearest

SUDDEN_SPEED: Final = 20.0
"""In rad/s. A wheel's speed may change by this much at once, as in an impact."""
ACCELERATION: Final = 100.0
"""In rad/s². A wheel may speed up so fast while it is unseen."""
GROWTH: Final = 3.0
"""A wheel may roll this many times further than its speed says, since stamps are uneven."""
LONGEST_REPEAT: Final = 0.25
"""A reading that stays for longer is no repeat, unless the driver is known to be that slow."""
_SHORTEST_STEP: Final = 0.01
"""No stamp is trusted more finely."""
_HOLD_IN_PERIODS: Final = 2.5
"""A reading that stays for so many of the encoder's periods shows that the wheel has stopped."""
_LONGEST_PERIOD: Final = 1.2
_MANY_COUNTS: Final = 2.5
"""A hold that ends in a larger change was made of repeats, and not of a slow wheel's one count."""
_COARSEST_COUNT: Final = 0.4
"""A larger change is no single count, even if it is the smallest so far."""
_UNEVEN: Final = 0.4
"""Of a step, or of a change. What differs by more from the usual one is not like it."""
_SPEED_MEMORY: Final = 0.03
"""The speed is a mean over about this time, since one step in a batch says nothing."""
_SHORTEST_REBOOT: Final = 0.9
"""A shorter gap is a drop-out, in which a wheel more often turns round than a counter restarts."""
_LONGEST_GUESS: Final = 5.0
"""After a longer silence, the old speed says nothing of how often a counter has wrapped."""


def distance(angle: float, end: float) -> float:
    """From the range between 0 and `end`."""
    return abs(angle - clip(angle, min(0.0, end), max(0.0, end)))


class Gait(Copyable):
    """A change is *expected* if it lies within `slack` of the range from 0 to 3·`travel`:

        travel = speed · (time since the reading changed),    slack = 20 rad/s · unseen + one count

    The wheel is *unseen* over a step of the stamps, and while a driver repeats an old reading.
    Samples that come in a batch after a gap may be old, so the gap stays unseen through them. For
    a gap, the wheel's `fastest` speed stands in for the 20 rad/s.
    """

    def __init__(self, wrap_period: float) -> None:
        self._wrap_period = wrap_period
        self.speed = 0.0
        """In rad/s, up to the last change."""
        self.fastest = SUDDEN_SPEED
        """The highest speed that it has kept up, if that is above 20 rad/s."""
        self.hold = 0.0
        """Since the reading last changed."""
        self.count = 0.0
        """The smallest change so far, or 0 before the first."""
        self._step = self._ordinary = self._period = 0.0
        self._watched = 0.0  # The part of `hold` that lay in no gap.
        self._due = self._gaps = 0.0  # The travel and the gaps that no change has accounted for.
        self._last_change = 0.0
        self._holds = [0.0, 0.0, 0.0]  # Before the last changes of many counts.
        self._recent_angle = self._recent_time = 0.0

    @property
    def period(self) -> float:
        """Between two readings of the encoder, which may be many messages."""
        return max(self._period, self._ordinary, _SHORTEST_STEP)

    @property
    def has_period(self) -> bool:
        """Whether the changes have shown that period yet."""
        return self._period > 0.0

    @property
    def unseen(self) -> float:
        return self._gaps + self.period

    @property
    def travel(self) -> float:
        usual = self.usual_change
        return self._due if abs(self._due) > abs(usual) else usual

    @property
    def fresh_travel(self) -> float:
        """The most that a counter can show which has just begun anew."""
        return self.travel if self._gaps > _SHORTEST_REBOOT else self.usual_change

    @property
    def usual_change(self) -> float:
        """Over one period, and 0 at a standstill."""
        return 0.0 if self._has_stopped() else self.speed * self.period

    @property
    def slack(self) -> float:
        return SUDDEN_SPEED * self.period + self.fastest * self._gaps + self.count

    def surprise(self, change: float) -> float:
        """The part of a `change` that the speed does not explain."""
        return distance(change, self.travel)

    def expects(self, change: float) -> bool:
        return distance(change, GROWTH * self.travel) <= self.slack

    def wait(self, step: float, ordinary_step: float) -> None:
        """The next sample comes `step` after the last. An `ordinary_step` of 0 is unknown."""
        if (self._has_stopped() or not self.hold) and not self._is_out_of_step():
            self._gaps = 0.0
        self._step, self._ordinary = step, ordinary_step or self._ordinary or step
        self.hold += step
        self._watched += min(step, self._ordinary)
        self._gaps += max(0.0, step - self._ordinary)
        self._due = 0.0 if self._has_stopped() else self._due + self.speed * step

    def wrap(self, angle: float, near: float) -> float:
        """With the whole turns that bring it nearest to `near`, if the counter wraps."""
        return nearest(angle, near, self._wrap_period) if self._wrap_period else angle

    def unwrap(self, change: float) -> float:
        """Of a counter that wraps. The joint's own count of turns stands if it makes the `change`
        like the last one. Otherwise it is the short way round, so that a wrong guess cannot become
        a speed that confirms itself.

        After a gap there are two accounts: the sample is the next in line, or it has the travel
        that is due. The one that fits better counts. Behind the gap's first sample the old speed
        is stale, so the short way also stands if one or two steps can have made it.
        """
        if not self._wrap_period:
            return change
        short = self.wrap(change, 0.0)
        if not 0.5 * self.period < self._gaps < _LONGEST_GUESS:
            return change if self._is_like_the_last(change) else short
        guess = self.wrap(change, self._due)
        # A link that has stalled may deliver what it held, so a gap need not have lost a sample.
        last, period = self._last_change, self.period
        fits_better = abs(short - last) <= abs(guess - self._due)
        is_one_count = abs(short) < 1.5 * self.count
        is_in_reach = is_one_count or distance(short, 2.0 * last) <= ACCELERATION * period * period
        return short if fits_better or (is_in_reach and self._step < 2.0 * period) else guess

    def roll(self, change: float) -> None:
        """The sample's `change` counts."""
        self._due = self._due - change if self._is_out_of_step() else 0.0
        self._learn(change, self.hold, self.unseen)
        self.hold = self._watched = 0.0

    def skip(self) -> None:
        """The sample's change does not count, or not yet."""
        self._due = self.hold = self._watched = 0.0

    def roll_late(self, change: float, hold: float, unseen: float) -> None:
        """A `change` that was skipped counts after all. The times are those that it came with."""
        self._learn(change, hold, unseen)
        self._due = self.speed * self.hold

    def _learn(self, change: float, hold: float, unseen: float) -> None:
        count = self.count or _COARSEST_COUNT
        is_timely = self._gaps < 0.5 * max(hold, self.period)
        if abs(change) > _MANY_COUNTS * count and is_timely and hold < _LONGEST_PERIOD:
            self._holds = [self._holds[1], self._holds[2], hold]
            self._period = sorted(self._holds)[1]
        self.count, self._last_change = min(count, abs(change)), change
        time = min(hold, max(LONGEST_REPEAT, unseen))
        kept = exp(-time / _SPEED_MEMORY)
        self._recent_angle = kept * self._recent_angle + change
        self._recent_time = kept * self._recent_time + time
        before, self.speed = self.speed, self._recent_angle / max(self._recent_time, _SHORTEST_STEP)
        self.fastest = max(self.fastest, abs(minmod(before, self.speed)))

    def _has_stopped(self) -> bool:
        return self._watched > _HOLD_IN_PERIODS * self.period

    def _is_out_of_step(self) -> bool:
        return abs(self._step - self._ordinary) > _UNEVEN * self._ordinary

    def _is_like_the_last(self, change: float) -> bool:
        return abs(change - self._last_change) < _UNEVEN * abs(self._last_change)
