"""A base's twist from its wheels' speeds ω, their bounds b and their standard deviations σ:

    twist = J·ω,    bound = |J|·b,    covariance = J·diag(σ² + (slip·ω)²)·Jᵀ

The bound covers how the wheels turn, and not how they slip.
"""

from __future__ import annotations

from math import hypot, inf, isfinite, nan, sqrt
from typing import Final, NamedTuple

from stdiff_ros.config.base import DIFFERENTIAL, Base
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.stream.answer import Answer
from stdiff_ros.stream.stream import Stream

_AXES: Final = 6
_MEASURED: Final = (0, 1, 5)
"""The places of vx, vy and the yaw rate among a twist's axes."""
_UNMEASURED_VARIANCE: Final = 1e6
"""Finite, since an infinite one corrupts robot_localization's state even on an unused axis."""
_SIDEWAYS_VARIANCE: Final = 1e-5
"""(m/s)², of a differential base's vy = 0."""


class Twist(NamedTuple):
    """Linear x, y and z, then angular. While it is unknown, there are only infinite bounds."""

    stamp: int
    bounds: list[float]
    velocities: list[float]
    covariance: list[float]
    """Row by row."""


class _Wheel(NamedTuple):
    stamp: int
    speed: float
    bound: float
    stddev: float
    acceleration: float


class TwistEstimator(Copyable):
    """Wheels may come in separate messages. A twist goes out once the oldest has come anew, and has
    the stamp of the newest. A bound can only be carried forward, since L may have been lowered."""

    def __init__(self, stream: Stream, base: Base) -> None:
        self._stream, self._base = stream, base
        self._wheels: dict[str, _Wheel] = {}
        self._stamps: list[int] = []  # Of the last twist's oldest and newest wheel.

    def forget_wheels(self) -> None:
        """In place of `update`, for a result that is passed over."""
        self._wheels.clear()

    def update(self, result: Answer) -> Twist | None:
        """None unless the stamp is new. One far behind the last means that its clock was set."""
        wheels, joints, timeout = self._wheels, self._stream.joints, self._stream.config.timeout
        now = max([joint.timeline.last.arrival for joint in joints.values()])
        if result.names and joints[result.names[0]].is_stale(now):
            return None  # Its link has held it up, and newer messages have been answered.
        self._take(result, now)
        stamps = [wheel.stamp for wheel in wheels.values()] or [result.stamp]
        oldest, stamp = min(stamps), max(stamps)
        for last, new in zip(self._stamps, (oldest, stamp), strict=False):
            if 0 <= last - new <= timeout * 1e9:
                return None
        self._stamps = [oldest, stamp]
        if len(wheels) == len(self._base.wheels):
            twist = self._combine(stamp)
            if all(map(isfinite, twist.bounds + twist.covariance)):
                return twist
        return Twist(stamp, [inf] * _AXES, [], [])

    def _take(self, result: Answer, now: int) -> None:
        """Keep the newest estimate of each wheel that is not stale."""
        joints = self._stream.joints
        for name in list(self._wheels):
            if not joints[name].timeline.started or joints[name].is_stale(now):
                del self._wheels[name]
        for at, name in enumerate(result.names + result.stale):
            if name not in self._base.wheels:
                continue
            if at < len(result.velocities):
                numbers = result.bounds[at], result.stddevs[at], result.accelerations[at]
                self._wheels[name] = _Wheel(result.stamp, result.velocities[at], *numbers)
            else:
                self._wheels[name] = _Wheel(result.stamp, 0.0, inf, nan, nan)

    def _combine(self, stamp: int) -> Twist:
        base = self._base
        velocities, bounds, covariance = [0.0] * _AXES, [0.0] * _AXES, [0.0] * (_AXES * _AXES)
        for column, name in enumerate(base.wheels):
            wheel, limits = self._wheels[name], self._stream.joints[name].pipeline.limits
            age = (stamp - wheel.stamp) * 1e-9
            bound = wheel.bound + limits.max_acceleration * age
            stddev = hypot(wheel.stddev, wheel.acceleration * age)
            if not isfinite(stddev):  # Take the error as uniform within its bound.
                stddev = bound / sqrt(3.0)
            spread = hypot(stddev, base.slip * wheel.speed)
            gains = [(axis, base.jacobian[row][column]) for row, axis in enumerate(_MEASURED)]
            for axis, gain in gains:
                velocities[axis] += gain * wheel.speed
                bounds[axis] += abs(gain) * bound
                for other, other_gain in gains:
                    covariance[axis * _AXES + other] += gain * other_gain * spread * spread
        for axis in range(_AXES):
            if axis not in _MEASURED:
                covariance[axis * (_AXES + 1)] = _UNMEASURED_VARIANCE
        if base.kind == DIFFERENTIAL:
            covariance[_AXES + 1] = _SIDEWAYS_VARIANCE
        return Twist(stamp, bounds, velocities, covariance)
