"""A base's twist, from its wheels' speeds ω, their bounds b and their standard deviations σ:

    twist = J·ω,    bound = |J|·b,    covariance = J·diag(σ² + (slip·ω)²)·Jᵀ

Where the wheels are read together, the axes' own estimates and variances replace J·ω and σ. Each is
clipped to the interval J·[lower, upper], and its bound is the distance to the farther end.

The bound covers how the wheels turn, and not how they slip.
"""

from __future__ import annotations

from math import inf, isfinite, sqrt
from typing import Final, NamedTuple

from stdiff_ros.config.kinematics import DIFFERENTIAL, Base
from stdiff_ros.core.bound.certificate import ROUNDING
from stdiff_ros.core.bound.guard import clip, error_bound
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimate import VIOLATED
from stdiff_ros.core.settings import ADAPTIVE
from stdiff_ros.odometry.odometer import Odometer
from stdiff_ros.odometry.pose import Matrix, product, spread
from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.stream.stream import Stream

_AXES: Final = 6
_MEASURED: Final = [0, 1, 5]
"""The places of x, y and the yaw among the six axes of a twist or a pose."""
_UNMEASURED_VARIANCE: Final = 1e6
"""Finite, since an infinite one corrupts robot_localization's state even on an unused axis."""
_SIDEWAYS_VARIANCE: Final = 1e-5
"""(m/s)², of a differential base's vy = 0."""
_LEAST_VARIANCE: Final = 1e-6
"""(rad/s)², of a wheel's speed. A consumer may invert the covariance, even at a standstill."""
_UNKNOWN_STDDEV: Final = 10.0
"""In rad/s: of a wheel's speed that has neither a standard deviation nor a bound."""


class Odometry(NamedTuple):
    """The best guess. `pose` is (x, y, heading), and the rest is laid out as in `Twist`."""

    pose: tuple[float, float, float]
    pose_covariance: list[float]
    velocities: list[float]
    covariance: list[float]


class Twist(NamedTuple):
    """Linear x, y and z, then angular. While it is unknown, there are only infinite bounds."""

    stamp: int
    bounds: list[float]
    velocities: list[float]
    covariance: list[float]
    """Row by row."""
    odometry: Odometry | None
    """None while a wheel is stale."""


class _Guess(NamedTuple):
    """Of vx, vy and the yaw rate."""

    velocities: list[float]
    bounds: list[float]
    covariance: Matrix


