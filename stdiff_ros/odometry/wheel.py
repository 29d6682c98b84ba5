"""How far a wheel has rolled, from readings that may glitch, jump or start again at 0."""

from __future__ import annotations

from typing import Final

from stdiff_ros.core.bound.guard import clip
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.turns import nearest

_GROWTH: Final = 3.0
"""A change may be this many times its neighbour. Uneven readings differ by less."""
_ACCELERATION: Final = 100.0
"""In rad/s². It lets a move count that both begins and ends within one silence."""
_TOP_SPEED: Final = 300.0
"""In rad/s. No wheel is faster, so two false readings in a row are no motion."""
_RESTART_FIT: Final = 0.25
"""A counter has started again if that leaves at most this share of the error of going on."""


class _Break(Copyable):
    """A run of changes that did not look like motion. Angles are in radians."""

    def __init__(self) -> None:
        self.change = self.last_change = self.bridged = 0.0
        self.age = self.moving_time = 0.0
        """In seconds: since it began, and the part of that in which the reading changed."""


class Wheel(Copyable):
    """`angle` is the sum of the changes that are motion, in radians. L plays no part, since a wheel
    that snags is beyond L and still counts rightly.

    Motion lasts, and a jump stands alone. With Δ the ordinary step, and c the larger of |speed|·Δ
    and a neighbouring change, motion over the time t reaches as far as

        reach(t) = 3·c·t/Δ + 2N + 100 rad/s²·t²/2

    A change counts at once if it is within reach(Δ), or is like the change before. Any other begins
    a *break*, which is bridged by speed·Δ. When the readings go on, the break's net change replaces
    the bridge if it is within reach. So a glitch cancels, an impact or a move during a silence
    counts one sample late, and a jump or a counter's restart never does.
    """

    def __init__(self, reading: float, period: float) -> None:
        self.angle = 0.0
        self.is_bridging = False
        """Whether the last change was bridged, so that the next may yet correct the angle."""
        self._reading, self._period = reading, period
        self._speed = self._noise = self._ordinary = 0.0
        self._neighbour = 0.0  # The size of the last change that counted, per ordinary step.
        self._break: _Break | None = None

    def expect(self, speed: float, noise_bound: float, ordinary_step: float) -> None:
        """What the joint knows before the next reading. A break may have misled it."""
        if self._break is None:
            self._speed, self._noise = speed, noise_bound
        self._ordinary = ordinary_step or self._ordinary

    def add(self, step: float, reading: float) -> None:
        """Take a reading `step` seconds after the last. 0 stands for an unknown step."""
        step = step or self._ordinary
        change = self._unwrap(reading - self._reading, self._speed * step)
        size, broken = change / self._steps(step), self._break
        self._reading = reading
        is_ordinary = abs(change) <= self._reach(0.0)
        is_alike = broken is not None and _are_alike(size, broken.last_change)
        is_possible = abs(change) <= _TOP_SPEED * max(step, self._ordinary)
        restarted = change != 0.0 and self._has_restarted(change, self._speed * step)
        self.is_bridging = restarted or not (is_ordinary or (is_alike and is_possible))
        if self.is_bridging:
            self._bridge(change, step)
        else:
            self.angle += change
            self._neighbour = abs(size) or self._neighbour
            # A reading that stands still may be stuck at a false value, and yet come back.
            if broken is not None and (self._count(broken) or change != 0.0):
                self._break = None
        if self._break is not None:
            self._break.age += step

    def _bridge(self, change: float, step: float) -> None:
        broken = self._break = self._break or _Break()
        bridge = self._speed * min(step, self._ordinary)
        self.angle += bridge
        broken.bridged += bridge
        broken.change += change
        broken.moving_time += step
        broken.last_change = change / self._steps(step)

    def _count(self, broken: _Break) -> bool:
        """Add the break's net change to the angle, if it was motion."""
        expected = self._speed * broken.age
        change = self._unwrap(broken.change, expected)
        restarted = self._has_restarted(change, self._speed * broken.moving_time)
        is_near = abs(change - expected) <= self._reach(0.0)
        came_back = is_near and abs(change) < abs(broken.last_change)
        if came_back or (not restarted and abs(change) <= self._reach(broken.moving_time)):
            self.angle += change - broken.bridged
            return True
        return False

    def _has_restarted(self, change: float, expected: float) -> bool:
        """The wheel has rolled anything from 0 to `expected`. Either the `change` is that, or the
        counter began at 0 and the reading is."""
        reading, slack = self._unwrap(self._reading, 0.0), _GROWTH * self._usual_change()
        return _distance(reading, expected) + slack < _RESTART_FIT * _distance(change, expected)

    def _usual_change(self) -> float:
        return max(self._neighbour, abs(self._speed) * self._ordinary)

    def _reach(self, time: float) -> float:
        """For one ordinary step at least."""
        usual, time = self._usual_change(), max(time, self._ordinary)
        return _GROWTH * usual * self._steps(time) + 2 * self._noise + _ACCELERATION * time**2 / 2

    def _steps(self, step: float) -> float:
        return step / self._ordinary if step > self._ordinary > 0.0 else 1.0

    def _unwrap(self, change: float, near: float) -> float:
        return nearest(change, near, self._period) if self._period else change


def _distance(angle: float, end: float) -> float:
    """From the range between 0 and `end`."""
    return abs(angle - clip(angle, min(0.0, end), max(0.0, end)))


def _are_alike(first: float, second: float) -> bool:
    return first * second > 0.0 and 1.0 / _GROWTH <= first / second <= _GROWTH
