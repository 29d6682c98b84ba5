"""How far a wheel has rolled. Every change of its reading counts, unless it is shown to be false.

A change that the wheel's `Gait` does not expect is a *jump*. It waits for the next change, or for a
quarter of a second. Then it counts, unless

- the reading has come back, as after a glitch;
- the counter has begun anew from 0, as after a reset or a reboot;
- or no wheel could have rolled so far since the reading last changed.

L plays no part, since a wheel that snags is beyond L and still counts rightly. Angles are in
radians, and times in seconds.
"""

from __future__ import annotations

from math import tau
from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.differences import FLOAT_NOISE
from stdiff_ros.odometry.gait import (
    ACCELERATION,
    GROWTH,
    LONGEST_REPEAT,
    SUDDEN_SPEED,
    Gait,
    distance,
)

_TOP_SPEED: Final = 1000.0
"""In rad/s. No wheel is faster, so two false readings in a row are no motion."""
_SMALL_JUMP: Final = 0.5
"""A wheel can roll so far in the tenth of a second for which many drivers hold a reading."""
_NEAR_ZERO: Final = 0.1
"""A counter has begun anew if that leaves at most this share of its surprise unexplained."""
_LEAST_RESTART: Final = 0.2
_RESTART_IN_COUNTS: Final = 8.0
"""A wheel that turns round near a count of 0 surprises by less than these two together."""
_LONE_RESTART_IN_COUNTS: Final = 50.0
"""A move of more counts seldom ends on 0 by chance."""
_RETURN: Final = 0.25
"""A reading has come back if at most this share of its way out is left."""
_LONGEST_RUN: Final = 2.0
"""For so long, readings that go on at a false offset may yet come back."""


class _Jump(Copyable):
    """A change that is in doubt, and what the `gait` said of it."""

    def __init__(self, change: float, reading: float, gait: Gait) -> None:
        self.change, self.reading = change, reading
        self.bridge = gait.usual_change if gait.hold > 0.5 * gait.period else 0.0
        """What stands in for the change."""
        self.speed, self.travel, self.slack = gait.speed, gait.travel, gait.slack
        self.hold, self.unseen, self.fresh_travel = gait.hold, gait.unseen, gait.fresh_travel
        self.surprise = gait.surprise(change)
        self.is_fresh = True
        """Whether it came with the last sample."""
        self.ends_a_freeze = False
        """Whether all wheels' readings changed with it, having stood still."""


class _Detour(Copyable):
    """An `angle` that may be false, and so may yet be undone by the way back."""

    def __init__(self, angle: float, unseen: float) -> None:
        self.angle = angle
        self.unseen = unseen
        """For how long the wheel was unseen just before."""
        self.age = 0.0
        self.is_open = True
        """Whether no change has counted since it began, as when a reading is stuck."""


