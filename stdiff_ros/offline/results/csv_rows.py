"""Answers as the rows of a CSV table."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final

from stdiff_ros.stream.answer import Answer
from stdiff_ros.stream.timeline import SECOND

_COLUMNS: Final = "time,name,position,velocity,lower,upper,error_bound,status"
_FORMULA_STARTS: Final = ("=", "+", "-", "@", "\t", "\r")


class CsvRows:
    """`text` writes a number, as `repr` does."""

    def __init__(self, text: Callable[[float], str], acceleration: bool) -> None:
        self._text = text
        self._acceleration = acceleration
        self._name_cells: dict[str, str] = {}

    def header(self) -> str:
        return f"{_COLUMNS},acceleration\n" if self._acceleration else f"{_COLUMNS}\n"

    def rows(self, answers: list[Answer]) -> str:
        text, rows = self._text, []
        for answer in answers:
            time = _seconds(answer.stamp)
            for at, name in enumerate(answer.names):
                if name not in self._name_cells:
                    self._name_cells[name] = _name_cell(name)
                last = f",{text(answer.accelerations[at])}" if self._acceleration else ""
                rows.append(
                    f"{time},{self._name_cells[name]},{text(answer.positions[at])},"
                    f"{text(answer.velocities[at])},{text(answer.lowers[at])},"
                    f"{text(answer.uppers[at])},{text(answer.bounds[at])},"
                    f"{answer.statuses[at]}{last}\n"
                )
        return "".join(rows)


def _seconds(stamp: int) -> str:
    size = abs(stamp)
    return f"{'-' if stamp < 0 else ''}{size // SECOND}.{str(size % SECOND).zfill(9)}"


def _name_cell(name: str) -> str:
    """With a leading apostrophe where a spreadsheet would see a formula."""
    if name.startswith(_FORMULA_STARTS) or name.lstrip().startswith(_FORMULA_STARTS):
        name = f"'{name}"
    if any(special in name for special in ',;"\r\n\t'):
        name = '"' + name.replace('"', '""') + '"'
    return name
