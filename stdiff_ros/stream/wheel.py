"""How far a wheel has rolled, from readings that may glitch, jump or start again at 0."""

from __future__ import annotations

from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.turns import nearest

_GROWTH: Final = 3.0
"""A change may be this many times its neighbour. Uneven readings differ by less."""
_ACCELERATION: Final = 100.0
"""In rad/s². It lets a move count that both begins and ends within one long step."""
_NEAR_ZERO: Final = 0.25
"""Of the innovation. A reading that jumps to within this of 0 is a counter that started again."""


class Wheel(Copyable):
    """`angle` is the sum of the changes that are motion, in radians. L plays no part, since a wheel
    that snags is beyond L and still counts rightly.

    Motion lasts, and a jump stands alone. So a change over the step Δ is motion if

        |change| ≤ 3·(a neighbouring change)·max(1, Δ/Δ_ordinary) + 2N + 100 rad/s²·Δ²/2

    Any other change is *bridged* by speed·Δ. It is counted after all if the next change shows that
    it was motion, and so is the rest if the reading comes back from a glitch.
    """

    def __init__(self, reading: float, period: float) -> None:
        self.angle = 0.0
        self._reading, self._period = reading, period
        self._speed = self._noise = self._ordinary = 0.0
        self._neighbour = 0.0  # The size of the last change that counted, per ordinary step.
        self._suspect = self._suspect_step = 0.0  # The last change, if that was bridged.
        # Since the last change that counted, if any was bridged. The age is in seconds.
        self._skipped = self._bridged = self._age = self._last_bridge = 0.0

    def expect(self, speed: float, noise_bound: float, ordinary_step: float) -> None:
        """What the joint knew before the next reading."""
        self._speed, self._noise, self._ordinary = speed, noise_bound, ordinary_step

    def add(self, step: float, reading: float) -> None:
        """Take a reading `step` seconds after the last. 0 stands for an unknown step."""
        step = step or self._ordinary
        change = self._unwrap(reading - self._reading, self._speed * step)
        self._reading = reading
        if self._skipped:
            self._age += step
        if change == 0.0:
            return
        back = self._unwrap(self._skipped + change, self._speed * self._age)
        innovation = abs(change - self._speed * step)
        is_restart = innovation > self._reach(0.0, self._neighbour) and (
            abs(self._unwrap(reading, 0.0)) < _NEAR_ZERO * innovation
        )
        size = abs(change) / self._steps(step)
        if change * self._suspect > 0.0 and self._is_like(self._suspect, self._suspect_step, size):
            self._count(self._suspect - self._last_bridge + change, size)
        elif not is_restart and self._is_like(change, step, self._neighbour):
            self._count(change, size)
        elif abs(back) < abs(change) and self._is_like(back, self._age, self._neighbour):
            self._count(back - self._bridged, self._neighbour)
        else:
            self._last_bridge = self._speed * min(step, self._ordinary)
            self.angle += self._last_bridge
            self._bridged += self._last_bridge
            self._skipped, self._age = self._skipped + change, self._age or step
            self._suspect, self._suspect_step = 0.0 if is_restart else change, step

    def _count(self, change: float, neighbour: float) -> None:
        self.angle += change
        self._neighbour = neighbour
        self._suspect = self._skipped = self._bridged = self._age = 0.0

    def _is_like(self, change: float, step: float, neighbour: float) -> bool:
        return abs(change) <= self._reach(step, neighbour)

    def _reach(self, step: float, neighbour: float) -> float:
        usual = max(neighbour, abs(self._speed) * self._ordinary) * self._steps(step)
        return _GROWTH * usual + 2.0 * self._noise + 0.5 * _ACCELERATION * step * step

    def _steps(self, step: float) -> float:
        return step / self._ordinary if step > self._ordinary > 0.0 else 1.0

    def _unwrap(self, change: float, near: float) -> float:
        return nearest(change, near, self._period) if self._period else change
