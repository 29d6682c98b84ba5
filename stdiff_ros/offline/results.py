"""Writes a replay's results, as CSV or as an MCAP bag."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

import orjson

from stdiff_ros.errors import InputError
from stdiff_ros.offline.files import atomic
from stdiff_ros.offline.replay import Batch
from stdiff_ros.stream.inputs import FLOAT64, JOINT_STATE
from stdiff_ros.stream.parameters import MOST_JOINTS
from stdiff_ros.stream.timeline import SECOND
from stdiff_ros.stream.wire import encode

COLUMNS = "time,name,position,velocity,lower,upper,error_bound,status"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

Write = Callable[[Batch], None]


@contextmanager
def open_results(path: Path, node: str, scalar: bool) -> Iterator[Write]:
    """The file appears only if the block ends well."""
    suffix = path.suffix.lower()
    if suffix in (".bag", ".db3", ".xlsx", ".yaml", ".png"):
        raise InputError(f"{path}: results are CSV or MCAP. End the name in .csv or .mcap.")
    with atomic(path) as draft:
        if suffix == ".mcap":
            with _bag_writer(draft, node, scalar) as write:
                yield write
        else:
            with draft.open("wb") as file:
                file.write(f"{COLUMNS}\n".encode())
                yield lambda batch: file.writelines([_csv_rows(batch)])


@lru_cache(2 * MOST_JOINTS)
def _name_cell(name: str) -> bytes:
    """With a leading apostrophe where a spreadsheet would see a formula."""
    if name.startswith(_FORMULA_STARTS) or name.lstrip().startswith(_FORMULA_STARTS):
        name = f"'{name}"
    if any(special in name for special in ',;"\r\n\t'):
        name = '"' + name.replace('"', '""') + '"'
    return name.encode(errors="replace") + b","


def _csv_rows(batch: Batch) -> bytes:
    # orjson prints floats exactly, as repr does, and ten times as fast.
    text = orjson.dumps(batch.results, default=tuple)[2:-2].replace(
        b"null,null,null", b"-inf,inf,inf"
    )
    times: list[bytes] = []
    for answer in batch.answers:
        stamp, names = answer.stamp, answer.names
        sign = b"-" if stamp < 0 else b""
        times += [b"%b%d.%09d," % (sign, *divmod(abs(stamp), SECOND))] * len(names)
    parts = [b"\n"] * (4 * len(times))
    parts[0::4] = times
    parts[1::4] = map(_name_cell, batch.names)
    parts[2::4] = text.replace(b'"', b"").split(b"],[")
    return b"".join(parts)


@contextmanager
def _bag_writer(path: Path, node: str, scalar: bool) -> Iterator[Write]:
    from rosbags.rosbag2 import StoragePlugin, Writer

    from stdiff_ros.offline.reading.decoding import standard_types

    store = standard_types()
    kind = FLOAT64 if scalar else JOINT_STATE
    folder = path.parent / "bag"

    def write(batch: Batch) -> None:
        for answer in batch.answers:
            stamp, names = answer.stamp, answer.names
            if not 0 <= stamp < 2**31 * SECOND:
                raise InputError(
                    f"the time {stamp / SECOND:g} s does not fit a ROS stamp. Check --time-unit, "
                    "or write CSV."
                )
            positions, velocities, bounds = answer.positions, answer.velocities, answer.bounds
            if scalar:
                messages = (store.types[kind](each[0]) for each in (velocities, bounds))
                pair = [bytes(store.serialize_cdr(message, kind)) for message in messages]
            else:
                pair = [
                    encode(stamp, names, positions, velocities),
                    encode(stamp, names, (), bounds),
                ]
            for connection, data in zip(connections, pair, strict=True):
                writer.write(connection, stamp, data)

    with Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        connections = [
            writer.add_connection(f"/{node.strip('/')}/{topic}", kind, typestore=store)
            for topic in ("velocity", "error_bound")
        ]
        yield write
    (folder / "bag.mcap").replace(path)
