"""Writes a replay's results, as CSV or as an MCAP bag."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from stdiff_ros.errors import InputError
from stdiff_ros.offline.files import atomic
from stdiff_ros.offline.results.csv_rows import CsvRows
from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.stream.stamps.clock import SECOND
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.base_sender import base_topics
from stdiff_ros.transport.outlet import Outlet
from stdiff_ros.transport.sender import Sender

_END_OF_STAMPS = 2**31 * SECOND

Write = Callable[[list[Answer]], None]


@contextmanager
def open_results(path: Path, node: str, stream: Stream, extras: list[str]) -> Iterator[Write]:
    """The file appears only if the block ends well. `node` and `stream` are for a bag.
    `extras` names the columns, or the topics, that are written only on request."""
    suffix = path.suffix.lower()
    if suffix in (".bag", ".db3", ".xlsx", ".yaml", ".png"):
        raise InputError(f"{path}: results are CSV or MCAP. End the name in .csv or .mcap.")
    with atomic(path) as draft:
        if suffix == ".mcap":
            writer = _bag_writer(draft, node, stream, extras)
        else:
            writer = _csv_writer(draft, extras)
        with writer as write:
            yield write


@contextmanager
def _csv_writer(path: Path, extras: list[str]) -> Iterator[Write]:
    table = CsvRows(extras)
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.write(table.header())
        yield lambda answers: file.writelines([table.rows(answers)])


@contextmanager
def _bag_writer(path: Path, node: str, stream: Stream, extras: list[str]) -> Iterator[Write]:
    from rosbags.rosbag2 import StoragePlugin, Writer

    from stdiff_ros.offline.reading.bags.decoding import standard_types

    store = standard_types()
    folder = path.parent / "bag"
    stamp, config = 0, stream.config
    types = dict.fromkeys(("velocity", "error_bound", *extras), config.input.output)
    types |= base_topics(config.base) if config.base else {}

    def outlet(topic: str) -> Outlet:
        if topic not in types:
            return Outlet(lambda _: None, lambda: 0)
        name = topic if topic.startswith("/") else f"/{node.strip('/')}/{topic}"
        connection = writer.add_connection(name, types[topic], typestore=store)
        return Outlet(lambda data: writer.write(connection, stamp, data), lambda: 1)

    def write(answers: list[Answer]) -> None:
        nonlocal stamp
        for answer in answers:
            stamp = answer.stamp
            if not 0 <= stamp < _END_OF_STAMPS:
                raise InputError(
                    f"the time {stamp / SECOND:g} s does not fit a ROS stamp. Check --time-unit, "
                    "or write CSV."
                )
            sender.send(answer)

    with Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        sender = Sender(stream, outlet)
        yield write
    (folder / "bag.mcap").replace(path)
