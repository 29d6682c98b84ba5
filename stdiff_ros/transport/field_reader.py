"""Reads chosen numbers from the bytes of any message type: ROS 2's CDR, or ROS 1's format.

Both put a message's members one after another, with a 32-bit count before each string and each
array of no fixed length. CDR also has a preamble, and aligns each number to its size. So where a
number stands depends only on the counts before it. One walk through the definition finds the
places, and a later message with the same counts takes a single `struct.unpack`.
"""

from __future__ import annotations

import math
import struct
from itertools import islice
from typing import Any

from stdiff_ros.config.definitions import NUMBER_CODES, SEQUENCE, Definitions, Member
from stdiff_ros.config.fields import MOST_JOINTS, Number, Path, Selection
from stdiff_ros.errors import SettingsError
from stdiff_ros.stream.message import OUT_OF_RANGE, Message
from stdiff_ros.stream.stamps.clock import SECOND

_SIZES = {"bool": 1} | {kind: struct.calcsize(f"<{code}") for kind, code in NUMBER_CODES.items()}
_BYTE_ORDERS = {b"\x00\x00": ">", b"\x00\x01": "<"}
"""By the start of CDR's preamble."""
_PREAMBLE_SIZE = 4
_MOST_LAYOUTS = 16

Place = tuple[int, str]
"""A number's offset, and its letter in `struct`."""


def yaw(x: float, y: float, z: float, w: float) -> float:
    """Of a quaternion of any length, in radians. NaN for one that is all zeros, and so unset:

    yaw = atan2(2·(w·z + x·y), w² + x² − y² − z²)
    """
    sine, cosine = 2 * (w * z + x * y), w * w + x * x - y * y - z * z
    return math.atan2(sine, cosine) if 0 < abs(sine) + abs(cosine) < math.inf else math.nan


def _reading(distance: float, least: float, most: float) -> Any:
    """A driver that leaves both limits at 0 states none."""
    return OUT_OF_RANGE if most > 0 and (distance < least or distance > most) else distance


class _Walk:
    """Finds the members of one message. Raises ValueError for bytes that are no such message."""

    def __init__(self, definitions: Definitions, data: bytes, is_cdr: bool) -> None:
        self._definitions, self._data, self._is_cdr = definitions, data, is_cdr
        if is_cdr and data[:2] not in _BYTE_ORDERS:
            raise ValueError("it is not plain CDR")
        self.order = _BYTE_ORDERS[data[:2]] if is_cdr else "<"
        self.end = _PREAMBLE_SIZE if is_cdr else 0
        """Of what has been passed."""
        self.counts: dict[Place, int] = {}
        self.lengths: dict[Path, int] = {}
        self._starts: dict[Path, tuple[int, str]] = {}  # Of each number or array, with its kind.

    def place(self, path: Path) -> Place:
        """Raises LookupError if an array on the way is too short."""
        index = 0
        if isinstance(path[-1], int):
            index, path = range(self.lengths[path[:-1]])[path[-1]], path[:-1]
        start, kind = self._starts[path]
        return start + index * _SIZES[kind], NUMBER_CODES[kind]

    def pass_members(self, path: Path, members: dict[str, Member]) -> None:
        if not members and self._is_cdr:  # An empty message takes a byte.
            self._pass(1, 1)
        for name, (kind, length) in members.items():
            here = (*path, name)
            if length is not None:
                length = self.lengths[here] = self._count() if length == SEQUENCE else length
            if kind in _SIZES:
                self._starts[here] = self._pass(_SIZES[kind], 1 if length is None else length), kind
            elif length is None:
                self._pass_one(here, kind)
            else:
                for index in range(length):
                    self._pass_one((*here, index), kind)

    def _pass_one(self, path: Path, kind: str) -> None:
        if kind == "string":
            self._pass(1, self._count())
        else:
            self.pass_members(path, self._definitions[kind])

    def _count(self) -> int:
        at = self._pass(4, 1)
        count: int = struct.unpack_from(f"{self.order}I", self._data, at)[0]
        if count > len(self._data):
            raise ValueError("a count is larger than the message")
        self.counts[at, "I"] = count
        return count

    def _pass(self, size: int, count: int) -> int:
        """Returns where the first of `count` numbers begins."""
        start = self.end + (-(self.end - _PREAMBLE_SIZE) % size if self._is_cdr and count else 0)
        self.end = start + size * count
        if self.end > len(self._data):
            raise ValueError("it is cut short")
        return start


