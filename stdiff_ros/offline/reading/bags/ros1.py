"""Reads a ROS 1 bag in constant memory. The reader of `rosbags` holds the whole index."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Generator
from operator import attrgetter

from rosbags.interfaces import Connection
from rosbags.rosbag1.reader import IndexData, Reader


class Ros1Reader(Reader):
    """Loads each chunk's index when its time has come. The messages and their order stay."""

    def open(self) -> None:
        super().open()
        counts = [chunk.connection_counts for chunk in self.chunk_infos]
        self.connections = [
            each._replace(msgcount=sum(count.get(each.id, 0) for count in counts))
            for each in self.connections
        ]

    def read_index_data(self, pos: int, indexes: dict[int, list[IndexData]]) -> None:
        """`open` calls this for every chunk. `messages` does the work instead."""

    def messages(
        self,
        connections: Collection[Connection] = (),
        start: int | None = None,
        stop: int | None = None,
    ) -> Generator[tuple[Connection, int, bytes], None, None]:
        assert self.bio
        chunks = sorted(self.chunk_infos, key=attrgetter("start_time"))
        horizons = [*(chunk.start_time for chunk in chunks[1:]), math.inf]
        waiting: dict[int, list[IndexData]] = defaultdict(list)
        for chunk, horizon in zip(chunks, horizons, strict=False):
            data = self.chunks[chunk.pos]
            self.bio.seek(data.datapos + data.datasize)
            for _ in chunk.connection_counts:
                super().read_index_data(chunk.pos, waiting)
            # Chunks may overlap in time, so what the next one could precede must wait for it.
            for key, entries in waiting.items():
                self.indexes[key] = sorted((e for e in entries if e.time < horizon), key=tuple)
                waiting[key] = [entry for entry in entries if entry.time >= horizon]
            yield from super().messages(connections, start, stop)
