"""The kinds of input: the table of those that have a short name, and any other message type."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from math import tau
from typing import Any, NamedTuple

from stdiff_ros.config.definitions import Member, gather
from stdiff_ros.config.fields import EVERY, Number, Selection
from stdiff_ros.core.bound.certificate import ROUNDING
from stdiff_ros.errors import SettingsError

JOINT_STATE = "sensor_msgs/msg/JointState"
FLOAT64 = "std_msgs/msg/Float64"
SCALAR_NAME = "value"
"""The joint name under which a scalar topic is reported."""
_FLOAT32_PRECISION = 2.0**-23


class Shape(Enum):
    NAMED = "names and positions, with a stamp"
    SCALAR = "one number"
    ARRAY = "numbers in a fixed order"
    FIELDS = "the numbers that paths name, in a fixed order"


class NumberFormat(NamedTuple):
    precision: float = ROUNDING
    """The relative error."""
    bits: int = 0
    """Of an integer, which overflows. 0 for a float."""
    period: float = 0.0
    """At which an angle wraps, or 0."""


def _format(kind: str, is_yaw: bool = False) -> NumberFormat:
    precision = _FLOAT32_PRECISION if kind == "float32" else ROUNDING
    return NumberFormat(precision, int(kind.partition("int")[2] or 0), tau * is_yaw)


class InputType(NamedTuple):
    name: str
    """The value of `input_type` that asks for it."""
    message: str
    shape: Shape
    common_format: NumberFormat = NumberFormat()
    """Of every joint that is not in `formats`."""
    formats: Mapping[str, NumberFormat] = {}
    """By joint name."""
    selection: Selection | None = None
    """Of `Shape.FIELDS`, once the type's definition is known."""

    def __str__(self) -> str:
        return f"{self.name}: {', '.join(self.selection.paths)}" if self.selection else self.name

    @property
    def has_stamp(self) -> bool:
        """Whether its messages have a header."""
        return self.shape is Shape.NAMED or bool(self.selection and self.selection.stamp)

    @property
    def stamps_outputs(self) -> bool:
        """If not, each output is a bare number, whose bound must hold at the time it goes out."""
        return self.shape is not Shape.SCALAR or self.name not in INPUTS

    @property
    def output(self) -> str:
        """The message type of the velocity, its bound and the acceleration."""
        return JOINT_STATE if self.stamps_outputs else FLOAT64

    def format_of(self, joint: str) -> NumberFormat:
        return self.formats.get(joint, self.common_format)

    def fixed_joints(self) -> list[str]:
        """The joints of its fields. Empty if only a message can tell what the joints are."""
        outline = self.selection.outline if self.selection else []
        return list(self.formats) if len(self.formats) == len(outline) else []

    def values(self, message: Any) -> list[float]:
        """Of a scalar or an array from rclpy or rosbags. Integers stay exact, as Python's own."""
        if self.shape is Shape.SCALAR:
            return [int(message.data) if self.common_format.bits else float(message.data)]
        return list(message.data[message.layout.data_offset :].tolist())

    def with_joints(self, joints: Sequence[str]) -> InputType:
        """With each joint's format. Any `joints` name the numbers in their order, in place of
        their paths. Raises SettingsError."""
        if self.selection is None:
            return self
        head, middle, tail = _around_open_arrays(self.selection.outline)
        paths = [number.name for number in (*head, *tail)]
        if joints and (len(joints) < len(paths) if middle else len(joints) != len(paths)):
            raise SettingsError(
                f"joints has {len(joints)} names, and the input has the numbers "
                f"{', '.join(each.name for each in self.selection.outline)}. Give one name for "
                "each, or choose the numbers with input_field."
            )
        names = [*joints[: len(head)], *joints[len(joints) - len(tail) :]] if joints else paths
        for name, path in zip(names, paths, strict=True):
            if name != path and name in paths:
                raise SettingsError(
                    f"joints would give the name {name} to the field {path}, since it names the "
                    "numbers in their order. Put input_field in the same order."
                )
        formats = [_format(number.kind, number.is_yaw) for number in (*head, *tail)]
        common = _format(middle[0].kind) if middle else NumberFormat()
        return self._replace(common_format=common, formats=dict(zip(names, formats, strict=True)))


def _around_open_arrays(outline: list[Number]) -> tuple[list[Number], list[Number], list[Number]]:
    """The numbers before the first array of unknown length, those up to the last, and the rest.
    The places of the middle ones are not known beforehand, so they must all be alike."""
    places = [place for place, number in enumerate(outline) if EVERY in number.path]
    start, end = (places[0], places[-1] + 1) if places else (len(outline), len(outline))
    middle = outline[start:end]
    if any(number.is_yaw or number.kind != middle[0].kind for number in middle):
        example = middle[0].path[: middle[0].path.index(EVERY)][-1]
        raise SettingsError(
            "input_field names arrays of no fixed length that hold an angle, or several kinds of "
            f"number. Name their elements one by one, as in {example}[0]."
        )
    return outline[:start], middle, outline[end:]


def _standard(name: str, kind: str, shape: Shape) -> InputType:
    message = f"std_msgs/msg/{kind}{'MultiArray' if shape is Shape.ARRAY else ''}"
    return InputType(name, message, shape, _format(kind.lower()))


_SCALARS = "Float64", "Float32", "Int16", "Int32", "Int64", "UInt16", "UInt32", "UInt64"
INPUTS = {
    kind.name: kind
    for kind in (
        InputType("joint_state", JOINT_STATE, Shape.NAMED),
        *(_standard(kind.lower(), kind, Shape.SCALAR) for kind in _SCALARS),
        *(
            _standard(f"{kind.lower()}_multi_array", kind, Shape.ARRAY)
            for kind in ("Float64", "Float32", "Int32")
        ),
    )
}
"""By the short name that `input_type` takes."""
BY_MESSAGE = {kind.message: kind for kind in INPUTS.values()}


def stated_input(input_type: str | None, paths: Sequence[str]) -> InputType:
    """What `input_type` and `input_field` say, before any definition is known. With neither, the
    input is a JointState until a publisher shows otherwise."""
    name = input_type or ("" if paths else "joint_state")
    known = INPUTS.get(name) or BY_MESSAGE.get(name)
    if known and name in INPUTS and known.shape is Shape.SCALAR and list(paths) == ["data"]:
        return known
    if known and not paths:
        return known._replace(name=name)
    message = known.message if known else name
    return InputType(message, message, Shape.FIELDS)


def find_input(
    input_type: str, paths: Sequence[str], members_of: Callable[[str], dict[str, Member]]
) -> InputType:
    """As `stated_input`, with the paths looked up in the definition. Raises SettingsError."""
    kind = stated_input(input_type, paths)
    if kind.shape is not Shape.FIELDS:
        return kind
    selection = Selection(gather(kind.message, members_of), kind.message, paths)
    return kind._replace(selection=selection).with_joints(())


def recorded_input(
    message: str, parameters: Mapping[str, Any], members_of: Callable[[str], dict[str, Member]]
) -> InputType:
    """How `replay` and `tune` read this type, given the node's checked `parameters`. They use its
    short name, unless the parameters are those of a node that does not. Raises SettingsError."""
    known, stated = BY_MESSAGE.get(message), parameters.get("input_type")
    is_renamed = parameters.get("joints") not in (None, [], [SCALAR_NAME])
    if known and stated != message and not (known.shape is Shape.SCALAR and is_renamed):
        message = known.name
    return find_input(message, parameters.get("input_field") or (), members_of)
