"""A simulated encoder whose true velocity is known, for the demos."""

from __future__ import annotations

import math
from collections.abc import Sequence

from rclpy.node import Node
from sensor_msgs.msg import JointState

from stdiff_ros.ros.topics import set_stamp

JOINT = "shaft"
RATE = 200.0
STEP = math.tau / 4096
"""Radians per count."""
MAX_ACCELERATION = 4.0
NOISE_BOUND = 7.7e-4
_WAVES = ((1.0, 1.5), (0.1, 4.0))
"""(amplitude, angular frequency). Their accelerations add up to 3.85 rad/s² at most."""


class Encoder(Node):  # type: ignore[misc]
    """Publishes `joint_states`, with the position rounded to counts and the true velocity.

    Each of `names` gets the same reading.
    """

    def __init__(self, namespace: str | None = None, names: Sequence[str] = (JOINT,)) -> None:
        super().__init__("encoder", namespace=namespace)
        self._names = list(names)
        self.start: int = self.get_clock().now().nanoseconds
        self._publisher = self.create_publisher(JointState, "joint_states", 100)
        self.create_timer(1 / RATE, self._sample)

    def truth(self, stamp: int) -> tuple[float, float]:
        """(position, velocity) at this stamp."""
        time = (stamp - self.start) * 1e-9
        return (
            sum(size * math.sin(pace * time) for size, pace in _WAVES),
            sum(size * pace * math.cos(pace * time) for size, pace in _WAVES),
        )

    def _sample(self) -> None:
        stamp = self.get_clock().now().nanoseconds
        position, velocity = self.truth(stamp)
        reading, count = round(position / STEP) * STEP, len(self._names)
        message = JointState(
            name=self._names, position=[reading] * count, velocity=[velocity] * count
        )
        set_stamp(message, stamp)
        self._publisher.publish(message)
