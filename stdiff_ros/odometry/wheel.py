"""How far a wheel has rolled. Every change of its reading counts, unless it is shown to be false.

A change is a *jump* if it lies beyond the reach of the wheel's `Gait`, or ends at 0 by surprise.
The usual change stands in for it until the next change, or for a quarter of a second. Then it
counts, unless

- the reading has come back, as after a glitch;
- the counter has begun anew from 0, as after a reset or a reboot;
- or no wheel could have rolled so far since the reading last changed.

L plays no part, since a wheel that snags is beyond L and still counts rightly. Angles are in
radians, and times in seconds.
"""

from __future__ import annotations

from math import inf, tau
from typing import Final

from stdiff_ros.core.bound.guard import clip
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.differences import FLOAT_NOISE
from stdiff_ros.core.turns import nearest
from stdiff_ros.odometry.gait import GROWTH, LONGEST_REPEAT, Gait

_FASTEST_WHEEL: Final = 1000.0
"""In rad/s. Without this limit, two false readings in a row would confirm each other."""
_USUAL_REPEAT: Final = 0.1
"""Many drivers repeat a reading for so long. What a longer freeze has hidden may count late."""
_NEAR_ZERO: Final = 0.1
"""A reading is near 0 if it is within this share of the surprise that brought it there."""
_LEAST_RESTART: Final = 0.4
"""A smaller surprise near 0 is noise, or a coarse encoder's first count."""
_SHORTEST_REBOOT: Final = 0.9
"""In a shorter gap, a wheel more often turns round than its counter restarts and counts on."""
_ALIKE: Final = 0.25
"""Two angles are alike if they differ by less than this share."""


class _Jump(Copyable):
    """A `change` that is in doubt, and what the `gait` knew when it came."""

    def __init__(self, change: float, gait: Gait, frozen: float) -> None:
        self.change = change
        self.bridge = gait.bridge
        """What stands in for it."""
        self.reach = GROWTH * gait.reach(frozen)
        self.hold, self.unseen, self.steady_change = gait.hold, gait.unseen, gait.steady_change
        self.restart = inf
        """The reading, if the counter seems to have begun anew."""
        self.turns = 0.0
        """If not 0, the only doubt is whether a wrapping counter has also made this angle."""
        self.age = 0.0

    def is_possible(self, after: float, time: float) -> bool:
        """Whether a wheel can have made it that went on by the change `after` in this `time`. Twice
        the reach is allowed now, and twice what the speed after it explains."""
        speed = after / time if after else 0.0
        travel = speed * self.unseen
        is_anew = _distance(self.restart, travel) < _NEAR_ZERO * _distance(self.change, travel)
        farthest = GROWTH * (after + speed * self.hold)
        return not is_anew and _distance(self.change, farthest) <= self.reach


