"""Messages to and from their bytes (little-endian CDR), for the node and for bags.

Making a message object costs more than differentiating it, and only its numbers change from one
message to the next. So the bytes around the numbers are kept, and the numbers packed directly.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, Final

from stdiff_ros.stream.message import Message
from stdiff_ros.stream.stamps.clock import SECOND

PREAMBLE: Final = b"\x00\x01\x00\x00"
_ORIGIN: Final = len(PREAMBLE)  # CDR aligns from here.
_AFTER_STAMP: Final = 12
_LAST_STAMP: Final = 2**31 * SECOND - 1
_MOST_LAYOUTS: Final = 64


def fields(message: Any) -> Message:
    """Of a message object from rclpy or rosbags."""
    stamp = message.header.stamp.sec * SECOND + message.header.stamp.nanosec
    positions, velocities = message.position.tolist(), message.velocity.tolist()
    names, efforts = tuple(message.name), message.effort.tolist()
    return Message(stamp or None, 0, names, positions, velocities, efforts)


class _Layout:
    """Where the numbers are in the JointStates that differ from `data` only in their numbers:

    preamble | stamp | frame_id, names, count | positions | count, velocities | count, efforts
    """

    def __init__(self, data: bytes, decoded: Message) -> None:
        self._size, self._names = len(data), tuple(decoded.names)
        positions, velocities = len(decoded.positions), len(decoded.velocities)
        efforts = len(decoded.efforts)
        self._positions, self._velocities, self._efforts = positions, velocities, efforts
        at = _after_count(_after_string(data, _AFTER_STAMP))
        for _ in self._names:
            at = _after_string(data, at)
        at = _after_count(at)
        self._text = data[_AFTER_STAMP:at]
        skip = at + -(at - _ORIGIN) % 8 - _AFTER_STAMP
        tail = f"4x{velocities}dI" if velocities else "I"
        if efforts:
            tail += f"4x{efforts}d" if velocities else f"{efforts}d"
        self._unpack = struct.Struct(f"<{_ORIGIN}xiI{skip}x{positions}dI{tail}").unpack_from

    def read(self, data: bytes) -> Message | None:
        """None if these bytes have another layout."""
        if len(data) != self._size or not data.startswith(self._text, _AFTER_STAMP):
            return None
        numbers = self._unpack(data)
        end = 2 + self._positions
        last = end + 1 + self._velocities
        if numbers[end] != self._velocities or numbers[last] != self._efforts:
            return None
        stamp = (numbers[0] * SECOND + numbers[1]) or None
        positions, velocities = numbers[2:end], numbers[end + 1 : last]
        return Message(stamp, 0, self._names, positions, velocities, numbers[last + 1 :])


def _after_count(at: int) -> int:
    """Where the next aligned 32-bit number ends."""
    return at + -at % 4 + 4


def _after_string(data: bytes, at: int) -> int:
    start = _after_count(at)
    return start + int.from_bytes(data[start - 4 : start], "little")


class Decoder:
    """Reads one type of message.

    Args:
        load: turns bytes into a message object. Of JointStates, it gets only new layouts.
        values: gives the numbers in such an object, if it is a scalar or an array.
    """

    def __init__(
        self, load: Callable[[bytes], Any], values: Callable[[Any], Sequence[float]] | None = None
    ) -> None:
        self._load, self._values = load, values
        self._layouts: list[_Layout] = []

    def decode(self, data: bytes) -> Message:
        """Raises what `load` raises."""
        if self._values is not None:
            return Message(None, 0, (), self._values(self._load(data)))
        if not data.startswith(PREAMBLE):
            return fields(self._load(data))
        for layout in self._layouts:
            known = layout.read(data)
            if known is not None:
                return known
        decoded = fields(self._load(data))
        if decoded.positions:
            self._layouts.insert(0, _Layout(data, decoded))
            del self._layouts[_MOST_LAYOUTS:]
        return decoded

    def decode_or_none(self, data: bytes) -> Message | None:
        """None for bytes that are no such message."""
        if len(data) < _ORIGIN:  # Cyclone DDS would read past their end.
            return None
        try:
            return self.decode(data)
        except Exception:  # Each release of rclpy, and each middleware, raises kinds of its own.
            return None


def encode(
    stamp: int, names: Sequence[str], positions: Sequence[float], velocities: Sequence[float]
) -> bytes:
    """With a velocity for each of at least one name, and as many positions or none."""
    layout, frame = _template(tuple(names), len(positions))
    seconds, nanoseconds = divmod(min(stamp, _LAST_STAMP), SECOND)
    return layout.pack(PREAMBLE, seconds, nanoseconds, frame, *positions, len(names), *velocities)


def encode_float64(value: float) -> bytes:
    """A std_msgs/Float64."""
    return PREAMBLE + struct.pack("<d", value)


def encode_stamped(stamp: int, frame: str, numbers: list[float], child: str | None = None) -> bytes:
    """A header and then only doubles, as in a stamped twist. An Odometry has a `child` frame."""
    return _with_doubles(
        _header(stamp, frame) + (b"" if child is None else pack_string(child)), numbers
    )


def encode_transform(stamp: int, frame: str, child: str, pose: list[float]) -> bytes:
    """A tf2_msgs/TFMessage of one transform: a translation and a quaternion."""
    return _with_doubles(pack_count(1) + _header(stamp, frame) + pack_string(child), pose)


def encode_multi_dof(names: list[str], values: list[float], rates: list[float]) -> bytes:
    """A control_msgs/MultiDOFCommand. `rates`, its `values_dot`, may be empty."""
    start = b"".join([pack_count(len(names)), *map(pack_string, names), pack_count(len(values))])
    end = struct.pack(f"<I4x{len(rates)}d", len(rates), *rates) if rates else pack_count(0)
    return _with_doubles(start, values) + end


def _header(stamp: int, frame: str) -> bytes:
    return struct.pack("<iI", *divmod(min(stamp, _LAST_STAMP), SECOND)) + pack_string(frame)


def _with_doubles(start: bytes, numbers: list[float]) -> bytes:
    return PREAMBLE + start + struct.pack(f"<{-len(start) % 8}x{len(numbers)}d", *numbers)


def pack_count(number: int) -> bytes:
    return struct.pack("<I", number)


def pack_string(text: str, padded: bool = True) -> bytes:
    data = text.encode(errors="replace") + b"\0"
    return pack_count(len(data)) + data + bytes(-len(data) % 4 if padded else 0)


@lru_cache(_MOST_LAYOUTS)
def _template(names: tuple[str, ...], positions: int) -> tuple[struct.Struct, bytes]:
    frame = b"".join([pack_string(""), pack_count(len(names)), *map(pack_string, names)])
    frame += pack_count(positions)
    # The stamp takes 8 bytes, so the frame starts aligned. Only doubles need padding.
    before = -len(frame) % 8 if positions else 0
    between = -(len(frame) + before + 4) % 8
    layout = f"<4siI{len(frame)}s{before}x{positions}dI{between}x{len(names)}d4x"
    return struct.Struct(layout), frame
