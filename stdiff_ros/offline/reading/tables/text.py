"""A user's file as lines of text, or the reason why it is none."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from stdiff_ros.errors import InputError

LONGEST_LINE = 1_000_000
"""Characters."""
HEAD_LINES = 300
"""A table's layout is found from this many lines, or from fewer if they are very long."""
_HEAD_CHARACTERS = 1_000_000
_LEAST_HEAD_LINES = 6
_MOST_CONTROL_SHARE = 0.05

_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
_WITH_PANDAS = "Convert it to CSV in Python, with pandas.{}.to_csv('table.csv')"
_OTHER_FORMATS = {
    "a spreadsheet. Save the sheet as CSV": rb"\xd0\xcf\x11\xe0|PK\x03.*\.(xls[xm]?|ods)$",
    "a NumPy file. Write the array as CSV, with numpy.savetxt": rb"\x93NUMPY|PK\x03.*\.npz$",
    "a MATLAB file. Write the matrix as CSV, with writematrix": rb"MATLAB \d\.\d MAT",
    "an HDF5 file. Write the data set as CSV": rb"\x89HDF",
    f"a Parquet file. {_WITH_PANDAS.format('read_parquet(FILE)')}": rb"PAR1\x15",
    f"a Feather file. {_WITH_PANDAS.format('read_feather(FILE)')}": rb"ARROW1\0",
    "a PX4 log. Write it as CSV, with ulog2csv": rb"ULog\x01",
    "compressed. Unpack it first": rb"PK\x03|\x1f\x8b|BZh9|\xfd7zXZ|7z\xbc|\x28\xb5\x2f\xfd",
}
"""By a file's first bytes and then its suffix. CSV is often saved under another format's name."""
_BINARY = "neither a bag nor a table: it is not text. Export it as CSV"
_JSON = re.compile(r'\s*(\[\s*)*(\{\s*"[^"]*"\s*:|\[\s*(-?\d[-+.\deE]*|"[^"]*")\s*,)')
"""The start of an object, or of a list of several values."""
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_TERMINAL_CODES = re.compile(r"\x00|\x1b\[[\d;]{0,20}m")


@dataclass(frozen=True)
class TextFile:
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

    @cached_property
    def head(self) -> list[str]:
        head, size = [], 0
        for line in self.lines():
            head.append(line)
            size += len(line)
            if len(head) >= (_LEAST_HEAD_LINES if size > _HEAD_CHARACTERS else HEAD_LINES):
                break
        return head

    def refusal_as_json(self) -> InputError | None:
        """None unless the text starts as JSON does."""
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            start = file.read(LONGEST_LINE)
        if not _JSON.match(start):
            return None
        lines = ", lines=True" if re.search(r"[}\]] *\n[{\[]", start) else ""
        way = _WITH_PANDAS.format(f"read_json(FILE{lines})")
        return InputError(f"it is JSON, and not laid out as a table. {way}.")


def open_text(path: Path, encoding: str | None, warnings: list[str]) -> TextFile:
    with path.open("rb") as file:
        start = file.read(1 << 16)
    found = encoding or _find_encoding(start)
    try:
        text = start.decode(found or "cp1252", errors="replace")
    except (LookupError, UnicodeError):
        raise InputError(f"it cannot be read as {encoding}. Correct --encoding.") from None
    mark = start[:16] + os.fsencode(path.suffix.lower())
    kind = next((kind for kind, form in _OTHER_FORMATS.items() if re.match(form, mark, re.S)), None)
    if kind or len(_CONTROL.findall(text)) > _MOST_CONTROL_SHARE * len(text):
        raise InputError(f"it is {kind or _BINARY}.")
    if found is None:
        warnings.append("the table is read as cp1252. If names look wrong, give --encoding.")
    return TextFile(path, found or "cp1252")


def _find_encoding(start: bytes) -> str | None:
    for encoding, marks in _BYTE_ORDER_MARKS.items():
        if start.startswith(marks):
            return encoding
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return None
    return "utf-8"
