"""Text with separated cells, as a table: its separator, and where its header is."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading.tables import cells
from stdiff_ros.offline.reading.tables.labels import UNIT, TimeName, time_name
from stdiff_ros.offline.reading.tables.table import Row, Table
from stdiff_ros.offline.reading.tables.text import HEAD_LINES, TextFile

_SEPARATORS = "\t;,| "
_SPACED_CELL = re.compile(r'"([^"]*)"|(\d{4}-\d\d-\d\d \d\d:\S+|\S+(?: [(\[][^)\]]{0,40}[)\]])?)')
_UNIT_CELL = re.compile(rf"\(.*\)|\[.*\]|{UNIT}|-?", re.I)
_COMMENT = re.compile(r"(#(?![A-Z/0]+[!?]$|N/A$)|%|//)[#% ]*", re.I)
"""Not a spreadsheet's error, such as #DIV/0!."""


def read_separated(file: TextFile) -> Table:
    separator = max(_SEPARATORS, key=lambda each: _fit(file.head, each))
    rows = list(_split(file.head, separator))
    # The later rows show where the numbers are. Above them, `Scale,0.5,0.5` has text there.
    later = [row for _, row in rows[len(rows) // 2 :] if not _COMMENT.match(row[0])]
    counts = Counter(c for row in later for c, cell in enumerate(row) if _is_value(cell))
    usual = sorted(c for c, count in counts.items() if 2 * count > max(counts.values()))
    keyed = [any(_is_value(row[c]) for c in usual[:1] if c < len(row)) for _, row in rows]
    data = [
        has_key and not _COMMENT.match(row[0]) and sum(map(cells.is_numeral, row)) >= len(usual[:2])
        for has_key, (_, row) in zip(keyed, rows, strict=True)
    ]
    run = next((at for at, good in enumerate(data) if good and all(keyed[at : at + 3])), None)
    if run is None and not any(data):
        raise InputError(_why_no_data(rows))
    run = data.index(True) if run is None else run
    width = max(len(row) for (_, row), good in zip(rows[run:], data[run:], strict=True) if good)

    above = [row for at, row in enumerate(rows[:run]) if not keyed[at] or _COMMENT.match(row[1][0])]
    line, labels, units = _find_header(above, separator, width)
    # Without a header, a stray line may interrupt the first data, but a date over them is a title.
    full = (rows[at][0] for at in range(run) if data[at] and len(rows[at][1]) == width)
    start = line + 1 if labels else next(full, rows[run][0])
    start = next(
        number for (number, _), k in zip(rows, keyed, strict=True) if k and number >= start
    )
    return Table(
        labels or [f"column_{column}" for column in range(width)],
        [row for (number, row), good in zip(rows, data, strict=True) if good and number >= start],
        lambda: (row for row in _split(file.lines(), separator) if row[0] >= start),
        dict(enumerate(units)),
        separator,
        above[-1][0] if above and not labels else None,
    )


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    spaced = ([quoted or bare for quoted, bare in _SPACED_CELL.findall(line)] for line in lines)
    for line, raw in enumerate(spaced, 1) if separator == " " else _delimited(lines, separator):
        row = [cells.tidy(cell) for cell in raw]
        while row and not row[-1]:
            row.pop()
        if row:
            yield line, row


def _delimited(lines: Iterable[str], separator: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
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


def _fit(head: list[str], separator: str) -> tuple[int, float]:
    """The right separator gives the most rows of several values, and the least that is no value."""
    rows = [
        [cells.tidy(c).strip('" ') for c in line.split(separator) if c.strip()] for line in head
    ]
    full = [row for row in rows if sum(map(cells.is_numeral, row)) > 1]
    values = [cells.is_number(cell) or cells.is_date(cell) for row in full for cell in row]
    return len(full), sum(values) / max(len(values), 1)


def _is_value(cell: str) -> bool:
    return cells.is_number(cell) or cells.is_date(cell)


def _find_header(above: list[Row], separator: str, width: int) -> tuple[int, list[str], list[str]]:
    """(line, labels, units) of the nearest row of names. One that names the time beats stray lines
    under it, and any other comment counts only if there is nothing else."""
    rows = {line: _uncommented(row, separator) for line, row in above}
    units: list[str] = []
    if rows and len(rows) > 1 and all(map(_UNIT_CELL.fullmatch, rows[max(rows)])):
        before, last = list(rows.values())[-2:]
        units = rows.pop(max(rows)) if len(before) >= max(len(last), min(2, width)) else []

    def is_timed(line: int, rank: TimeName) -> bool:
        return min(map(time_name, rows[line])) <= rank and not any(map(_is_value, rows[line]))

    named = [line for line, row in rows.items() if len(row) >= min(2, width)]
    plain = [line for line, row in above if line in named and not _COMMENT.match(row[0])]
    timed = [line for line in named if len(rows[line]) == width and is_timed(line, TimeName.WHOLE)]
    if not named:
        return 0, [], []
    line = (plain or named)[-1]
    if timed and not (len(rows[line]) >= width and is_timed(line, TimeName.PART)):
        line = ([each for each in timed if each in plain] or timed)[-1]
    count = len(rows[line])
    fits = count == width or (count > width and separator != " ")
    is_short = count < width and is_timed(line, TimeName.WHOLE)  # Else it may well be a title.
    return (line, rows[line], units) if fits or is_short else (0, [], [])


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
