"""Finds the files of a bag, and gets each into a state in which `rosbags` opens it."""

from __future__ import annotations

import re
import shutil
import struct
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import yaml
from rosbags import rosbag1, rosbag2

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading.ros1 import Ros1Reader

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Reader = rosbag1.Reader | rosbag2.Reader

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_MCAP_MAGIC = b"\x89MCAP0\r\n"
_MCAP_RECORD = struct.Struct("<BQ")
_MCAP_DATA_END = 0x0F
_MCAP_ENDING = _MCAP_RECORD.pack(0x02, 20) + bytes(20) + _MCAP_MAGIC
"""A footer that points to no index."""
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
        found = (file for file in path.iterdir() if _PART.fullmatch(file.name))
        parts = sorted(found, key=lambda file: (len(file.name.partition(".")[0]), file.name))
        warnings.append(f"{path} has no usable metadata.yaml, so it may have been cut short.")
    warnings += [f"{part} is missing from the bag." for part in parts if not part.exists()]
    parts = [part for part in parts if part.exists()]
    if not parts:
        raise InputError(f"{path} holds no .mcap or .db3 file. Name a bag's folder, or a file.")
    return parts


def unpack_message(data: bytes) -> bytes:
    """Undo per-message compression."""
    return zstd.decompress(data) if data[:4] == _ZSTD_MAGIC else data


@contextmanager
def open_part(part: Path, warnings: list[str]) -> Iterator[Reader]:
    """Any copy that is needed goes to a scratch folder: the bag is never changed."""
    with tempfile.TemporaryDirectory(prefix="stdiff-") as scratch:
        file = part
        if _start(file).startswith(_ZSTD_MAGIC):
            file = Path(scratch, "unpacked")
            with zstd.open(part) as packed, file.open("wb") as unpacked, suppress(EOFError):
                shutil.copyfileobj(packed, unpacked)
        start = _start(file)
        if start.startswith(b"#ROSBAG"):
            reader: Reader = Ros1Reader(file)
        elif start.startswith(_MCAP_MAGIC) and not _has_mcap_ending(file):
            warnings.append(f"{part} was cut short. Only what came before the cut is read.")
            reader = rosbag2.Reader(_mend_mcap(file, Path(scratch, "mended.mcap")))
        elif start.startswith((_MCAP_MAGIC, b"SQLite")):
            suffix = ".db3" if start.startswith(b"SQLite") else ".mcap"
            if file.suffix != suffix:  # rosbags goes by the name.
                link = Path(scratch, f"part{suffix}")
                link.symlink_to(file.resolve())
                file = link
            reader = rosbag2.Reader(file)
        else:
            raise ValueError("it does not begin as a bag does" if start else "it is empty")
        with reader:
            yield reader


def _start(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(16)


def _has_mcap_ending(file: Path) -> bool:
    with file.open("rb") as stream:
        stream.seek(max(len(_MCAP_MAGIC), file.stat().st_size - len(_MCAP_MAGIC)))
        return stream.read() == _MCAP_MAGIC


def _mend_mcap(file: Path, copy: Path) -> Path:
    """Copy the whole records, and close the copy as a recorder would have."""
    size = file.stat().st_size
    with file.open("rb") as source, copy.open("wb") as target:
        target.write(source.read(len(_MCAP_MAGIC)))
        while len(head := source.read(_MCAP_RECORD.size)) == _MCAP_RECORD.size:
            kind, length = _MCAP_RECORD.unpack(head)
            if kind in (0, _MCAP_DATA_END) or source.tell() + length > size:
                break
            target.write(head + source.read(length))
        target.write(_MCAP_ENDING)
    return copy
