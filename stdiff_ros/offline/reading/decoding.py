"""Turns a bag's bytes into (stamp, names, positions, velocities)."""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

from stdiff_ros.stream.parameters import INPUT_TYPES, SCALAR_NAME
from stdiff_ros.stream.timeline import SECOND

Decoded = tuple[int | None, Sequence[str], Sequence[float], Sequence[float]]

_LITTLE_ENDIAN = b"\x00\x01"
_ORIGIN = 4  # CDR aligns from the end of its four-byte preamble.
_AFTER_STAMP = 12


@cache
def standard_types(ros1: bool = False) -> Typestore:
    """Our three message types have never changed, so a bag need not define them."""
    return get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY)


def make_decoder(input_type: str, ros1: bool) -> Callable[[bytes], Decoded]:
    store, name = standard_types(ros1), INPUT_TYPES[input_type]
    deserialize = store.deserialize_ros1 if ros1 else store.deserialize_cdr

    def load(data: bytes) -> Any:
        return deserialize(data, name)

    if input_type != "joint_state":
        return lambda data: (None, (SCALAR_NAME,), (load(data).data,), ())
    return (lambda data: _fields(load(data))) if ros1 else _JointStateDecoder(load).decode


def _fields(message: Any) -> Decoded:
    stamp = message.header.stamp.sec * SECOND + message.header.stamp.nanosec
    return stamp or None, tuple(message.name), message.position.tolist(), message.velocity.tolist()


class _JointStateDecoder:
    """Most of the time in decoding goes to the names, and they seldom change. So while a message
    has the same bytes around its numbers as the last one that rosbags decoded, only those numbers
    are unpacked."""

    def __init__(self, load: Callable[[bytes], Any]) -> None:
        self._load = load
        self._size = -1
        self._frame = b""  # From the end of the stamp to the number of positions.
        self._names: Sequence[str] = ()
        self._counts = (0, 0)
        self._numbers = struct.Struct("")

    def decode(self, data: bytes) -> Decoded:
        if (
            len(data) == self._size
            and data.startswith(self._frame, _AFTER_STAMP)
            and data.startswith(_LITTLE_ENDIAN)
        ):
            numbers = self._numbers.unpack_from(data)
            positions, velocities = self._counts
            if numbers[2 + positions] == velocities:
                stamp = numbers[0] * SECOND + numbers[1]
                return (
                    stamp or None,
                    self._names,
                    numbers[2 : 2 + positions],
                    numbers[3 + positions :],
                )
        message = self._load(data)
        decoded = _fields(message)
        if data.startswith(_LITTLE_ENDIAN) and len(message.position):
            self._learn(data, message)
        return decoded

    def _learn(self, data: bytes, message: Any) -> None:
        def after_string(at: int) -> int:
            at += -at % 4
            return at + 4 + int.from_bytes(data[at : at + 4], "little")

        at = after_string(_AFTER_STAMP)
        at += -at % 4 + 4
        for _ in message.name:
            at = after_string(at)
        at += -at % 4 + 4
        self._size, self._frame = len(data), data[_AFTER_STAMP:at]
        self._names = tuple(message.name)
        self._counts = positions, velocities = len(message.position), len(message.velocity)
        skip = at + -(at - _ORIGIN) % 8 - _AFTER_STAMP
        tail = f"4x{velocities}d" if velocities else ""
        self._numbers = struct.Struct(f"<{_ORIGIN}xiI{skip}x{positions}dI{tail}")