class Wheel(Copyable):
    """`angle` is the sum of the changes that count. `cross_check` completes each `add`."""

    def __init__(self, reading: float, wrap_period: float) -> None:
        self.angle = 0.0
        self._reading, self._gait = reading, Gait(wrap_period)
        self._is_absolute = 0.0 < wrap_period < 2.0 * tau
        self._was_held, self._has_woken = True, False
        self._jump: _Jump | None = None
        self._left_out = _Detour(0.0, 0.0)  # By the last run of jumps.
        self._leap = _Detour(0.0, 0.0)  # The largest recent surprise that has counted.
        self._discarded = 0.0  # By earlier runs.

    @property
    def is_in_doubt(self) -> bool:
        """Whether the next samples may yet correct the angle."""
        return self._jump is not None

    @property
    def discarded(self) -> float:
        """The angle that has been left out, apart from what may just be a glitch."""
        is_lasting = self._jump is None and self._left_out.age >= LONGEST_REPEAT
        return self._discarded + (abs(self._left_out.angle) if is_lasting else 0.0)

    def add(self, step: float, ordinary_step: float, reading: float) -> None:
        """Take a reading `step` after the last."""
        gait, difference, self._reading = self._gait, reading - self._reading, reading
        gait.wait(step, ordinary_step)
        self._left_out.age += step
        self._leap.age += step
        is_held = abs(gait.wrap(difference, 0.0)) <= FLOAT_NOISE * abs(reading)
        self._has_woken, self._was_held = self._was_held and not is_held, is_held
        if not is_held:
            self._take(gait.unwrap(difference))
        elif self._jump is not None:
            self._jump.is_fresh = False
            if gait.hold >= LONGEST_REPEAT + gait.period:
                self._decide(self._jump, 0.0)

    def forget_hold(self) -> None:
        """The stamps have begun anew, so the driver was not just frozen."""
        self._gait.hold = 0.0

    def _take(self, change: float) -> None:
        gait, jump = self._gait, self._jump
        if self._left_out.angle and self._take_back(change):
            return
        goes_on = False
        if jump is not None and self._decide(jump, change / max(gait.hold, gait.period)):
            goes_on = distance(change, GROWTH * jump.change) == 0.0
        is_anew = self._is_anew(self._raw_reading(), gait.fresh_travel, gait.surprise(change))
        if ((goes_on or gait.expects(change)) and not is_anew) or self._undoes_the_leap(change):
            self._note_leap(change - gait.travel)
            self.angle += change
            self._left_out.is_open = False
            gait.roll(change)
        else:
            self._doubt(change)

    def _doubt(self, change: float) -> None:
        if not (self._left_out.is_open and self._left_out.angle):
            self._discarded += abs(self._left_out.angle)
            self._left_out = _Detour(0.0, self._gait.unseen)
        self._jump = jump = _Jump(change, self._raw_reading(), self._gait)
        self.angle += jump.bridge
        self._left_out.angle += change - jump.bridge
        self._gait.skip()

    def _believe(self, jump: _Jump) -> None:
        self._note_leap(jump.change - jump.travel)
        self.angle += jump.change - jump.bridge
        self._left_out.angle -= jump.change - jump.bridge
        self._jump = None
        self._gait.roll_late(jump.change, jump.hold, jump.unseen)

    def _decide(self, jump: _Jump, speed: float) -> bool:
        """Whether the `jump` counts, now that the wheel has gone on at this `speed`. If its reading
        had not changed for the time T, and it was unseen for the time t, it can have rolled

            3·T·(its speed before or after)  ±  (slack + 0.5 rad + 100 rad/s²·t²/4)

        If the whole base had frozen, it can also have rolled at 20 rad/s for all of T.
        """
        self._jump = None
        if abs(speed) > _TOP_SPEED:
            return False
        unseen, hold = jump.unseen, max(jump.hold, jump.unseen)
        surprise = min(jump.surprise, distance(jump.change, speed * unseen))
        slack = max(jump.slack, self._gait.slack) + _SMALL_JUMP
        slack += min(ACCELERATION * unseen / 4.0, _TOP_SPEED) * unseen
        slack += SUDDEN_SPEED * hold if jump.ends_a_freeze else 0.0
        travels = [jump.speed * hold, speed * hold, jump.travel, -jump.travel]
        is_possible = min([distance(jump.change, GROWTH * each) for each in travels]) <= slack
        if not is_possible or self._is_anew(jump.reading, speed * unseen, surprise):
            return False
        self._believe(jump)
        return True

    def _hear(self, wheels: list[Wheel]) -> None:
        """Decide on a fresh jump at once, if the other `wheels` settle the matter."""
        jump, gait = self._jump, self._gait
        if jump is None or not jump.is_fresh:
            return
        have_woken = all(wheel._has_woken for wheel in wheels)
        jump.ends_a_freeze = have_woken and gait.count > 0.0
        slack = jump.slack + (_SMALL_JUMP if have_woken else 0.0)
        if have_woken and not gait.has_period and jump.hold <= LONGEST_REPEAT:
            slack += SUDDEN_SPEED * jump.hold
        is_lone_reset = jump.reading == 0.0 and jump.surprise > _LONE_RESTART_IN_COUNTS * gait.count
        if all(wheel._may_be_anew(jump.surprise) for wheel in wheels):
            if all(wheel._raw_reading() == 0.0 for wheel in wheels):
                self._jump = None
        elif not is_lone_reset and distance(jump.change, GROWTH * jump.travel) <= slack:
            self._believe(jump)

    def _take_back(self, change: float) -> bool:
        """If the reading has come back from a run of jumps, count all that happened meanwhile."""
        gait, left_out = self._gait, self._left_out
        travel, reach, share = gait.travel, gait.slack, 2.0 * _RETURN
        if left_out.is_open:
            travel = gait.speed * left_out.age if left_out.age > gait.unseen else travel
            reach += GROWTH * gait.fastest * (left_out.unseen + left_out.age)
            share = _RETURN if gait.expects(change) else share
        elif gait.expects(change) or left_out.age > _LONGEST_RUN:
            return False
        total = gait.wrap(left_out.angle + change, travel)
        is_back = distance(total, travel) < share * distance(change, travel)
        if not is_back or distance(total, GROWTH * travel) > reach:
            return False
        self.angle += total
        left_out.angle, self._jump = 0.0, None
        gait.skip()
        return True

    def _note_leap(self, surprise: float) -> None:
        leap = self._leap
        if abs(surprise) > max(_SMALL_JUMP, abs(leap.angle) if leap.age < _LONGEST_RUN else 0.0):
            self._leap = _Detour(surprise, 0.0)

    def _undoes_the_leap(self, change: float) -> bool:
        """A glitch that counted on its way out must count on its way back."""
        leap, left = self._leap, self._leap.angle + change
        is_recent = leap.age < _LONGEST_RUN
        return is_recent and abs(left) < _RETURN * abs(leap.angle) and self._gait.expects(left)

    def _may_be_anew(self, surprise: float) -> bool:
        travel = self._gait.fresh_travel if self._jump is None else self._jump.fresh_travel
        return self._is_anew(self._raw_reading(), travel, surprise)

    def _is_anew(self, reading: float, travel: float, surprise: float) -> bool:
        """Whether the counter began at 0, and has counted some of the `travel` since. An angle that
        wraps at each turn is so often near 0 that only 0 itself is a sign."""
        if surprise <= _LEAST_RESTART + _RESTART_IN_COUNTS * self._gait.count:
            return False
        if self._is_absolute:
            return reading == 0.0
        return distance(reading, travel) <= _NEAR_ZERO * surprise

    def _raw_reading(self) -> float:
        """The last reading, without the turns that unwrapping has added."""
        return self._gait.wrap(self._reading, 0.0)


def cross_check(wheels: list[Wheel]) -> None:
    """Once all wheels of a base have a new sample, hold each one's jump against the others. A
    glitch hits one wheel, whereas a driver's repeats and its reboots hit all."""
    for wheel in wheels:
        wheel._hear(wheels)
