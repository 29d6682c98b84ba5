"""The one table of the kinds of input."""

from __future__ import annotations

from enum import Enum
from typing import Any, NamedTuple

from stdiff_ros.core.bound.certificate import ROUNDING

JOINT_STATE = "sensor_msgs/msg/JointState"
FLOAT64 = "std_msgs/msg/Float64"
SCALAR_NAME = "value"
"""The joint name under which a scalar topic is reported."""
_FLOAT32_PRECISION = 2.0**-23


class Shape(Enum):
    NAMED = "names and positions, with a stamp"
    SCALAR = "one number"
    ARRAY = "numbers in a fixed order"


class InputType(NamedTuple):
    message: str
    shape: Shape
    precision: float = ROUNDING
    """The relative error of its number format."""
    bits: int = 0
    """Of an integer, which overflows. 0 for a float."""

    @property
    def has_stamp(self) -> bool:
        """Whether its messages have a header."""
        return self.shape is Shape.NAMED

    @property
    def stamps_outputs(self) -> bool:
        """If not, each output is a bare number, whose bound must hold at the time it goes out."""
        return self.shape is not Shape.SCALAR

    @property
    def output(self) -> str:
        """The message type of the velocity, its bound and the acceleration."""
        return JOINT_STATE if self.stamps_outputs else FLOAT64

    def values(self, message: Any) -> list[float]:
        """Of a message object from rclpy or rosbags. Integers stay exact, as Python's own."""
        if self.shape is Shape.SCALAR:
            return [int(message.data) if self.bits else float(message.data)]
        if self.shape is Shape.ARRAY:
            return list(message.data[message.layout.data_offset :].tolist())
        return list(message.position.tolist())


INPUTS = {
    "joint_state": InputType(JOINT_STATE, Shape.NAMED),
    "float64": InputType(FLOAT64, Shape.SCALAR),
    "float32": InputType("std_msgs/msg/Float32", Shape.SCALAR, _FLOAT32_PRECISION),
    **{
        f"{kind.lower()}{bits}": InputType(f"std_msgs/msg/{kind}{bits}", Shape.SCALAR, bits=bits)
        for kind in ("Int", "UInt")
        for bits in (16, 32, 64)
    },
    "float64_multi_array": InputType("std_msgs/msg/Float64MultiArray", Shape.ARRAY),
    "float32_multi_array": InputType(
        "std_msgs/msg/Float32MultiArray", Shape.ARRAY, _FLOAT32_PRECISION
    ),
    "int32_multi_array": InputType("std_msgs/msg/Int32MultiArray", Shape.ARRAY, bits=32),
}
"""By the value of `input_type`."""
