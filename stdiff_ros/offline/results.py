"""Writes a replay's results, as CSV or as an MCAP bag."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import compress
from pathlib import Path

from stdiff_ros.build_info import COMPILED, form
from stdiff_ros.errors import InputError
from stdiff_ros.offline.files import atomic
from stdiff_ros.stream.answer import Answer
from stdiff_ros.stream.decimals import shortest
from stdiff_ros.stream.inputs import FLOAT64
from stdiff_ros.stream.parameters import MOST_JOINTS
from stdiff_ros.stream.timeline import SECOND
from stdiff_ros.stream.wire import encode

COLUMNS = "time,name,position,velocity,lower,upper,error_bound,status"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_END_OF_STAMPS = 2**31 * SECOND

Write = Callable[[list[Answer]], None]


@contextmanager
def open_results(path: Path, node: str, message_type: str, acceleration: bool) -> Iterator[Write]:
    """The file appears only if the block ends well. `node` and `message_type` are for a bag."""
    suffix = path.suffix.lower()
    if suffix in (".bag", ".db3", ".xlsx", ".yaml", ".png"):
        raise InputError(f"{path}: results are CSV or MCAP. End the name in .csv or .mcap.")
    with (
        atomic(path) as draft,
        _bag_writer(draft, node, message_type, acceleration)
        if suffix == ".mcap"
        else _csv_writer(draft, acceleration) as write,
    ):
        yield write


@contextmanager
def _csv_writer(path: Path, acceleration: bool) -> Iterator[Write]:
    text = shortest if form() == COMPILED else repr  # The same text, by whichever is faster.
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:

        def write(answers: list[Answer]) -> None:
            file.write("".join(_csv_rows(answers, text, acceleration)))

        file.write(f"{COLUMNS},acceleration\n" if acceleration else f"{COLUMNS}\n")
        yield write


def _csv_rows(
    answers: list[Answer], text: Callable[[float], str], with_acceleration: bool
) -> Iterator[str]:
    for answer in answers:
        seconds, nanoseconds = divmod(abs(answer.stamp), SECOND)
        time = f"{'-' if answer.stamp < 0 else ''}{seconds}.{nanoseconds:09}"
        for name, position, velocity, lower, upper, bound, status, acceleration in zip(
            map(_name_cell, answer.names),
            answer.positions,
            answer.velocities,
            answer.lowers,
            answer.uppers,
            answer.bounds,
            answer.statuses,
            answer.accelerations,
            strict=True,
        ):
            end = f",{text(acceleration)}\n" if with_acceleration else "\n"
            yield (
                f"{time},{name},{text(position)},{text(velocity)},{text(lower)},{text(upper)},"
                f"{text(bound)},{status}{end}"
            )


@lru_cache(2 * MOST_JOINTS)
def _name_cell(name: str) -> str:
    """With a leading apostrophe where a spreadsheet would see a formula."""
    if name.startswith(_FORMULA_STARTS) or name.lstrip().startswith(_FORMULA_STARTS):
        name = f"'{name}"
    if any(special in name for special in ',;"\r\n\t'):
        name = '"' + name.replace('"', '""') + '"'
    return name


@contextmanager
def _bag_writer(
    path: Path, node: str, message_type: str, with_acceleration: bool
) -> Iterator[Write]:
    from rosbags.interfaces import Connection

    from stdiff_ros.offline.mcap_writer import BatchWriter
    from stdiff_ros.offline.reading.decoding import standard_types

    store = standard_types()
    folder = path.parent / "bag"

    def encode_scalar(
        stamp: int, names: Sequence[str], positions: Sequence[float], velocities: Sequence[float]
    ) -> bytes:
        return bytes(store.serialize_cdr(store.types[FLOAT64](velocities[0]), FLOAT64))

    def connect(topic: str) -> Connection:
        return writer.add_connection(f"/{node.strip('/')}/{topic}", message_type, typestore=store)

    def write(answers: list[Answer]) -> None:
        messages = []
        for answer in answers:
            stamp, names = answer.stamp, answer.names
            if not 0 <= stamp < _END_OF_STAMPS:
                raise InputError(
                    f"the time {stamp / SECOND:g} s does not fit a ROS stamp. Check --time-unit, "
                    "or write CSV."
                )
            messages.append(
                (velocity, stamp, pack(stamp, names, answer.positions, answer.velocities))
            )
            messages.append((error_bound, stamp, pack(stamp, names, (), answer.bounds)))
            if acceleration and any(known := [not math.isnan(x) for x in answer.accelerations]):
                values = list(compress(answer.accelerations, known))
                data = pack(stamp, list(compress(names, known)), (), values)
                messages.append((acceleration, stamp, data))
        writer.write_batch(messages)

    pack = encode_scalar if message_type == FLOAT64 else encode
    with BatchWriter(folder) as writer:
        velocity, error_bound = connect("velocity"), connect("error_bound")
        acceleration = connect("acceleration") if with_acceleration else None
        yield write
    (folder / "bag.mcap").replace(path)
