"""Follows a base through every sample: its pose from the counts, and its axes' velocities."""

from __future__ import annotations

from math import hypot, tau
from typing import Final

from stdiff_ros.config.kinematics import Base
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.odometry.axes import make_axes
from stdiff_ros.odometry.pose import Pose, product
from stdiff_ros.odometry.wheel import Wheel, cross_check
from stdiff_ros.stream.joint import LONGEST_LATENCY, Joint
from stdiff_ros.stream.outputs.ageing import extrapolate
from stdiff_ros.stream.sample import Sample

_SLIP_ANGLE: Final = tau
"""Radians. Over this angle a wheel's slip has the standard deviation `slip`·angle."""
_YOUNG_HISTORY: Final = 1.0
"""Seconds. A joint that began anew on a batch does not know its ordinary step before then."""
_MOST_WAITING: Final = 1000
"""Samples of one wheel. This limits the memory while a wheel is silent, or in doubt."""


class _Counter(Copyable):
    """Hands a joint's samples to its `Wheel`."""

    def __init__(self, joint: Joint, time_unit: float) -> None:
        self.joint, self._time_unit = joint, time_unit
        self.last = Sample(joint.stamp, joint.timeline.last.arrival, joint.time, joint.sample)
        self.wheel = Wheel(joint.sample, joint.pipeline.settings.wrap_period)
        self.waiting: list[Sample] = []
        joint.journal = self.waiting
        self.is_new, self._has_restarted = True, False

    def take_next(self) -> None:
        last, sample = self.last, self.waiting.pop(0)
        ordinary = self.joint.pipeline.ordinary_step
        step = (sample.time - last.time) * self._time_unit
        if step <= 0.0:
            # The stamps have jumped, so the arrivals tell the time. A table has none, and there a
            # link that stalled looks like a clock that was set forward.
            step = max(0.0, (sample.arrival - last.arrival or sample.stamp - last.stamp) * 1e-9)
            self.wheel.forget_hold()
            self._has_restarted = True
        if self._has_restarted and sample.time * self._time_unit < _YOUNG_HISTORY:
            ordinary = 0.0
        self.wheel.add(step, ordinary, sample.position)
        self.last, self.is_new = sample, True

    def angle_at(self, stamp: int) -> float:
        """A wheel that was read a little earlier has rolled on since."""
        age = (stamp - self.last.stamp) * 1e-9
        if not 0.0 < age < LONGEST_LATENCY:
            return self.wheel.angle
        angle, _ = extrapolate(self.joint.pipeline, self.wheel.angle, age)
        return angle


