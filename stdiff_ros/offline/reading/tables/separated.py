"""Text with separated cells, as a table: its separator, and where its header is."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from statistics import fmean

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading.tables import cells
from stdiff_ros.offline.reading.tables.labels import UNIT, TimeName, time_name
from stdiff_ros.offline.reading.tables.table import Row, Table
from stdiff_ros.offline.reading.tables.text import HEAD_LINES, TextFile

_SEPARATORS = "\t;,| "
_SPACED_CELL = re.compile(
    r'"([^"]*)"|(\d{4}-\d\d-\d\d \d\d:\S+|\S+(?:(?<![)\]]) [(\[][^)\]]{0,40}[)\]])?)'
)
_MONITOR_STAMP = re.compile(r"\d\d:\d\d:\d\d\.\d+ -> ")
"""A serial monitor puts this before each line, whatever the line's separator."""
_UNSPLIT = re.compile(r"\d[\t;|]|\d,$")
_UNIT_WORD = re.compile(rf"\(.*\)|\[.*\]|{UNIT}|-?", re.I)
_UNIT_SYMBOL = re.compile(rf"(?![a-z]{{4}})({_UNIT_WORD.pattern})", re.I)
"""Under a title, `millis,ticks` is the header itself."""
_COMMENT = re.compile(r"(#(?![A-Z/0]+[!?]$|N/A$)|%|//)[#% ]*", re.I)
"""Not a spreadsheet's error, such as #DIV/0!."""


def read_separated(file: TextFile, time: str | None) -> Table:
    """`time` is the column that the user has named as the time."""
    separator = max(_SEPARATORS, key=lambda each: _fit(file.head, each))
    rows = list(_split(file.head, separator))
    # The later rows show where numbers start. Above them, `Scale,0.5,0.5` has text there.
    later = [row for _, row in rows[len(rows) // 2 :] if not _COMMENT.match(row[0])]
    counts = Counter(c for row in later for c, cell in enumerate(row) if _is_value(cell))
    most = max(counts.values(), default=0)
    usual = sorted(column for column, count in counts.items() if 4 * count > most)[:2]
    keyed = {
        line: row
        for line, row in rows
        if usual and _is_value("".join(row[usual[0] :][:1])) and not _COMMENT.match(row[0])
    }
    data = {n: row for n, row in keyed.items() if sum(map(cells.is_numeral, row)) >= len(usual)}
    if not data:
        raise InputError(_why_no_data(rows))
    lines = [line for line, _ in rows]
    runs = (n for at, n in enumerate(lines) if n in data and keyed.keys() >= {*lines[at : at + 3]})
    run = next(runs, min(data))
    width = max(len(row) for line, row in data.items() if line >= run)

    above = [(line, row) for line, row in rows if line < run and line not in keyed]
    header, labels, units = _find_header(above, separator, width, time)
    if labels:
        start = next(line for line, row in rows if line > header and any(map(_is_value, row)))
    else:  # A stray line may interrupt the first data, but a shorter row over them is a title.
        start = min(line for line, row in data.items() if len(row) == width or line == run)
    return Table(
        labels or [f"column_{column}" for column in range(width)],
        [row for line, row in data.items() if line >= start],
        lambda: (row for row in _split(file.lines(), separator) if row[0] >= start),
        dict(enumerate(units)),
        separator,
        above[-1][0] if above and not labels else None,
    )


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    lines = _part_stamps(lines, separator)
    spaced = ([quoted or bare for quoted, bare in _SPACED_CELL.findall(line)] for line in lines)
    for line, raw in enumerate(spaced, 1) if separator == " " else delimited(lines, separator):
        row = [cells.tidy(cell) for cell in raw]
        while row and not row[-1]:
            row.pop()
        if row:
            yield line, row


def _part_stamps(lines: Iterable[str], separator: str) -> Iterator[str]:
    for line in lines:
        yield line.replace(" ", separator, 2) if _MONITOR_STAMP.match(line) else line


def delimited(lines: Iterable[str], separator: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")
    swallowed_row = re.compile(rf"\n *[-+]?\d[-+\d.:eT ]*{re.escape(separator)}")
    start = 1
    with suppress(csv.Error):
        for row in reader:
            if reader.line_num > start and any(map(swallowed_row.search, row)):
                break
            yield start, row
            start = reader.line_num + 1
        else:
            return
    raise InputError(f"line {start} opens a quote and does not close it, or has a huge cell.")


def _fit(head: list[str], separator: str) -> tuple[float, int]:
    """The right separator gives the most rows of several values, and the least that is no value."""
    lines = _part_stamps(head, separator)
    rows = [[c.strip('" \t') for c in cells.tidy(line).split(separator) if c] for line in lines]
    full = [row for row in rows if sum(map(cells.is_numeral, row)) > 1]
    shares = (fmean(-1 if _UNSPLIT.search(c) else _is_value(c) for c in row) for row in full)
    return sum(shares), sum(any(map(_is_value, row)) for row in rows)


def _is_value(cell: str) -> bool:
    return cells.is_number(cell) or cells.is_date(cell)


def _find_header(
    above: list[Row], separator: str, width: int, time: str | None
) -> tuple[int, list[str], list[str]]:
    """(line, labels, units). Of the rows that fit the data, the header is one that names the time,
    or else one that is no comment, or else the nearest."""
    rows = {line: _uncommented(row, separator) for line, row in above}
    comments = {line for line, row in above if _COMMENT.match(row[0])}

    def names_time(line: int, rank: TimeName) -> bool:
        is_setting = any(cell[:1].isdigit() for cell in rows[line])  # As `Date,2026-03-01` is.
        return any(c == time or time_name(c) <= rank for c in rows[line]) and not is_setting

    def fits(line: int) -> bool:
        if (count := len(rows[line])) > width:  # The last columns may be empty.
            return separator != " " and not any(map(_is_value, rows[line][width:]))
        return count == width or (count > 1 and names_time(line, TimeName.UNIT))

    units: list[str] = []
    for before, last in list(pairwise(rows))[-1:]:
        form = _UNIT_WORD if names_time(before, TimeName.PART) else _UNIT_SYMBOL
        if fits(before) and all(map(form.fullmatch, rows[last])):
            units = rows.pop(last)
    if not (lines := list(filter(fits, rows))):
        return 0, [], []
    timed = {n for n in lines if names_time(n, TimeName.PART if n == lines[-1] else TimeName.UNIT)}
    line = max(lines, key=lambda n: (n in timed, len(rows[n]) >= width, n not in comments, n))
    return next(n for n in lines if rows[n] == rows[line]), rows[line], units


def _uncommented(row: list[str], separator: str) -> list[str]:
    first, *rest = row
    if (mark := _COMMENT.match(first)) and not (rest and rest[0].lower().startswith("field")):
        first = first[mark.end() :]  # But `%time` is rostopic's label.
    return [first, *rest] if first or separator != " " else rest


def _why_no_data(rows: list[Row]) -> str:
    if not rows:
        return "it is empty. Check the export or the recorder that wrote it."
    return (
        f"it is neither a bag nor a table: no rows of numbers start in its first {HEAD_LINES} "
        f"lines. Line {rows[-1][0]} is {cells.quote(' '.join(rows[-1][1]))}. Write numbers as "
        "-1234.5 and dates as 2026-01-31T12:00:00, with commas between them."
    )
