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
from stdiff_ros.odometry.pose import Matrix, product, spread
from stdiff_ros.odometry.snapshot import Snapshot
from stdiff_ros.stream.outputs.answer import Answer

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


def twist_of(answer: Answer) -> Twist | None:
    """What the base's topics carry for this `answer`. None if it holds no news of the wheels."""
    snapshot = answer.snapshot
    if not isinstance(snapshot, Snapshot):
        return None
    if not snapshot.wheels.names:
        return Twist(snapshot.stamp, [inf] * _AXES, [], [], None)
    best = _from_axes(snapshot) or _from_wheels(snapshot)
    # Who asks for the paper's differentiator gets it.
    twist = best if snapshot.is_adaptive else _from_wheels(snapshot)
    odometry = _odometry(snapshot, best)
    if not isfinite(sum(twist.bounds)):
        return Twist(snapshot.stamp, [inf] * _AXES, [], [], odometry)
    bounds, velocities = _lay_out(twist.bounds), _lay_out(twist.velocities)
    return Twist(snapshot.stamp, bounds, velocities, _covariance(snapshot.base, twist), odometry)


def _odometry(snapshot: Snapshot, guess: _Guess) -> Odometry:
    """The pose goes on at the twist for the `age` of the wheels' last samples."""
    pairs = zip(snapshot.move, guess.velocities, strict=True)
    pose = snapshot.pose.after([move + snapshot.age * velocity for move, velocity in pairs])
    covariance = snapshot.pose.covariance_after(snapshot.age, guess.covariance)
    return Odometry(
        pose,
        _lay_out_matrix(covariance),
        _lay_out(guess.velocities),
        _covariance(snapshot.base, guess),
    )


def _from_wheels(snapshot: Snapshot) -> _Guess:
    jacobian, wheels = snapshot.base.jacobian, snapshot.wheels
    variances = _ground_variances(snapshot)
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


def _from_axes(snapshot: Snapshot) -> _Guess | None:
    """None if the axes have no estimate."""
    if not snapshot.axes:
        return None
    jacobian, velocities, bounds = snapshot.base.jacobian, [0.0] * 3, [0.0] * 3
    variances = [max(each, _LEAST_VARIANCE) for each in _ground_variances(snapshot)]
    covariance = spread(jacobian, variances)
    for row, (velocity, variance) in snapshot.axes.items():
        covariance[row][row] += variance
        if not isfinite(covariance[row][row]):
            return None
        lower, upper = _interval(jacobian[row], snapshot.wheels)
        velocities[row] = clip(velocity, lower, upper)
        bounds[row] = error_bound(velocities[row], lower, upper)
    return _Guess(velocities, bounds, covariance)


def _ground_variances(snapshot: Snapshot) -> list[float]:
    """Of each wheel's ground speed about its own, in (rad/s)². A wheel in an alarm may be
    skidding, so it gets that of an error which is uniform within its usual bound B. One that
    has fallen silent may have stopped."""
    variances = []
    for speed, skid in zip(snapshot.wheels.velocities, snapshot.skids, strict=True):
        slip = snapshot.base.slip * speed
        unseen = snapshot.silence * speed
        skidding = skid * skid / 3.0 if skid < inf else _UNKNOWN_STDDEV**2
        variances.append(slip * slip + unseen * unseen + skidding)
    return variances


def _covariance(base: Base, guess: _Guess) -> list[float]:
    covariance = _lay_out_matrix(guess.covariance)
    if base.kind == DIFFERENTIAL:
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
