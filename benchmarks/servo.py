"""A simulated servo axis of unit inertia, whose controller takes its velocity from an estimator:

    q̈ = torque + load + gravity·sin q − friction·sign q̇

The encoder rounds q. A command waits for one sample, and the torque follows it with a lag.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.peers import Floats

Velocity = Callable[[float, float, float], float]
"""Of (time, reading, the effort that was commanded over the step just ended)."""

_DAMPING = 0.75
_INTEGRAL = 0.15
"""The integrator's corner, over the bandwidth."""
_TORQUE_LAG = 1e-3
_TORQUE_LIMIT = 5.0
"""Times the acceleration of a move."""
_LONGEST_SUBSTEP = 1e-3
_TIME_CONSTANTS = 200
"""The length of a run, times the bandwidth."""


class Axis(NamedTuple):
    name: str
    rate: float
    bits: int
    bandwidth: float
    """In rad/s."""
    acceleration: float
    """The largest of a move."""
    holds_speed: bool = False
    """PI control of the speed, in place of PID control of the position."""
    friction: float = 0.0
    gravity: float = 0.0
    """Positive if it pulls away from 0."""
    noise: float = 0.0
    """The largest error before the rounding, in counts."""

    @property
    def resolution(self) -> float:
        """Radians per count."""
        return math.ldexp(math.tau, -self.bits)


class Duty(NamedTuple):
    """What is asked of an axis, and what disturbs it, at each sample."""

    times: Floats
    position: Floats
    speed: Floats
    acceleration: Floats
    load: Floats
    noise: Floats


class Trace(NamedTuple):
    position: Floats
    speed: Floats
    estimate: Floats
    effort: Floats
    error: Floats
    """Of what is controlled: the position, or the speed."""
    cost: float
    """The RMS of that error, and of the effort beyond need over the controller's gain."""


def standstill(axis: Axis, share: float = 1.0) -> Duty:
    """For this share of a run's length."""
    times = np.arange(0, share * _TIME_CONSTANTS / min(axis.bandwidth, 30), 1 / axis.rate)
    noise = np.random.default_rng(0).triangular(-1, 0, 1, len(times)) * axis.noise + 0.3
    still = np.zeros(len(times))
    return Duty(times, still, still, still, still.copy(), noise * axis.resolution)


def working_day(axis: Axis) -> Duty:
    """Out, part of the way back, and a pause. Then a load is put on in two steps, and stays."""
    duty = standstill(axis)
    share, acceleration = duty.times / duty.times[-1], np.zeros(len(duty.times))
    for start, length, size in ((0.03, 0.08, 1.0), (0.17, 0.11, -0.4)):
        progress = np.clip((share - start) / length, 0, 1)
        turns = 0.5 if axis.holds_speed else 1.0
        acceleration += size * axis.acceleration * np.sin(math.tau * turns * progress)
    speed = np.append([0, 0], np.cumsum(acceleration)[:-2]) / axis.rate
    position = (np.cumsum(speed) - speed / 2) / axis.rate
    load = axis.acceleration * (0.15 * (share > 0.45) + 0.6 * (share > 0.65))
    return duty._replace(position=position, speed=speed, acceleration=acceleration, load=load)


def knock(axis: Axis, size: float) -> Duty:
    """At rest, a blow of one sample adds the speed that `size` time constants of a move would."""
    duty = standstill(axis, 0.2)
    duty.load[len(duty.times) // 4] = size * axis.acceleration / axis.bandwidth * axis.rate
    return duty


def drive(axis: Axis, duty: Duty, velocity: Velocity | None, gain: float = 1.0) -> Trace:
    """With the bandwidth times `gain`. With no `velocity`, the controller knows the true one."""
    step, count, bandwidth = 1 / axis.rate, axis.resolution, gain * axis.bandwidth
    kp = 0.0 if axis.holds_speed else bandwidth**2 + axis.gravity
    kd = bandwidth if axis.holds_speed else 2 * _DAMPING * bandwidth
    stiffness, limit = kp or kd, _TORQUE_LIMIT * axis.acceleration
    substeps = math.ceil(step / _LONGEST_SUBSTEP)
    substep = step / substeps
    follow, brake = -math.expm1(-substep / _TORQUE_LAG), axis.friction * substep

    q = v = torque = integral = acting = acted = 0.0
    rows = []
    for time, position, speed, acceleration, load, noise in np.transpose(duty).tolist():
        reading = round((q + noise) / count) * count
        estimate = velocity(time, reading, acted) if velocity else v
        effort = acceleration - axis.gravity * math.sin(position) + integral
        effort += kp * (position - reading) + kd * (speed - estimate)
        if abs(effort) < limit:
            error = speed - estimate if axis.holds_speed else position - reading
            integral += _INTEGRAL * bandwidth * stiffness * error * step
        effort = min(limit, max(-limit, effort))
        rows.append((q, v, estimate, effort))
        for _ in range(substeps):
            torque += follow * (acting - torque)
            free = v + substep * (torque + load + axis.gravity * math.sin(q))
            before, v = v, math.copysign(max(0.0, abs(free) - brake), free)
            q += substep * (before + v) / 2
        acted, acting = acting, effort

    positions, speeds, estimates, efforts = np.array(rows).T
    errors = speeds - duty.speed if axis.holds_speed else positions - duty.position
    need = duty.acceleration - duty.load - axis.gravity * np.sin(duty.position)
    need += axis.friction * np.sign(duty.speed.round(6))
    cost = math.sqrt(np.mean(errors**2 + ((efforts - need) / stiffness) ** 2))
    return Trace(positions, speeds, estimates, efforts, errors, cost)
