"""Keeps an odometer in step with the stream, and adds a base's snapshots to its answers."""

from __future__ import annotations

from typing import Final

from stdiff_ros.config.kinematics import Base
from stdiff_ros.core.bound.guard import clip
from stdiff_ros.core.estimate import VIOLATED
from stdiff_ros.core.settings import ADAPTIVE
from stdiff_ros.odometry.odometer import Odometer
from stdiff_ros.odometry.snapshot import Snapshot
from stdiff_ros.stream.follower import Follower
from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.stream.stream import Stream

_STOPPING_TIME: Final = 0.25
"""Seconds in which a base may have stopped."""


def follow_base(stream: Stream) -> Odometer | None:
    """From now on, the `stream` moves this odometer. None if its settings describe no base."""
    base = stream.config.base
    if base is None:
        return None
    stream.follower = BaseFollower(stream, base)
    return odometer_of(stream)


def odometer_of(stream: Stream) -> Odometer | None:
    follower = stream.follower
    return follower.odometer if isinstance(follower, BaseFollower) else None


class BaseFollower(Follower):
    """Wheels may come in separate messages. There is a snapshot once the oldest has come anew, and
    it has the stamp of the newest. A bound can only be carried forward, since L may have been
    lowered."""

    def __init__(self, stream: Stream, base: Base) -> None:
        self._joints, self._base, self._timeout = stream.joints, base, stream.config.timeout
        self.odometer = Odometer(base, stream.joints, stream.config.time_unit)
        self._oldest = self._newest = -1  # Of the wheels' stamps: now, and at the last snapshot.

    def reset(self) -> None:
        self.odometer.reset()

    def update(self, answers: list[Answer]) -> None:
        for answer in answers:
            self.odometer.advance(answer.stamp)
            answer.snapshot = self._snapshot(answer)
        self.odometer.advance()

    def _snapshot(self, answer: Answer) -> Snapshot | None:
        """None unless the stamp is new."""
        joints = self._joints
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
        before, self._oldest = self._oldest, oldest
        if oldest == before or newest == self._newest:
            return None
        self._newest = newest
        if newest > answer.stamp:  # Later answers to this message may reach up to that stamp.
            self.odometer.advance()
        snapshot = Snapshot(self._base, newest, self.odometer.pose)
        if live == len(self._base.wheels):
            self._add_wheels(snapshot, answer)
            self._add_odometer(snapshot)
        return snapshot

    def _add_wheels(self, snapshot: Snapshot, answer: Answer) -> None:
        """A wheel that the `answer` lacks is asked anew, since its limits may have changed."""
        wheels = snapshot.wheels
        for name in self._base.wheels:
            joint = self._joints[name]
            if name in answer.names and answer.stamp == wheels.stamp:
                wheels.copy_joint(answer, name)
            else:
                age = abs(wheels.stamp - joint.stamp) * 1e-9
                joint.add_result(wheels, age, age)
            is_alarmed = wheels.statuses[-1] == VIOLATED
            snapshot.skids.append(joint.pipeline.limits.certified_bound(0.0) if is_alarmed else 0.0)
            if joint.pipeline.settings.estimator != ADAPTIVE:
                snapshot.is_adaptive = False

    def _add_odometer(self, snapshot: Snapshot) -> None:
        odometer = self.odometer
        snapshot.move = odometer.move
        snapshot.age = clip((snapshot.stamp - odometer.stamp) * 1e-9, 0.0, self._timeout)
        period = max([self._joints[name].pipeline.ordinary_step for name in self._base.wheels])
        if snapshot.age > period:
            longest = min(self._timeout - period, _STOPPING_TIME)
            snapshot.silence = min(1.0, (snapshot.age - period) / longest)
        if odometer.has_axes:
            age = clip((snapshot.stamp - odometer.axes_stamp) * 1e-9, 0.0, self._timeout)
            for row, axis in odometer.axes.items():
                snapshot.axes[row] = axis.velocity(age), axis.variance(age)
