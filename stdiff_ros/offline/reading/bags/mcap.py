"""Reads an MCAP file, as specified at mcap.dev.

`rosbags` drops the time of sending, and needs a profile, message indexes and an intact end.
"""

from __future__ import annotations

import heapq
import math
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from io import SEEK_END, BytesIO
from itertools import accumulate
from typing import BinaryIO

from stdiff_ros.offline.reading.bags.compressed import decompress
from stdiff_ros.offline.reading.bags.decoding import Raw, Topic

MAGIC = b"\x89MCAP0\r\n"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX, _STATISTICS = 0x03, 0x04, 0x05, 0x06, 0x08, 0x0B
_RECORD = struct.Struct("<BQ")
"""Kind and length."""
_MESSAGE_HEAD = struct.Struct("<H4xQQ")
"""Channel, time of receipt and time of sending."""
_FOOTER = struct.Struct("<Q12x8s")
"""The summary's offset, and the magic."""


class McapPart:
    """Only whole records are read, so a file that was cut short gives what came before the cut."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._types: dict[int, str] = {}
        self._texts: dict[int, str] = {}  # The definitions, by schema.
        self.definitions: dict[Topic, str] = {}
        self._topics: dict[int, Topic] = {}
        self._counts: Counter[int] = Counter()
        self._channels_in_chunk: dict[int, set[int]] = {}
        file.seek(max(0, file.seek(0, SEEK_END) - _FOOTER.size))
        summary, magic = _FOOTER.unpack(file.read().rjust(_FOOTER.size))
        self.is_whole: bool = magic == MAGIC
        if self.is_whole and summary:
            self._survey(file, summary)
        if not (self._counts and self._types and self._counts.keys() <= self._topics.keys()):
            self._counts.clear()
            self._survey(file, len(MAGIC), counting=True)
        self.counts: Counter[Topic] = Counter()
        for channel, topic in self._topics.items():
            self.counts[topic] += self._counts[channel]

    def messages(self, topic: Topic) -> Iterator[Raw]:
        """In the order of receipt. Chunks may overlap in time, so what a later one could precede
        must wait for it."""
        file, wanted = self._file, {key for key, each in self._topics.items() if each == topic}
        chunks: list[tuple[int, int]] = []
        for kind, at, size in _records(file, len(MAGIC)):
            if kind == _CHUNK and wanted & (self._channels_in_chunk.get(at) or wanted):
                chunks.append((at, int.from_bytes(file.read(8), "little")))
            elif kind == _MESSAGE and (message := _message(file, size, wanted)):
                yield message
        horizons = list(accumulate((start for _, start in chunks[:0:-1]), min, initial=math.inf))
        waiting: list[tuple[int, int, int, Raw]] = []
        for chunk, _ in chunks:
            file.seek(chunk + _RECORD.size)
            content, horizon = _unpack_chunk(file), horizons.pop()
            for kind, at, size in _records(content, 0):
                if kind == _MESSAGE and (message := _message(content, size, wanted)):
                    heapq.heappush(waiting, (message[0], chunk, at, message))
            while waiting and waiting[0][0] <= horizon:
                yield heapq.heappop(waiting)[-1]

    def _survey(self, file: BinaryIO, start: int, counting: bool = False) -> None:
        for kind, _, _ in _records(file, start):
            if kind == _SCHEMA:
                (schema,) = struct.unpack("<H", file.read(2))
                package, _, name = _string(file).replace("/msg/", "/").rpartition("/")
                self._types[schema] = f"{package}/msg/{name}" if package else name
                with suppress(ValueError):  # A standard type needs no definition.
                    _, text = _sized(file), _sized(file)
                    self._texts[schema] = text.decode(errors="replace")
            elif kind == _CHANNEL:
                channel, schema = struct.unpack("<HH", file.read(4))
                name, encoding = _string(file), _string(file)
                self._topics[channel] = Topic(name, self._types.get(schema, "no type"), encoding)
                self.definitions[self._topics[channel]] = self._texts.get(schema, "")
            elif kind == _MESSAGE:
                self._counts.update(struct.unpack("<H", file.read(2)))
            elif kind == _CHUNK:
                self._survey(_unpack_chunk(file), 0)
            elif kind == _CHUNK_INDEX:
                (chunk,) = struct.unpack("<16xQ8x", file.read(32))
                self._channels_in_chunk[chunk] = set(_by_channel(file))
            elif kind == _STATISTICS and not counting:
                file.read(42)
                self._counts.update(_by_channel(file))


def _records(file: BinaryIO, at: int) -> Iterator[tuple[int, int, int]]:
    """(kind, offset, length) of each whole record, with the file at its content."""
    end = file.seek(0, SEEK_END)
    while file.seek(at) + _RECORD.size <= end:
        kind, size = _RECORD.unpack(file.read(_RECORD.size))
        if not kind or at + _RECORD.size + size > end:
            return
        yield kind, at, size
        at += _RECORD.size + size


def _message(file: BinaryIO, size: int, wanted: set[int]) -> Raw | None:
    channel, received, sent = _MESSAGE_HEAD.unpack(file.read(_MESSAGE_HEAD.size))
    return (received, sent, file.read(size - _MESSAGE_HEAD.size)) if channel in wanted else None


def _unpack_chunk(file: BinaryIO) -> BinaryIO:
    size, checksum = struct.unpack("<16xQI", file.read(28))
    compression = _string(file)
    content = decompress(_sized(file, 8), compression)
    if len(content) != size or (checksum and zlib.crc32(content) != checksum):
        raise ValueError("a chunk does not match its size or its checksum")
    return BytesIO(content)


def _sized(file: BinaryIO, width: int = 4) -> bytes:
    """The bytes that follow their own count, which is `width` bytes long."""
    size = int.from_bytes(file.read(width), "little")
    if len(data := file.read(size)) < size:
        raise ValueError("a record is shorter than it says")
    return data


def _string(file: BinaryIO) -> str:
    return _sized(file).decode()


def _by_channel(file: BinaryIO) -> dict[int, int]:
    return dict(struct.iter_unpack("<HQ", _sized(file)))