class TwistEstimator(Copyable):
    """Wheels may come in separate messages. A twist goes out once the oldest has come anew, and has
    the stamp of the newest. A bound can only be carried forward, since L may have been lowered."""

    def __init__(self, stream: Stream, base: Base) -> None:
        assert isinstance(stream.follower, Odometer)
        self._stream, self._base = stream, base
        self._odometer: Odometer = stream.follower
        self._oldest = self._newest = -1  # The stamps of the last twist's wheels.

    def update(self, answer: Answer) -> Twist | None:
        """Call it while the stream is as it was for this `answer`. None unless the stamp is new."""
        joints = self._stream.joints
        now = max([joint.timeline.last.arrival for joint in joints.values()])
        if answer.names and joints[answer.names[0]].is_stale(now):
            return None  # Its link has held it up, and newer messages have been answered.
        stamps, live = [], 0
        for name in self._base.wheels:
            if name in answer.names or name in answer.stale:
                stamps.append(answer.stamp)
                live += name in answer.names
            elif (
                name in joints and joints[name].timeline.started and not joints[name].is_stale(now)
            ):
                stamps.append(joints[name].stamp)
                live += 1
        oldest, newest = min(stamps or [answer.stamp]), max(stamps or [answer.stamp])
        if oldest == self._oldest or newest == self._newest:
            return None
        self._oldest, self._newest = oldest, newest
        if live < len(self._base.wheels):
            return Twist(newest, [inf] * _AXES, [], [], None)
        return self._combine(self._wheels_at(newest, answer))

    def _wheels_at(self, stamp: int, answer: Answer) -> Answer:
        """In the order of J's columns. A wheel that `answer` lacks is asked anew, since its limits
        may have changed."""
        wheels = Answer(stamp)
        for name in self._base.wheels:
            if name in answer.names and answer.stamp == stamp:
                wheels.copy_joint(answer, name)
            else:
                joint = self._stream.joints[name]
                age = abs(stamp - joint.stamp) * 1e-9
                joint.add_result(wheels, age, age)
        return wheels

    def _combine(self, wheels: Answer) -> Twist:
        odometer, joints = self._odometer, self._stream.joints
        age = clip((wheels.stamp - odometer.stamp) * 1e-9, 0.0, self._stream.config.timeout)
        best = twist = self._from_axes(wheels, age) or self._from_wheels(wheels)
        if any(joints[name].pipeline.settings.estimator != ADAPTIVE for name in wheels.names):
            twist = self._from_wheels(wheels)  # Who asks for the paper's differentiator gets it.
        pose = odometer.pose_after(age, best.velocities)
        pose_covariance = _lay_out_matrix(odometer.pose.covariance)
        odometry = Odometry(
            pose, pose_covariance, _lay_out(best.velocities), self._covariance(best)
        )
        if not isfinite(sum(twist.bounds)):
            return Twist(wheels.stamp, [inf] * _AXES, [], [], odometry)
        bounds, velocities = _lay_out(twist.bounds), _lay_out(twist.velocities)
        return Twist(wheels.stamp, bounds, velocities, self._covariance(twist), odometry)

    def _from_wheels(self, wheels: Answer) -> _Guess:
        jacobian, variances = self._base.jacobian, self._ground_variances(wheels)
        for at, stddev in enumerate(wheels.stddevs):
            if not isfinite(stddev):  # Take the error as uniform within its bound.
                stddev = wheels.bounds[at] / sqrt(3.0)
            variances[at] += stddev * stddev if isfinite(stddev * stddev) else _UNKNOWN_STDDEV**2
        bounds = [
            sum([abs(gain) * b for gain, b in zip(row, wheels.bounds, strict=True) if gain], 0.0)
            for row in jacobian
        ]
        covariance = spread(jacobian, [max(each, _LEAST_VARIANCE) for each in variances])
        return _Guess(product(jacobian, wheels.velocities), bounds, covariance)

    def _from_axes(self, wheels: Answer, age: float) -> _Guess | None:
        """`age` is that of the axes' last sample, in seconds. None if they have no estimate."""
        if not self._odometer.has_axes:
            return None
        jacobian, velocities, bounds = self._base.jacobian, [0.0] * 3, [0.0] * 3
        variances = [max(each, _LEAST_VARIANCE) for each in self._ground_variances(wheels)]
        covariance = spread(jacobian, variances)
        for row, axis in self._odometer.axes.items():
            covariance[row][row] += axis.variance(age)
            if not isfinite(covariance[row][row]):
                return None
            lower, upper = _interval(jacobian[row], wheels)
            velocities[row] = clip(axis.velocity(age), lower, upper)
            bounds[row] = error_bound(velocities[row], lower, upper)
        return _Guess(velocities, bounds, covariance)

    def _ground_variances(self, wheels: Answer) -> list[float]:
        """Of each wheel's ground speed about its own, in (rad/s)². A wheel in an alarm may be
        skidding, so it gets that of an error which is uniform within its usual bound B."""
        variances = []
        for at, name in enumerate(wheels.names):
            slip, pipeline = (
                self._base.slip * wheels.velocities[at],
                self._stream.joints[name].pipeline,
            )
            doubt = pipeline.limits.certified_bound(0.0) if wheels.statuses[at] == VIOLATED else 0.0
            variances.append(
                slip * slip + (doubt * doubt / 3.0 if doubt < inf else _UNKNOWN_STDDEV**2)
            )
        return variances

    def _covariance(self, guess: _Guess) -> list[float]:
        covariance = _lay_out_matrix(guess.covariance)
        if self._base.kind == DIFFERENTIAL:
            covariance[_AXES + 1] = _SIDEWAYS_VARIANCE
        return covariance


def _interval(gains: list[float], wheels: Answer) -> tuple[float, float]:
    """Of gains·ω, rounded outwards."""
    lower = upper = size = 0.0
    for at, gain in enumerate(gains):
        if gain:
            first, second = gain * wheels.lowers[at], gain * wheels.uppers[at]
            lower, upper = lower + min(first, second), upper + max(first, second)
            size += abs(first) + abs(second)
    margin = ROUNDING * len(gains) * size
    return lower - margin, upper + margin


def _lay_out(planar: list[float]) -> list[float]:
    return [planar[0], planar[1], 0.0, 0.0, 0.0, planar[2]]


def _lay_out_matrix(planar: Matrix) -> list[float]:
    full = [0.0] * (_AXES * _AXES)
    for axis in range(_AXES):
        full[axis * (_AXES + 1)] = _UNMEASURED_VARIANCE
    for row, axis in enumerate(_MEASURED):
        for column, other in enumerate(_MEASURED):
            full[axis * _AXES + other] = planar[row][column]
    return full
