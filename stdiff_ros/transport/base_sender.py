"""A base's twist, its bound, its odometry and its transform go out as bytes."""

from __future__ import annotations

from collections.abc import Callable
from math import cos, sin
from typing import Final

from stdiff_ros.config.kinematics import Base
from stdiff_ros.odometry.twist import Odometry, twist_of
from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.transport.outlet import Outlet
from stdiff_ros.transport.wire import encode_stamped, encode_transform

TF: Final = "/tf"


def base_topics(base: Base) -> dict[str, str]:
    """The message type of each. A name with no slash is under the node's."""
    topics = {
        "twist": "geometry_msgs/msg/TwistWithCovarianceStamped",
        "twist_bound": "geometry_msgs/msg/TwistStamped",
        "odom": "nav_msgs/msg/Odometry",
    }
    if base.enable_odom_tf:
        topics[TF] = "tf2_msgs/msg/TFMessage"
    return topics


class BaseSender:
    """`outlet` gives each of `base_topics`. With no listeners on any, nothing is computed."""

    def __init__(self, base: Base, outlet: Callable[[str], Outlet]) -> None:
        self._base = base
        self._twist, self._bound, self._odom = (
            outlet("twist"),
            outlet("twist_bound"),
            outlet("odom"),
        )
        self._tf = outlet(TF) if base.enable_odom_tf else None

    def send(self, answer: Answer) -> None:
        has_twist = self._twist.listeners() or self._bound.listeners()
        has_odom, frame = self._odom.listeners(), self._base.frame_id
        if not (has_twist or has_odom or self._tf is not None):
            return
        twist = twist_of(answer)
        if twist is None:
            return
        if has_twist:
            if twist.velocities:
                numbers = twist.velocities + twist.covariance
                self._twist.publish(encode_stamped(twist.stamp, frame, numbers))
            self._bound.publish(encode_stamped(twist.stamp, frame, twist.bounds))
        if twist.odometry is not None:
            self._send_odometry(twist.stamp, twist.odometry, has_odom > 0)

    def _send_odometry(self, stamp: int, odometry: Odometry, has_odom: bool) -> None:
        (x, y, heading), parent, child = (
            odometry.pose,
            self._base.odom_frame_id,
            self._base.frame_id,
        )
        pose = [x, y, 0.0, 0.0, 0.0, sin(0.5 * heading), cos(0.5 * heading)]
        if has_odom:
            numbers = pose + odometry.pose_covariance + odometry.velocities + odometry.covariance
            self._odom.publish(encode_stamped(stamp, parent, numbers, child))
        if self._tf is not None:
            self._tf.publish(encode_transform(stamp, parent, child, pose))