def _sources(number: Number) -> list[Path]:
    """The paths from which a joint's reading is computed."""
    if number.is_yaw:
        return [(*number.path[:-1], axis) for axis in "xyzw"]
    return [number.path, *number.limits]


class _Layout:
    """Where the chosen numbers are, in every message that has the counts of the one walked."""

    def __init__(self, selection: Selection, walk: _Walk, start: bytes) -> None:
        self._start, self._size = start, walk.end
        try:
            # One too many is enough for the stream to drop the message.
            numbers = list(islice(selection.numbers(walk.lengths.__getitem__), MOST_JOINTS + 1))
            sources = [[walk.place(path) for path in _sources(number)] for number in numbers]
            times = (*selection.stamp, "sec"), (*selection.stamp, "nanosec")
            stamp = [walk.place(path) for path in times] if selection.stamp else []
        except LookupError:  # The stream counts a message with no numbers as an array too short.
            numbers, sources, stamp = [], [], []
        places = sorted({*walk.counts, *stamp, *(place for each in sources for place in each)})
        index = {place: at for at, place in enumerate(places)}
        layout, end = walk.order, 0
        for offset, code in places:
            layout, end = f"{layout}{offset - end}x{code}", offset + struct.calcsize(f"<{code}")
        self._unpack = struct.Struct(layout).unpack_from
        self._counts = [(index[place], count) for place, count in walk.counts.items()]
        self._stamp = [index[place] for place in stamp]
        self._names = tuple(number.name for number in numbers)
        self._firsts = [index[each[0]] for each in sources]
        self._computed: list[tuple[int, Any, list[int]]] = [
            (at, yaw if number.is_yaw else _reading, [index[place] for place in each])
            for at, (number, each) in enumerate(zip(numbers, sources, strict=True))
            if len(each) > 1
        ]

    def read(self, data: bytes) -> Message | None:
        """None if these bytes have another layout."""
        if len(data) < self._size or data[: len(self._start)] != self._start:
            return None
        values = self._unpack(data)
        for at, count in self._counts:
            if values[at] != count:
                return None
        positions = [values[at] for at in self._firsts]
        for at, compute, arguments in self._computed:
            positions[at] = compute(*[values[each] for each in arguments])
        stamp = values[self._stamp[0]] * SECOND + values[self._stamp[1]] if self._stamp else 0
        return Message(stamp or None, 0, self._names, positions)


class FieldReader:
    """Members after the last one that is needed are not read. So it also reads a type to which
    another release of ROS has added some, as Iron did to Range.

    Raises:
        SettingsError: if a member before that one has a size that depends on the middleware.
    """

    def __init__(self, selection: Selection, is_cdr: bool = True) -> None:
        self._selection, self._is_cdr = selection, is_cdr
        self._layouts: list[_Layout] = []
        needed = {path[0] for number in selection.outline for path in _sources(number)}
        needed.update(selection.stamp[:1])
        self._members = dict(selection.definitions[selection.message])
        while next(reversed(self._members)) not in needed:
            self._members.popitem()
        self._check(self._members)

    def decode(self, data: bytes) -> Message:
        """Raises ValueError for bytes that are no such message."""
        for layout in self._layouts:
            if (message := layout.read(data)) is not None:
                return message
        walk = _Walk(self._selection.definitions, data, self._is_cdr)
        walk.pass_members((), self._members)
        layout = _Layout(self._selection, walk, data[:2] if self._is_cdr else b"")
        self._layouts = [layout, *self._layouts[: _MOST_LAYOUTS - 1]]
        return self.decode(data)

    def decode_or_none(self, data: bytes) -> Message | None:
        try:
            return self.decode(data)
        except ValueError:
            return None

    def _check(self, members: dict[str, Member]) -> None:
        for name, (kind, _) in members.items():
            if "/" in kind:
                self._check(self._selection.definitions[kind])
            elif kind not in _SIZES and kind != "string":
                raise SettingsError(
                    f"{self._selection.message} cannot be read past its field {name}, since each "
                    f"middleware writes a {kind} in its own way. Choose a field before it, or move "
                    "it to the end of the message's definition."
                )
