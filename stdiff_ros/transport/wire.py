"""Messages to and from their bytes (little-endian CDR), for the node and for bags.

Making a message object costs more than differentiating it, and only its numbers change from one
message to the next. So the bytes around the numbers are kept, and the numbers packed directly.
"""

from __future__ import annotations

import struct
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, Final, NamedTuple

from stdiff_ros.stream.clock import SECOND

Decoded = tuple[int | None, Sequence[str], Sequence[float], Sequence[float], Sequence[float]]
"""(stamp, names, positions, velocities, efforts). A zero stamp is None."""

PREAMBLE: Final = b"\x00\x01\x00\x00"
_ORIGIN: Final = len(PREAMBLE)  # CDR aligns from here.
_AFTER_STAMP: Final = 12
_LAST_STAMP: Final = 2**31 * SECOND - 1
_MOST_LAYOUTS: Final = 8


def fields(message: Any) -> Decoded:
    """Of a message object from rclpy or rosbags."""
    stamp = message.header.stamp.sec * SECOND + message.header.stamp.nanosec
    positions, velocities = message.position.tolist(), message.velocity.tolist()
    return stamp or None, tuple(message.name), positions, velocities, message.effort.tolist()


def header_stamp(data: bytes) -> int:
    """Of a message that starts with a header. 0 if it is too short to have one."""
    if len(data) < _AFTER_STAMP:
        return 0
    seconds, nanoseconds = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, _ORIGIN)
    return int(seconds * SECOND + nanoseconds)


class _Layout(NamedTuple):
    size: int
    frame: bytes
    """From the end of the stamp up to the positions."""
    numbers: struct.Struct
    names: tuple[str, ...]
    positions: int
    velocities: int
    efforts: int


class Decoder:
    """`load` turns bytes into a message object. It gets each layout that is not a recent one."""

    def __init__(self, load: Callable[[bytes], Any]) -> None:
        self._load = load
        self._layouts: list[_Layout] = []

    def decode(self, data: bytes) -> Decoded:
        if not data.startswith(PREAMBLE):
            return fields(self._load(data))
        for size, frame, layout, names, positions, velocities, efforts in self._layouts:
            if len(data) == size and data.startswith(frame, _AFTER_STAMP):
                numbers = layout.unpack_from(data)
                end = 2 + positions
                last = end + 1 + velocities
                if numbers[end] == velocities and numbers[last] == efforts:
                    stamp = (numbers[0] * SECOND + numbers[1]) or None
                    rates = numbers[end + 1 : last]
                    return stamp, names, numbers[2:end], rates, numbers[last + 1 :]
        decoded = fields(self._load(data))
        if decoded[2]:
            self._learn(data, decoded)
        return decoded

    def _learn(self, data: bytes, decoded: Decoded) -> None:
        names = tuple(decoded[1])
        positions, velocities, efforts = len(decoded[2]), len(decoded[3]), len(decoded[4])

        def after_string(at: int) -> int:
            at += -at % 4
            return at + 4 + int.from_bytes(data[at : at + 4], "little")

        at = after_string(_AFTER_STAMP)
        at += -at % 4 + 4
        for _ in names:
            at = after_string(at)
        at += -at % 4 + 4
        skip = at + -(at - _ORIGIN) % 8 - _AFTER_STAMP
        tail = f"4x{velocities}dI" if velocities else "I"
        if efforts:
            tail += f"4x{efforts}d" if velocities else f"{efforts}d"
        numbers = struct.Struct(f"<{_ORIGIN}xiI{skip}x{positions}dI{tail}")
        frame = data[_AFTER_STAMP:at]
        layout = _Layout(len(data), frame, numbers, names, positions, velocities, efforts)
        self._layouts.insert(0, layout)
        del self._layouts[_MOST_LAYOUTS:]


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


def encode_stamped(stamp: int, frame: str, numbers: list[float]) -> bytes:
    """A header and then only doubles, as in a stamped twist with or without its covariance."""
    header = struct.pack("<iI", *divmod(min(stamp, _LAST_STAMP), SECOND)) + pack_string(frame)
    return PREAMBLE + header + struct.pack(f"<{-len(header) % 8}x{len(numbers)}d", *numbers)


def pack_count(number: int) -> bytes:
    return struct.pack("<I", number)


def pack_string(text: str, padded: bool = True) -> bytes:
    data = text.encode(errors="replace") + b"\0"
    return pack_count(len(data)) + data + bytes(-len(data) % 4 if padded else 0)


@lru_cache(8 * _MOST_LAYOUTS)
def _template(names: tuple[str, ...], positions: int) -> tuple[struct.Struct, bytes]:
    frame = b"".join([pack_string(""), pack_count(len(names)), *map(pack_string, names)])
    frame += pack_count(positions)
    # The stamp takes 8 bytes, so the frame starts aligned. Only doubles need padding.
    before = -len(frame) % 8 if positions else 0
    between = -(len(frame) + before + 4) % 8
    layout = f"<4siI{len(frame)}s{before}x{positions}dI{between}x{len(names)}d4x"
    return struct.Struct(layout), frame
