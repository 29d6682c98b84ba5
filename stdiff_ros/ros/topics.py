"""The node's messages and their quality of service."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from rclpy.qos import QoSPolicyKind
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.serialization import deserialize_message
from rclpy.type_support import check_for_type_support
from sensor_msgs.msg import JointState

from stdiff_ros.config.definitions import installed_class
from stdiff_ros.config.inputs import InputType, Shape
from stdiff_ros.errors import SettingsError
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.stamps.clock import SECOND
from stdiff_ros.transport.field_reader import FieldReader
from stdiff_ros.transport.wire import Decoder

DEPTH = 2000
"""Queues hold a burst of this many messages."""

IDLE_PUBLISHER = (
    "Check that the driver has found its sensor, and that no firewall is in the way. A DDS "
    "program that is no ROS node must send the encoding XCDR1, and not XCDR2."
)
"""The causes of silence that the ROS graph does not show."""


def decoder(kind: InputType) -> Callable[[bytes], Message | None]:
    """The function gives None for bytes that are no such message. Raises SettingsError."""
    message_type = installed_class(kind.message)
    try:
        check_for_type_support(message_type)
    except Exception as error:  # rclpy and rosidl raise kinds of their own.
        raise SettingsError(
            f"the compiled part of {kind.message} cannot be loaded ({error}). Source the workspace "
            "that has it, and build it anew if it was built for another ROS or Python."
        ) from None
    if kind.selection:
        return FieldReader(kind.selection).decode_or_none
    load = partial(deserialize_message, message_type=message_type)
    return Decoder(load, None if kind.shape is Shape.NAMED else kind.values).decode_or_none


def overridable() -> QoSOverridingOptions:
    kinds = QoSPolicyKind
    return QoSOverridingOptions((kinds.HISTORY, kinds.DEPTH, kinds.RELIABILITY, kinds.DURABILITY))


def stamp_of(message: JointState) -> int:
    stamp = message.header.stamp
    return int(stamp.sec * SECOND + stamp.nanosec)


def set_stamp(message: JointState, nanoseconds: int) -> None:
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(nanoseconds, SECOND)
