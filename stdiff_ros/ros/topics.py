"""The node's messages and their quality of service."""

from __future__ import annotations

from collections.abc import Sequence

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSPolicyKind
from rclpy.qos_overriding_options import QoSOverridingOptions
from sensor_msgs.msg import JointState
from std_msgs.msg import Float32, Float64

from stdiff_ros.stream.timeline import SECOND
from stdiff_ros.stream.wire import encode

MESSAGE_TYPES = {"joint_state": JointState, "float64": Float64, "float32": Float32}
DEPTH = 2000
"""Queues hold a burst of this many messages."""


def overridable() -> QoSOverridingOptions:
    kinds = QoSPolicyKind
    return QoSOverridingOptions((kinds.HISTORY, kinds.DEPTH, kinds.RELIABILITY, kinds.DURABILITY))


def stamp_of(message: JointState) -> int:
    stamp = message.header.stamp
    return int(stamp.sec * SECOND + stamp.nanosec)


def set_stamp(message: JointState, nanoseconds: int) -> None:
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(nanoseconds, SECOND)


class Outputs:
    """`~/velocity` and `~/error_bound`. Both are reliable, which every subscriber can read."""

    def __init__(self, node: Node, scalar: bool) -> None:
        kind = Float64 if scalar else JointState
        self._scalar = scalar
        self._number = Float64()
        self._publishers: list[Publisher] = [
            node.create_publisher(kind, topic, DEPTH, qos_overriding_options=overridable())
            for topic in ("~/velocity", "~/error_bound")
        ]

    def publish(
        self,
        stamp: int,
        names: list[str],
        positions: Sequence[float],
        velocities: Sequence[float],
        bounds: Sequence[float],
    ) -> None:
        """`names` and `bounds` may go on past `velocities`, with joints that have none."""
        velocity, bound = self._publishers
        if self._scalar:
            if velocities:
                self._number.data = velocities[0]
                velocity.publish(self._number)
            self._number.data = bounds[0]
            bound.publish(self._number)
        else:
            if velocities:
                velocity.publish(encode(stamp, names[: len(velocities)], positions, velocities))
            bound.publish(encode(stamp, names, (), bounds))
