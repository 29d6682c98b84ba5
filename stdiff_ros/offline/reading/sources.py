"""Opens a recording of any kind."""

from __future__ import annotations

from pathlib import Path

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.reading.tables.reader import open_table
from stdiff_ros.offline.reading.tables.table import TableOptions

_BAG_SUFFIXES = (".bag", ".active", ".db3", ".mcap", ".zstd")
_BAG_MAGIC = (b"#ROSBAG", b"\x89MCAP", b"SQLite format 3")


def open_recording(
    path: Path,
    topic: str | None = None,
    preferred_topic: str | None = None,
    table: TableOptions | None = None,
) -> Recording:
    """`preferred_topic` settles the choice among several topics, where `topic` is not given."""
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

    return open_bag(path, topic, preferred_topic)


def _is_bag(path: Path) -> bool:
    if path.is_dir() or path.suffix.lower() in _BAG_SUFFIXES:
        return True
    if not path.is_file():
        raise InputError(f"{path} is not a plain file, and must be read twice. Save it first.")
    with path.open("rb") as file:
        return file.read(16).startswith(_BAG_MAGIC)
