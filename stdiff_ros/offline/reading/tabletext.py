"""A text file as rows of cells: its encoding, its separator and where its header is."""

from __future__ import annotations

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading import cells

Row = tuple[int, list[str]]
"""(line number, cells). There are no empty cells at the end."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ("\t", ";", ",", "|", " ")
_SPACED_CELL = re.compile(r'"([^"]*)"|(\d{4}-\d\d-\d\d \d\d:\S+|\S+(?: [(\[][^)\]]*[)\]])?)')
_HEAD_LINES = 300
_UNIT = re.compile(
    r"[(\[]?([mµμun]?s|secs?|seconds|rad|deg|°|[mc]?m|counts?|.*/s|Nm|-)?[)\]]?", re.I
)
_TIME_HEADS = ("time", "t", "timestamp")


@dataclass
class TableText:
    path: Path
    encoding: str
    separator: str
    header: list[str] | None
    units: list[str]
    """From a row of units under the header, if there is one."""
    head: list[list[str]]
    """The first data rows."""
    first_line: int

    def rows(self) -> Iterator[Row]:
        """The rows from the first with data to the end."""
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            try:
                yield from (
                    row for row in _split(file, self.separator) if row[0] >= self.first_line
                )
            except csv.Error as error:
                raise InputError(f"{self.path}: {error}. Look for an unclosed quote.") from None


def read_text(path: Path, encoding: str | None, warnings: list[str]) -> TableText:
    try:
        encoding = encoding or _find_encoding(path, warnings)
        with path.open(encoding=encoding, errors="replace") as file:
            lines = list(islice(file, _HEAD_LINES))
    except (LookupError, UnicodeError):
        raise InputError(f"{path} cannot be read as {encoding}. Correct --encoding.") from None
    splits = {}
    for separator in _SEPARATORS:
        try:
            splits[separator] = list(_split(lines, separator))
        except csv.Error:
            continue
    separator = max(splits, key=lambda each: _score(splits[each]))
    rows = splits[separator]
    data = [_is_data(row) for _, row in rows]
    first = next((at for at in range(len(rows)) if all(data[at : at + 3])), None)
    if first is not None and first > 1 and data[first - 2]:  # A stray row in the first three.
        first = data.index(True)
    if first is None or not _score(rows)[0]:
        raise InputError(
            f"{path} is neither a bag nor a table with rows of a time and a position. "
            "Write numbers as -1234.5 and dates as 2026-01-31T12:00:00, and save as CSV."
        )
    head = [row for (_, row), good in zip(rows[first:], data[first:], strict=True) if good]
    while first > 1 and _is_damaged_data(rows[first - 1][1], rows[first - 2][1]):
        first -= 1
    above = [row for _, row in rows[:first]]
    units = above.pop() if len(above) > 1 and _is_units(above[-1], above[-2]) else []
    header = _find_header(above, separator)
    return TableText(path, encoding, separator, header, units, head, rows[first][0])


def _find_encoding(path: Path, warnings: list[str]) -> str:
    with path.open("rb") as file:
        start = file.read(1 << 16)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        warnings.append(
            f"{path} is not UTF-8, and is read as cp1252. If names look wrong, give --encoding."
        )
        return "cp1252"
    return "utf-8"


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    numbered: Iterator[tuple[int, list[str]]]
    if separator == " ":
        numbered = (
            (number, [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)])
            for number, line in enumerate(lines, 1)
        )
    else:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        numbered = ((reader.line_num, row) for row in reader)
    for number, raw in numbered:
        row = [cells.tidy(cell) for cell in raw]
        while row and not row[-1]:
            row.pop()
        if row:
            yield number, row


def _values(row: list[str]) -> int:
    return sum(cells.is_number(cell) or cells.is_date(cell) for cell in row)


def _is_comment_or_header(row: list[str]) -> bool:
    return row[0].startswith("#") or row[0].lower() in _TIME_HEADS


def _is_data(row: list[str]) -> bool:
    if _is_comment_or_header(row):
        return False
    values = _values(row)
    return values > 1 or values == 1 == sum(cell.lower() not in cells.MISSING for cell in row)


def _is_damaged_data(row: list[str], above: list[str]) -> bool:
    """A row with a value and some text, under a row that may be the header, is no header itself."""
    return not _is_comment_or_header(row) and _values(row) > 0 and len(above) >= max(2, len(row))


def _score(rows: list[Row]) -> tuple[int, float]:
    """The right separator gives the most rows of several values, and the least that is no value."""
    full = [row for _, row in rows if _values(row) > 1]
    filled = sum(bool(cell) for row in full for cell in row)
    return len(full), sum(map(_values, full)) / max(filled, 1)


def _is_units(row: list[str], above: list[str]) -> bool:
    return len(above) >= len(row) and len(above) > 1 and all(map(_UNIT.fullmatch, row))


def _find_header(above: list[list[str]], separator: str) -> list[str] | None:
    """The nearest row of several names. A comment counts only if there is no other."""
    named = [row for row in above if sum(map(bool, row)) > 1 or (len(row) > 1 and not row[0])]
    plain = [row for row in named if not row[0].startswith("#")]
    if not named:
        return None
    first, *rest = (plain or named)[-1]
    first = first.lstrip("# ")
    return [first, *rest] if first or separator != " " else rest
