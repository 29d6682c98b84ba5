"""Follows a base through every message: its pose from the counts, and its axes' velocities."""

from __future__ import annotations

from math import tau
from typing import Final

from stdiff_ros.config.kinematics import Base
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.odometry.axes import make_axes
from stdiff_ros.odometry.pose import Pose, product
from stdiff_ros.odometry.wheel import Wheel
from stdiff_ros.stream.joint import LONGEST_LATENCY, Joint
from stdiff_ros.stream.outputs.ageing import extrapolate

_SLIP_ANGLE: Final = tau
"""Radians. Over this angle a wheel's slip has the standard deviation `slip`·angle."""


class _Counter(Copyable):
    """Hands a joint's new samples to its `Wheel`."""

    def __init__(self, joint: Joint) -> None:
        self.joint = joint
        self.wheel = Wheel(joint.sample, joint.pipeline.settings.wrap_period)
        self.is_new = True
        self.counted = 0.0
        """The angle up to which the pose has been moved."""
        self._samples, self._time = joint.samples, joint.time

    def update(self, time_unit: float) -> None:
        joint, pipeline = self.joint, self.joint.pipeline
        if joint.samples != self._samples and joint.time >= 0.0:
            self.wheel.add(max(0.0, joint.time - self._time) * time_unit, joint.sample)
            noise, ordinary = pipeline.scales.noise_bound, pipeline.ordinary_step
            self.wheel.expect(pipeline.velocity, noise, ordinary)
            self._samples, self._time, self.is_new = joint.samples, joint.time, True

    def angle_at(self, stamp: int) -> float:
        """A wheel that was read a little earlier has rolled on since."""
        age = (stamp - self.joint.stamp) * 1e-9
        ahead = age if age < LONGEST_LATENCY else 0.0
        angle, _ = extrapolate(self.joint.pipeline, self.wheel.angle, ahead)
        return angle


class Odometer(Copyable):
    """Moves on once every wheel has a new sample:

        (dx, dy, dθ) = J·Δangles,    variance of a Δangle = slip² · 2π · |Δangle|,    in rad²

    So the doubt grows with the distance, and not with the rate of the messages.
    """

    def __init__(self, base: Base, joints: dict[str, Joint], time_unit: float) -> None:
        self._base, self._joints, self._time_unit = base, joints, time_unit
        self.reset()

    def reset(self) -> None:
        self.pose = Pose()
        self.move = [0.0, 0.0, 0.0]
        """From that pose, while a wheel is bridging."""
        self.stamp = 0
        """Of the pose, and of the axes' last sample."""
        self.axes = make_axes(self._base.jacobian, self._time_unit)
        self.has_axes = False
        """Whether the wheels had one stamp. Otherwise the axes are not used."""
        self._counters: dict[str, _Counter] = {}
        self._time = -1.0  # Of the axes' last sample.

    def update(self) -> None:
        """After each message."""
        ready = []
        for name in self._base.wheels:
            counter = self._counters.get(name)
            if counter is not None:
                counter.update(self._time_unit)
            elif (joint := self._joints.get(name)) is not None and joint.time >= 0.0:
                counter = self._counters[name] = _Counter(joint)
            if counter is not None and counter.is_new:
                ready.append(counter)
        if len(ready) == len(self._base.wheels):
            self.stamp = max([counter.joint.stamp for counter in ready])
            for counter in ready:
                counter.is_new = False
            self._move(ready)
            self._estimate(ready)

    def _move(self, counters: list[_Counter]) -> None:
        """The wheels' angles enter the pose together: one after the other is another path."""
        changes = [counter.angle_at(self.stamp) - counter.counted for counter in counters]
        if any(counter.wheel.is_bridging for counter in counters):
            self.move = product(self._base.jacobian, changes)
            return
        self.move = [0.0, 0.0, 0.0]
        for counter, change in zip(counters, changes, strict=True):
            counter.counted += change
        per_radian = self._base.slip * self._base.slip * _SLIP_ANGLE
        variances = [per_radian * abs(change) for change in changes]
        self.pose = self.pose.rolled(self._base.jacobian, changes, variances)

    def _estimate(self, counters: list[_Counter]) -> None:
        """On the counted angles: the jumps of two wheels, one after the other, look like motion."""
        self.has_axes = all(counter.joint.stamp == self.stamp for counter in counters)
        if self.has_axes and not any(counter.wheel.is_bridging for counter in counters):
            time, angles = counters[0].joint.time, [counter.wheel.angle for counter in counters]
            for axis in self.axes.values():
                axis.add(time, angles, time <= self._time)
            self._time = time
