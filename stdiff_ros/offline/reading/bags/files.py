"""Finds the files of a bag, and opens each by its content."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import yaml
from rosbags import rosbag2

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading.bags import mcap
from stdiff_ros.offline.reading.bags.compressed import zstd
from stdiff_ros.offline.reading.bags.decoding import Raw, Topic
from stdiff_ros.offline.reading.bags.ros1 import Ros1Reader

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_PART = re.compile(r".*\.(mcap|db3)(\.zstd)?")


def find_parts(path: Path, warnings: list[str]) -> list[Path]:
    """The files of a bag, in the order in which they were recorded."""
    if not path.is_dir():
        return [path]
    try:
        metadata = yaml.safe_load((path / "metadata.yaml").read_bytes())
        names = metadata["rosbag2_bagfile_information"]["relative_file_paths"]
        parts = [path / Path(name).name for name in names]
    except (OSError, yaml.YAMLError, KeyError, TypeError):
        parts = []
        warnings.append(f"{path} has no usable metadata.yaml, so it may have been cut short.")
    warnings += [
        f"metadata.yaml names {part}, which is missing." for part in parts if not part.exists()
    ]
    found = (file for file in path.iterdir() if _PART.fullmatch(file.name))
    in_order = sorted(found, key=lambda file: (len(file.name.partition(".")[0]), file.name))
    parts = [part for part in parts if part.exists()] or in_order
    if not parts:
        raise InputError(f"{path} holds no .mcap or .db3 file. Name a bag's folder, or a file.")
    return parts


def unpack_message(data: bytes) -> bytes:
    """Undo per-message compression."""
    return zstd.decompress(data) if data[:4] == _ZSTD_MAGIC else data


@contextmanager
def open_part(part: Path, warnings: list[str]) -> Iterator[mcap.McapPart | _RosbagsPart]:
    """Any copy that is needed goes to a scratch folder: the bag is never changed."""
    with tempfile.TemporaryDirectory(prefix="stdiff-") as scratch:
        file = part
        if _start(file).startswith(_ZSTD_MAGIC):
            file = Path(scratch, "unpacked")
            with zstd.open(part) as packed, file.open("wb") as unpacked, suppress(EOFError):
                shutil.copyfileobj(packed, unpacked)
        start = _start(file)
        if start.startswith(mcap.MAGIC):
            with file.open("rb") as stream:
                opened = mcap.McapPart(stream)
                if not opened.is_whole:
                    warnings.append(f"{part} was cut short. Only what came before the cut is read.")
                yield opened
        elif start.startswith(b"#ROSBAG"):
            with Ros1Reader(file) as old:
                yield _RosbagsPart(old, "ros1")
        elif start.startswith(b"SQLite"):
            if file.suffix != ".db3":  # rosbags goes by the name.
                link = Path(scratch, "part.db3")
                link.symlink_to(file.resolve())
                file = link
            with rosbag2.Reader(file) as reader:
                yield _RosbagsPart(reader, "cdr")
        else:
            raise ValueError("it does not begin as a bag does" if start else "it is empty")


class _RosbagsPart:
    """A ROS 1 bag or an SQLite file. Neither stores a time of sending."""

    def __init__(self, reader: Ros1Reader | rosbag2.Reader, encoding: str) -> None:
        self._reader = reader
        self.counts: Counter[Topic] = Counter()
        self.definitions: dict[Topic, str] = {}
        for each in reader.connections:
            topic = Topic(each.topic, each.msgtype, encoding)
            self.counts[topic] += each.msgcount
            self.definitions[topic] = each.msgdef.data

    def messages(self, topic: Topic) -> Iterator[Raw]:
        wanted = [c for c in self._reader.connections if (c.topic, c.msgtype) == topic[:2]]
        for _, received, data in self._reader.messages(wanted) if wanted else ():
            yield received, 0, data


def _start(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(16)
