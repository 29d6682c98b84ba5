"""A user's file as lines of text, or the reason why it is none."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from stdiff_ros.errors import InputError

LONGEST_LINE = 1_000_000
"""Characters."""
HEAD_LINES = 300
"""A table's layout is found from this many lines, or from fewer if they are very long."""
_HEAD_CHARACTERS = 1_000_000
_LEAST_HEAD_LINES = 6
_MOST_CONTROL_SHARE = 0.05

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SPREADSHEET = "a spreadsheet. Save the sheet as CSV"
_ARRAYS = "a NumPy file. Write the array as CSV, with numpy.savetxt"
_MATLAB = "a MATLAB file. Write the matrix as CSV, with writematrix"
_ARCHIVE = "compressed. Unpack it first"
_BY_START = {
    b"PK\x03\x04": _ARCHIVE,
    b"PK\x05\x06": _ARCHIVE,
    b"\x1f\x8b": _ARCHIVE,
    b"BZh9": _ARCHIVE,
    b"\xfd7zXZ": _ARCHIVE,
    b"7z\xbc\xaf": _ARCHIVE,
    b"\x28\xb5\x2f\xfd": _ARCHIVE,
    b"\xd0\xcf\x11\xe0": _SPREADSHEET,
    b"\x93NUMPY": _ARRAYS,
    b"MATLAB 5.0 MAT": _MATLAB,
    b"MATLAB 7.3 MAT": _MATLAB,
    b"\x89HDF": "an HDF5 file. Write the data set as CSV",
    b"PAR1\x15": "a Parquet file. Write the table as CSV",
    b"ULog\x01": "a PX4 log. Write it as CSV, with ulog2csv",
}
_BY_SUFFIX = {
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), _SPREADSHEET),
    ".npz": _ARRAYS,
    ".mat": _MATLAB,
}
"""Only for a file that is not text, since CSV is often saved under such a name."""
_BINARY = "neither a bag nor a table: it is not text. Export it as CSV"
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_TERMINAL_CODES = re.compile(r"\x00|\x1b\[[\d;]{0,20}m")


@dataclass(frozen=True)
class TextFile:
    """Its errors do not name the path."""

    path: Path
    encoding: str

    def lines(self) -> Iterator[str]:
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE + 1), ""), 1):
                if len(line) > LONGEST_LINE and not line.endswith("\n"):
                    raise InputError(
                        f"line {number} is longer than the limit of {LONGEST_LINE:,} characters. "
                        "Write each sample on a line of its own."
                    )
                yield _TERMINAL_CODES.sub("", line) if "\0" in line or "\x1b" in line else line

    def head(self) -> list[str]:
        head, size = [], 0
        for line in self.lines():
            head.append(line)
            size += len(line)
            if len(head) >= (_LEAST_HEAD_LINES if size > _HEAD_CHARACTERS else HEAD_LINES):
                break
        return head


def open_text(path: Path, encoding: str | None, warnings: list[str]) -> TextFile:
    with path.open("rb") as file:
        start = file.read(1 << 16)
    found = encoding or _find_encoding(start)
    try:
        text = start.decode(found or "cp1252", errors="replace")
    except (LookupError, UnicodeError):
        raise InputError(f"it cannot be read as {encoding}. Correct --encoding.") from None
    kind = next((kind for magic, kind in _BY_START.items() if start.startswith(magic)), None)
    if kind or len(_CONTROL.findall(text)) > _MOST_CONTROL_SHARE * len(text):
        raise InputError(f"it is {_BY_SUFFIX.get(path.suffix.lower(), kind or _BINARY)}.")
    if found is None:
        warnings.append(
            f"{path} is not UTF-8, and is read as cp1252. If names look wrong, give --encoding."
        )
    return TextFile(path, found or "cp1252")


def _find_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return None
    return "utf-8"
