"""The node's messages and their quality of service."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSPolicyKind
from rclpy.qos_overriding_options import QoSOverridingOptions
from sensor_msgs.msg import JointState
from std_msgs.msg import Float32, Float64

from stdiff_ros.stream.timeline import SECOND

MESSAGE_TYPES = {"joint_state": JointState, "float64": Float64, "float32": Float32}
DEPTH = 2000
"""Queues hold a burst of this many messages."""
_STAMP_LIMIT = 2**31 * SECOND - 1


def overridable() -> QoSOverridingOptions:
    kinds = QoSPolicyKind
    return QoSOverridingOptions((kinds.HISTORY, kinds.DEPTH, kinds.RELIABILITY, kinds.DURABILITY))


def stamp_of(message: JointState) -> int:
    stamp = message.header.stamp
    return int(stamp.sec * SECOND + stamp.nanosec)


def set_stamp(message: JointState, nanoseconds: int) -> None:
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(min(nanoseconds, _STAMP_LIMIT), SECOND)


class Outputs:
    """`~/velocity` and `~/error_bound`. Both are reliable, which every subscriber can read."""

    def __init__(self, node: Node, scalar: bool) -> None:
        kind = Float64 if scalar else JointState
        self._scalar = scalar
        self._velocity, self._bound = kind(), kind()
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
        if velocities:
            message = self._velocity
            if self._scalar:
                message.data = velocities[0]
            else:
                _fill(message, stamp, names[: len(velocities)], velocities)
                message.position = array("d", positions)
            self._publishers[0].publish(message)
        if self._scalar:
            self._bound.data = bounds[0]
        else:
            _fill(self._bound, stamp, names, bounds)
        self._publishers[1].publish(self._bound)


def _fill(message: JointState, stamp: int, names: list[str], velocities: Sequence[float]) -> None:
    set_stamp(message, stamp)
    if message.name != names:
        message.name = names
    message.velocity = array("d", velocities)
