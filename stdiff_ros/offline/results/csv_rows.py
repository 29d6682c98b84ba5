"""Answers as the rows of a CSV table."""

from __future__ import annotations

from typing import Final

from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.stream.stamps.clock import SECOND

_COLUMNS: Final = "time,name,position,velocity,lower,upper,error_bound,status"
_FORMULA_STARTS: Final = ("=", "+", "-", "@", "\t", "\r")


class CsvRows:
    """`extras` are the optional last columns: acceleration and stddev, in that order."""

    def __init__(self, extras: list[str]) -> None:
        self._extras = extras
        self._name_cells: dict[str, str] = {}

    def header(self) -> str:
        return ",".join([_COLUMNS, *self._extras]) + "\n"

    def rows(self, answers: list[Answer]) -> str:
        acceleration, stddev = "acceleration" in self._extras, "stddev" in self._extras
        rows = []
        for answer in answers:
            time = _seconds(answer.stamp)
            for at, name in enumerate(answer.names):
                if name not in self._name_cells:
                    self._name_cells[name] = _name_cell(name)
                last = f",{answer.accelerations[at]}" if acceleration else ""
                if stddev:
                    last += f",{answer.stddevs[at]}"
                rows.append(
                    f"{time},{self._name_cells[name]},{answer.positions[at]},"
                    f"{answer.velocities[at]},{answer.lowers[at]},{answer.uppers[at]},"
                    f"{answer.bounds[at]},{answer.statuses[at]}{last}\n"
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
