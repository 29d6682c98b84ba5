"""Opens a recording of any kind."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from stdiff_ros.config.namespaces import DEFAULT_NODE, full_topic
from stdiff_ros.config.parameters import read_value
from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.reading.tables.reader import open_table
from stdiff_ros.offline.reading.tables.table import TIME_UNITS, TableOptions

TABLE_OPTIONS = ("time", "columns", "time_unit", "encoding")
READING_OPTIONS = ("topic", "field", *TABLE_OPTIONS)
_BAG_SUFFIXES = (".bag", ".active", ".db3", ".mcap", ".zstd")
_BAG_MAGIC = (b"#ROSBAG", b"\x89MCAP", b"SQLite format 3")


def open_as_configured(
    path: Path, options: Mapping[str, Any], parameters: Mapping[str, Any]
) -> Recording:
    """`options` may hold `READING_OPTIONS` and `node`. Of the node's checked `parameters`, those on
    the input say how to read a bag, and `sample_period` stands in for a time column."""
    time, columns, unit, encoding = (
        None if options.get(key) is None else as_typed(options[key]) for key in TABLE_OPTIONS
    )
    if unit not in (None, *TIME_UNITS):
        raise InputError(f"time_unit must be one of {', '.join(TIME_UNITS)}, not {unit!r}.")
    table = TableOptions(time, columns, unit, encoding, parameters.get("sample_period", 0.0))
    parameters, field = dict(parameters), options.get("field")
    if preferred := parameters.get("input_topic"):
        parameters["input_topic"] = full_topic(preferred, options.get("node", DEFAULT_NODE))
    if field is not None:
        parameters["input_field"] = read_value("input_field", field)
    recording = open_recording(path, options.get("topic"), parameters, table)
    if field is not None and recording.topic is None:
        raise InputError(f"--field is for bags, and {path} is a table. Use --columns.")
    return recording


def as_typed(value: object) -> str:
    """From Python, a column may come as a number, and several as a list."""
    if isinstance(value, list | tuple):
        return ",".join('"' + str(each).replace('"', '""') + '"' for each in value)
    return str(value)


def open_recording(
    path: Path,
    topic: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    table: TableOptions | None = None,
) -> Recording:
    """The node's `parameters` choose a bag's fields, and its topic where `topic` is not given."""
    table = table or TableOptions()
    if not path.exists():
        raise InputError(f"{path} does not exist. Name a bag or a table.")
    if path.name == "metadata.yaml":
        path = path.parent
    if not _is_bag(path):
        if topic is not None:
            raise InputError(f"--topic is for bags, and {path} is a table. Use --columns.")
        return open_table(path, table)
    if table != TableOptions(sample_period=table.sample_period):
        raise InputError(
            f"--time, --columns, --time-unit and --encoding are for tables, and {path} is a bag. "
            "Use --topic."
        )
    from stdiff_ros.offline.reading.bags.reader import open_bag

    return open_bag(path, topic, parameters or {})


def _is_bag(path: Path) -> bool:
    if path.is_dir() or path.suffix.lower() in _BAG_SUFFIXES:
        return True
    if not path.is_file():
        raise InputError(f"{path} is not a plain file, and must be read twice. Save it first.")
    with path.open("rb") as file:
        return file.read(16).startswith(_BAG_MAGIC)
