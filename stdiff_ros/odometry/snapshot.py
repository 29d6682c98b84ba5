"""All that a base's outputs are computed from. Later messages change none of it."""

from __future__ import annotations

from stdiff_ros.config.kinematics import Base
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.odometry.pose import Pose
from stdiff_ros.stream.outputs.answer import Answer


class Snapshot(Copyable):
    """A base at one `stamp`, in nanoseconds."""

    def __init__(self, base: Base, stamp: int, pose: Pose) -> None:
        self.base, self.stamp = base, stamp
        self.pose = pose
        """At the last moment for which every wheel has been counted."""
        self.move = [0.0, 0.0, 0.0]
        """(dx, dy, dθ) from that pose to the wheels' last samples."""
        self.age = 0.0
        """Seconds from those samples to the stamp."""
        self.silence = 0.0
        """The share of its speed by which a wheel may have changed it unseen. It grows from 0, when
        the next sample is due, to 1 when the base may have stopped or the wheels go stale."""
        self.wheels = Answer(stamp)
        """In the order of J's columns. Empty while any wheel is stale."""
        self.skids: list[float] = []
        """In rad/s: the usual bound B of each wheel that is in an alarm, and 0 for the others."""
        self.is_adaptive = True
        """Whether every wheel has the adaptive estimator."""
        self.axes: dict[int, tuple[float, float]] = {}
        """(velocity, variance) by the row of J. Empty unless the wheels are read together."""
