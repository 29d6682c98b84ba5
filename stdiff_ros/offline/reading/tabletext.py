"""Text with separated cells, as a table: its separator, and where its header is."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading import cells
from stdiff_ros.offline.reading.labels import TIME_WORDS, words
from stdiff_ros.offline.reading.lines import HEAD_LINES, TextFile
from stdiff_ros.offline.reading.rows import Row, TableText, check_column_count

_SEPARATORS = ("\t", ";", ",", "|", " ")
_SPACED_CELL = re.compile(r'"([^"]*)"|(\d{4}-\d\d-\d\d \d\d:\S+|\S+(?: [(\[][^)\]]{0,40}[)\]])?)')
_UNIT = re.compile(
    r"[(\[]?([mµμun]?s|secs?|seconds|rad|deg|°C?|[mc]?m|counts?|ticks|.{1,20}/s(\^?2|²)?|rpm|Nm"
    r"|(?-i:m?[AV]|N)|Hz|%|-)?[)\]]?",
    re.I,
)
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$)")
"""Not a spreadsheet's error, such as #DIV/0!."""
_TIME_HEAD = re.compile(r"(time|t|timestamp) ?([(\[]\w+[)\]])?$", re.I)


class _SplitError(InputError):
    """The lines cannot be split at this separator, which may be the wrong one."""


def read_separated(file: TextFile, head: list[str]) -> TableText:
    """`head` is the file's first lines."""
    separator, rows = _best_split(head)
    check_column_count(max((len(row.cells) for row in rows), default=0))
    data = [_is_data(row.cells) for row in rows]
    first = next((at for at in range(len(rows)) if all(data[at : at + 3])), None)
    if first is None:
        raise InputError(_why_no_data(rows))
    if first > 1 and data[first - 2]:  # A stray row in the first three.
        first = data.index(True)
    sample = [row.cells for row, good in zip(rows[first:], data[first:], strict=True) if good]
    width = max(map(len, sample))
    while first > 1 and _is_damaged_data(rows[first - 1].cells, rows[first - 2].cells, width):
        first -= 1
    above = rows[:first]
    has_units = len(above) > 1 and _is_units(above[-1].cells, above[-2].cells, width)
    units = above.pop().cells if has_units else []
    header = _find_header(above, separator, width)
    labels = header or [f"column_{column}" for column in range(width)]
    start = rows[first].line
    return TableText(
        labels,
        (units + [""] * len(labels))[: len(labels)],
        sample,
        lambda: (row for row in _split(file.lines(), separator) if row.line >= start),
        spaced=separator == " ",
        unused_header=above[-1].line if above and not header else None,
    )


def _best_split(lines: list[str]) -> tuple[str, list[Row]]:
    splits, errors = {}, []
    for separator in _SEPARATORS:
        try:
            splits[separator] = list(_split(lines, separator))
        except _SplitError as error:
            errors.append(error)
    if any(_is_rectangle(rows) for each, rows in splits.items() if each != " "):
        del splits[" "]  # The spaces are inside cells, as in 1 Mar 2026.
    separator = max(splits, key=lambda each: _score(splits[each]))
    if errors and not _score(splits[separator])[0]:
        raise errors[0]
    return separator, splits[separator]


def _is_rectangle(rows: list[Row]) -> bool:
    """Several names, over rows of as many cells."""
    widths = {len(row.cells) for row in rows}
    return len(widths) == 1 and widths != {1} and not any(map(cells.has_digit, rows[0].cells[:1]))


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    for number, raw in _spaced(lines) if separator == " " else _delimited(lines, separator):
        row = [cells.tidy(cell) for cell in raw]
        while row and not row[-1]:
            row.pop()
        if row:
            yield Row(number, row)


def _spaced(lines: Iterable[str]) -> Iterator[Row]:
    for number, line in enumerate(lines, 1):
        yield Row(number, [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)])


def _delimited(lines: Iterable[str], separator: str) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    swallowed_row = re.compile(rf"\n *[-+]?\d[-+\d.:eT ]*{re.escape(separator)}")
    start = 1
    try:
        for row in reader:
            if reader.line_num > start and any(map(swallowed_row.search, row)):
                raise InputError(f"line {start} opens a quote, and does not close it. Remove it.")
            yield Row(start, row)
            start = reader.line_num + 1
    except csv.Error:
        raise _SplitError(
            f"line {start} starts a cell of more than {csv.field_size_limit():,} characters. "
            "Look for an unclosed quote."
        ) from None


def _why_no_data(rows: list[Row]) -> str:
    if not rows:
        return "it is empty. Check the export or the recorder that wrote it."
    if len(rows) == 1:
        return "it has one line, such as a header, and no rows of numbers. Record it again."
    line, last = rows[-1]
    shown = cells.quote(" ".join(last))
    if cells.has_digit(shown):
        return (
            f"it is neither a bag nor a table: line {line}, {shown}, is no row of numbers. Write "
            "numbers as -1234.5 and dates as 2026-01-31T12:00:00, with commas between them."
        )
    return f"it is neither a bag nor a table: no numbers start in its first {HEAD_LINES} lines."


def _values(row: list[str]) -> int:
    return sum(cells.is_number(cell) or cells.is_date(cell) for cell in row)


def _is_comment_or_header(row: list[str]) -> bool:
    return bool(_COMMENT.match(row[0]) or _TIME_HEAD.match(row[0]))


def _is_data(row: list[str]) -> bool:
    if _is_comment_or_header(row):
        return False
    values = _values(row)
    if values != 1:
        return values > 1
    return all(cell.lower() in cells.MISSING or cells.is_numeral(cell) for cell in row)


def _is_damaged_data(row: list[str], above: list[str], width: int) -> bool:
    """A row with a value and some text, under a row that may be the header, is no header itself."""
    fits = len(above) >= max(min(2, width), len(row))
    return fits and not _is_comment_or_header(row) and any(map(cells.is_numeral, row))


def _score(rows: list[Row]) -> tuple[int, float]:
    """The right separator gives the most rows of several values, and the least that is no value."""
    full = [row for _, row in rows if len(row) > 1 and sum(map(cells.is_numeral, row)) > 1]
    filled = sum(bool(cell) for row in full for cell in row)
    return len(full), sum(map(_values, full)) / max(filled, 1)


def _is_units(row: list[str], above: list[str], width: int) -> bool:
    return len(above) >= max(min(2, width), len(row)) and all(map(_UNIT.fullmatch, row))


def _find_header(above: list[Row], separator: str, width: int) -> list[str] | None:
    """The nearest row of several names, or of one over a single column. One that starts with the
    time beats a stray line under it. A comment counts only if there is no other."""
    named = [row for _, row in above if sum(map(bool, row)) > 1 or not row[0] or width == 1]
    plain = [row for row in named if not row[0].startswith("#")]
    if not named:
        return None
    timed = [row for row in plain if len(row) == width and _TIME_HEAD.match(row[0])]
    timed = [row for row in timed if not any(map(cells.is_numeral, row))]
    if plain and set(words(" ".join(plain[-1]))) & TIME_WORDS:
        timed = []
    first, *rest = (timed or plain or named)[-1]
    first = first.lstrip("# ")
    if separator != " ":
        return [first, *rest]
    header = [first, *rest] if first else rest
    return header if len(header) <= width else None
