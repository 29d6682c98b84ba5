"""Numbers and dates as people and spreadsheets write them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from datetime import datetime, timedelta

MISSING = frozenset(("", "-", "na", "n/a", "#n/a", "null", "none"))
_TIDY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "’": "'"})
_TIDY |= {ord(plain) + 0xFEE0: plain for plain in "0123456789+-.,:"}  # Their full-width forms.
_PLAIN = re.compile(r"[-+]?((\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d{1,4})?|nan|inf|infinity)", re.I)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}
"""By decimal mark: a number with thousands separators."""
_DATE = re.compile(
    r"(?:(\d{4})[-/](\d\d)[-/](\d\d)[T ])?(\d\d?):(\d\d):(\d\d)(?:[.,](\d+))?"
    r" ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?",
    re.I,
)
_DRESSED = re.compile(r"[-+(\[$€]{0,2}[.,]?\d[\d.,' ]{0,40}[-)\]]?[^\W\d]{0,7}[°%]?(/s)?")
"""A number with brackets, a sign behind it or a unit."""
_NEGATIVE = re.compile(r"\([\d.,' ]+\)|[\d.,' ]+-")


def tidy(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_TIDY)).strip()


def quote(text: str) -> str:
    """A cell or a label, for a message."""
    return repr(text if len(text) <= 100 else f"{text[:100]}...")


def is_number(cell: str) -> bool:
    return any(form.fullmatch(cell) for form in (_PLAIN, *_GROUPED.values()))


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


def is_numeral(cell: str) -> bool:
    """Whether the cell is meant as a number or a date, even in a form that is not read."""
    return is_number(cell) or is_date(cell) or _DRESSED.fullmatch(cell) is not None


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the cells prove to be the decimal one. `1,234` proves nothing."""
    marks = set()
    for cell in filter(is_number, cells):
        for mark, other in (".,", ",."):
            if cell.count(mark) == 1 and not _GROUPED[other].fullmatch(cell):
                marks.add(mark)
    return marks.pop() if len(marks) == 1 else None


def plain_number(cell: str, mark: str | None) -> str:
    """The cell as Python writes numbers. Raises ValueError with the reason."""
    if mark and _GROUPED[mark].fullmatch(cell):
        return re.sub(rf"[^-+\d{mark}]", "", cell).replace(",", ".")
    if mark is None and "," in cell and _GROUPED["."].fullmatch(cell):
        raise ValueError("may have a decimal comma or a thousands separator")
    if mark is None and _GROUPED["."].fullmatch(cell):
        return re.sub("[ ']", "", cell)
    if not _PLAIN.fullmatch(cell):
        negative = _NEGATIVE.fullmatch(cell)
        raise ValueError("may be an accountant's negative" if negative else "is not a number")
    return cell.replace(",", ".")


def number_or_nan(cell: str, mark: str | None) -> float:
    try:
        return float(plain_number(cell, mark))
    except ValueError:
        return math.nan


def date_nanoseconds(cell: str) -> int:
    """An ISO date since 1970, taken as UTC if it names no zone, or a time of day since midnight."""
    match = _DATE.fullmatch(cell)
    if match is None:
        raise ValueError("is not an ISO date")
    year, month, day, hour, minute, second, fraction, sign, zone_hour, zone_minute = match.groups()
    midnight = datetime(int(year or 1970), int(month or 1), int(day or 1)) - datetime(1970, 1, 1)
    zone = (60 * int(zone_hour or 0) + int(zone_minute or 0)) * (-1 if sign == "-" else 1)
    time = midnight + timedelta(hours=int(hour), minutes=int(minute) - zone, seconds=int(second))
    return time // timedelta(seconds=1) * 10**9 + int((fraction or "").ljust(9, "0")[:9])