class Wheel(Copyable):
    """`angle` is the sum of the changes that count. `cross_check` completes each `add`."""

    def __init__(self, reading: float, wrap_period: float) -> None:
        self.angle = 0.0
        self.late = 0.0
        """The part of the angle that was added after its sample, once a jump had counted."""
        self.is_in_doubt = False
        """Whether the angle rests on a bridge, which the next samples may yet correct."""
        self._reading, self._period, self._gait = reading, wrap_period, Gait()
        self._change = 0.0  # Of the last sample, until it is judged.
        self._held = 0.0  # For how long the reading was repeated before that change.
        self._jump: _Jump | None = None  # The last change, if it has not counted.
        self._left_out = self._left_out_age = 0.0  # By the last run of jumps, which may come back.
        self._discarded = 0.0  # By earlier runs.

    @property
    def discarded(self) -> float:
        """The angle that has been left out, apart from what may just be a glitch."""
        is_lasting = not self.is_in_doubt and self._left_out_age >= LONGEST_REPEAT
        return self._discarded + (abs(self._left_out) if is_lasting else 0.0)

    def add(self, step: float, ordinary_step: float, reading: float) -> None:
        """Take a reading `step` after the last."""
        if self._change:
            self._judge(0.0, False)  # The other wheels have had no sample since.
        change, self._reading = self._unwrap(reading - self._reading), reading
        self._gait.wait(step, ordinary_step)
        self._left_out_age += step
        jump = self._jump
        if jump is not None:
            jump.age += step
        if abs(change) > FLOAT_NOISE * abs(reading):
            self._change = change
            return
        self._held += step
        if jump is not None and self.is_in_doubt and self._held > LONGEST_REPEAT:
            self._decide(jump, 0.0)

    def forget_hold(self) -> None:
        """The stamps have begun anew, so a reading that stood still was no frozen driver's."""
        self._held = 0.0

    def _judge(self, frozen: float, has_rebooted: bool) -> None:
        """Count the last change, or doubt it. The whole base was `frozen` for this time before."""
        gait, change, earlier = self._gait, self._change, self._jump
        self._change = self._held = 0.0
        if self._left_out and self._take_back(change):
            return
        if earlier is not None and not self._decide(earlier, change):
            gait.roll(earlier.bridge)
        self._jump = None
        is_expected = gait.surprise(change) <= gait.reach(min(frozen, _USUAL_REPEAT))
        is_back = _is_alike(-change, gait.last_change)  # From a small glitch, which has counted.
        is_anew = not is_back and (has_rebooted or self._is_reset(change, is_expected))
        turns = self._hidden_turns(change)
        if is_expected and not is_anew and not turns:
            self.angle += change
            gait.roll(change)
            return
        if earlier is None:  # A new run of jumps begins.
            self._discarded += abs(self._left_out)
            self._left_out = self._left_out_age = 0.0
        jump = _Jump(change, gait, frozen)
        if is_anew:
            jump.restart = self._wrap(self._reading, 0.0)
            if has_rebooted and not jump.restart:
                jump.reach = -1.0  # No speed afterwards makes that a coincidence.
        elif turns:  # They show at once only if they fit the speed to a part of one change.
            is_sure = abs(change + turns - gait.travel) < _ALIKE * abs(gait.steady_change)
            jump.bridge, jump.turns = change + (turns if is_sure else 0.0), turns
        self._jump, self.is_in_doubt = jump, True
        self.angle += jump.bridge
        self._left_out += change - jump.bridge

    def _decide(self, jump: _Jump, after: float) -> bool:
        """Whether the `jump` counts, now that the wheel has gone on by the change `after`."""
        self.is_in_doubt = False
        change, time = jump.change, max(jump.age, self._gait.ordinary_step)
        if jump.turns:
            change += jump.turns if _is_alike(after, jump.steady_change) else 0.0
        elif abs(after) > _FASTEST_WHEEL * time or not jump.is_possible(after, time):
            return False
        self.angle += change - jump.bridge
        self.late += change - jump.bridge
        self._left_out -= jump.change - jump.bridge
        self._jump = None
        self._gait.roll(change)
        return True

    def _take_back(self, change: float) -> bool:
        """If the reading has come back from a run of jumps, count all that happened meanwhile."""
        gait, jump = self._gait, self._jump
        bridge, share, hidden = 0.0, _ALIKE, 0.0
        if jump is not None:  # Nothing has counted since, so the reading may have been stuck.
            if jump.turns:
                return False
            bridge, share, hidden = jump.bridge, 1.0, self._left_out_age
        total, reach = self._left_out + bridge + change, GROWTH * gait.reach(hidden)
        if abs(total) > reach:
            total = self._wrap(total, gait.travel)
        if abs(total) > reach or gait.surprise(total) >= share * gait.surprise(bridge + change):
            return False
        self.angle += total - bridge
        gait.roll(total)
        self._left_out, self._jump, self.is_in_doubt = 0.0, None, False
        return True

    def _is_reset(self, change: float, is_expected: bool) -> bool:
        """Whether this counter alone seems to have begun anew. One wheel's move often ends near 0
        by chance, so a change that was expected must end on 0 itself."""
        if is_expected and self._wrap(self._reading, 0.0):
            return False
        gait = self._gait
        return self._may_be_anew(min(abs(change - gait.travel), abs(change - gait.bridge)))

    def _may_be_anew(self, surprise: float) -> bool:
        """Whether the counter may have begun at 0, and counted some of the wheel's travel since.
        An angle that wraps at each turn is so often near 0 that only 0 itself is a sign."""
        reading, gait = self._wrap(self._reading, 0.0), self._gait
        if surprise <= _LEAST_RESTART or (reading and 0.0 < self._period < 2.0 * tau):
            return False
        travel = gait.travel if gait.gaps > _SHORTEST_REBOOT else gait.bridge
        return _distance(reading, travel) + gait.count <= _NEAR_ZERO * surprise

    def _unwrap(self, change: float) -> float:
        """The joint's count of turns stands if it makes the `change` like the last. Otherwise it is
        the short way round, so that a wrong guess cannot become a speed that confirms itself."""
        return change if _is_alike(change, self._gait.last_change) else self._wrap(change, 0.0)

    def _hidden_turns(self, change: float) -> float:
        """The angle of the whole turns that a gap may have hidden from a wrapping counter. Either
        its sample was held up, and is the next in line, or it has all the travel that is due. The
        account that fits better counts, but only for a wheel at a steady speed."""
        gait, steady = self._gait, self._gait.steady_change
        if not self._period or gait.gaps <= gait.ordinary_step:
            return 0.0
        turns = self._wrap(change, gait.travel) - change
        in_line = min(abs(change - steady), abs(change - gait.last_change)) - gait.count
        fits = abs(change + turns - gait.travel) < min(in_line, _ALIKE * self._period)
        return turns if fits and turns * steady > 0.0 and _is_alike(gait.bridge, steady) else 0.0

    def _wrap(self, angle: float, near: float) -> float:
        """With the whole turns that bring it nearest to `near`, if the counter wraps."""
        return nearest(angle, near, self._period) if self._period else angle


def cross_check(wheels: list[Wheel]) -> None:
    """Once all wheels of a base have a new sample, judge their changes together. A glitch mostly
    hits one wheel, whereas a driver's repeats, freezes and reboots hit all."""
    frozen = min([wheel._held if wheel._change else 0.0 for wheel in wheels])
    surprise = max([_distance(wheel._change, wheel._gait.travel) for wheel in wheels])
    has_rebooted = all(wheel._may_be_anew(surprise) for wheel in wheels)
    for wheel in wheels:
        if wheel._change:
            wheel._judge(frozen, has_rebooted)


def _is_alike(change: float, usual: float) -> bool:
    return abs(change - usual) < _ALIKE * abs(usual)


def _distance(angle: float, end: float) -> float:
    """From the range between 0 and `end`."""
    return abs(angle - clip(angle, min(0.0, end), max(0.0, end)))