class Odometer(Copyable):
    """Moves on once every wheel has a new sample, or all have one stamp:

        (dx, dy, dθ) = J·Δangles,    variance of a Δangle = slip² · 2π · |Δangle|,    in rad²

    So the doubt grows with the distance, and not with the rate of the messages.
    """

    def __init__(self, base: Base, joints: dict[str, Joint], time_unit: float) -> None:
        self.base, self._joints, self._time_unit = base, joints, time_unit
        self._counters: dict[str, _Counter] = {}
        self._discarded = 0.0  # Before the last reset.
        self.reset()

    @property
    def has_started(self) -> bool:
        """Whether every wheel has had a sample."""
        return len(self._counters) == len(self.base.wheels)

    @property
    def discarded_distance(self) -> float:
        """In metres: the mean over the wheels of what their readings changed by, and did not count.
        A glitch that came back is no part of it."""
        gains = dict(zip(self.base.wheels, self.base.jacobian[0], strict=True))
        lengths = [gains[name] * each.wheel.discarded for name, each in self._counters.items()]
        return self._discarded + sum(lengths)

    def reset(self) -> None:
        """The pose begins anew. The discarded distance stays, as all counts of faults do."""
        self._discarded = self.discarded_distance
        for counter in self._counters.values():
            counter.joint.journal = None
        self._counters = {}
        self.pose = Pose()
        self.distance = 0.0
        """The length of the path up to that pose, in metres."""
        self.move = [0.0, 0.0, 0.0]
        """From that pose, while a wheel is in doubt."""
        self.stamp = self.axes_stamp = 0
        """Of the last samples that moved the pose, and of those that the axes took."""
        self.axes = make_axes(self.base.jacobian, self._time_unit)
        self.has_axes = False
        """Whether the wheels had one stamp. Otherwise the axes are not used."""
        self._time = -1.0  # Of the axes' last sample.
        self._angles = [0.0] * len(self.base.wheels)  # Up to which the pose has been moved.
        self._doubted: list[list[float]] = []  # The angles since, without their `late` parts.
        self._has_one_clock = False

    def advance(self, until: int | None = None) -> None:
        """Take the joints' new samples in the order of their stamps: all, or those `until` one."""
        if not self.has_started:
            self._add_counters()
        counters = list(self._counters.values())
        while stamps := [each.waiting[0].stamp for each in counters if each.waiting]:
            stamp = min(stamps)
            if (until is not None and stamp > until) or self._awaits_a_wheel(counters):
                return
            for counter in counters:
                if counter.waiting and counter.waiting[0].stamp == stamp:
                    counter.take_next()
            self._move_if_ready()

    def _awaits_a_wheel(self, counters: list[_Counter]) -> bool:
        """A wheel's samples may be held up, and then come at once. The others' wait for them, so
        that angles of the same time enter the pose together. That takes stamps from one clock."""
        if all(each.is_new or each.waiting for each in counters):
            return False
        return self._has_one_clock and max([len(each.waiting) for each in counters]) < _MOST_WAITING

    def _add_counters(self) -> None:
        for name in self.base.wheels:
            joint = self._joints.get(name)
            if name not in self._counters and joint is not None and joint.time >= 0.0:
                self._counters[name] = _Counter(joint, self._time_unit)
                self._move_if_ready()

    def _move_if_ready(self) -> None:
        if not self.has_started:
            return
        counters = [self._counters[name] for name in self.base.wheels]
        stamps = [counter.last.stamp for counter in counters]
        spread = max(stamps) - min(stamps)
        if spread and not all(counter.is_new for counter in counters):
            return
        self.stamp = max(stamps)
        for counter in counters:
            counter.is_new = False
        wheels = [counter.wheel for counter in counters]
        cross_check(wheels)
        angles = [counter.angle_at(self.stamp) for counter in counters]
        self.has_axes, self._has_one_clock = spread == 0, spread * 1e-9 < LONGEST_LATENCY
        # The wheels' angles enter the pose together: one after the other is another path.
        if any(wheel.is_in_doubt for wheel in wheels):
            self.move = product(self.base.jacobian, self._changes(angles))
            if len(self._doubted) < _MOST_WAITING:
                self._doubted.append([angles[i] - wheel.late for i, wheel in enumerate(wheels)])
            return
        for earlier in self._doubted:  # A jump that has counted late still gets its own arc.
            self._settle([earlier[i] + wheel.late for i, wheel in enumerate(wheels)])
        self._settle(angles)
        self.move, self._doubted = [0.0, 0.0, 0.0], []
        if self.has_axes:
            self._estimate(counters[0].last.time, angles)

    def _changes(self, angles: list[float]) -> list[float]:
        return [new - old for new, old in zip(angles, self._angles, strict=True)]

    def _settle(self, angles: list[float]) -> None:
        changes, self._angles = self._changes(angles), angles
        per_radian = self.base.slip * self.base.slip * _SLIP_ANGLE
        variances = [per_radian * abs(change) for change in changes]
        self.pose = self.pose.rolled(self.base.jacobian, changes, variances)
        ahead, aside, _ = product(self.base.jacobian, changes)
        self.distance += hypot(ahead, aside)

    def _estimate(self, time: float, angles: list[float]) -> None:
        """On the counted angles: the jumps of two wheels, one after the other, look like motion."""
        for axis in self.axes.values():
            axis.add(time, angles, time <= self._time)
        self._time, self.axes_stamp = time, self.stamp
