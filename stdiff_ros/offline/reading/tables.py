"""A table of times and positions, as a recording."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading import cells
from stdiff_ros.offline.reading.recording import Message, Recording
from stdiff_ros.offline.reading.tablecolumns import Columns
from stdiff_ros.offline.reading.tabletext import TableText, read_text
from stdiff_ros.offline.reading.timecolumn import time_column


@dataclass(frozen=True)
class TableOptions:
    """What the user said. The rest is found from the file."""

    time: str | None = None
    columns: str | None = None
    time_unit: str | None = None
    encoding: str | None = None


def open_table(path: Path, options: TableOptions) -> Recording:
    warnings: list[str] = []
    text = read_text(path, options.encoding, warnings)
    try:
        table = _Table(text, options, warnings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Recording(table.description, "joint_state", None, None, table.messages, warnings)


class _Table:
    def __init__(self, text: TableText, options: TableOptions, warnings: list[str]) -> None:
        self._text = text
        self._warnings = warnings
        width = max(map(len, text.head))
        if text.header and (text.separator != " " or len(text.header) <= width):
            labels = text.header
        else:
            labels = [f"column_{column}" for column in range(width)]
        self._columns = columns = Columns(labels, text.head)
        self._check_width(text.first_line, text.head[0])

        self._time = (
            columns.time() if options.time is None else columns.find(options.time, "--time")
        )
        positions = columns.positions(options.columns, self._time)
        self._joints = columns.joints(positions)
        self._mark = cells.decimal_mark(cell for row in text.head for cell in row)

        label = " ".join([labels[self._time], *text.units[self._time : self._time + 1]]).strip()
        self._clock = time_column(label, columns.sample(self._time), self._mark, options.time_unit)
        when = f"time from {labels[self._time]!r} ({self._clock.unit})"
        self._stamp = columns.stamp_for(positions[0]) if options.time is None else None
        if self._stamp is not None:
            label, sample = labels[self._stamp], columns.sample(self._stamp)
            self._stamps = time_column(label, sample, self._mark, options.time_unit)
            when = f"stamps from {label!r} ({self._stamps.unit}) or, where they are zero, {when}"
        taken = ", ".join(repr(labels[column]) for column in positions)
        self.description = f"{text.path}: {when}; positions from {taken}"

    def messages(self) -> Iterator[Message]:
        skipped, first_skipped = 0, 0
        width = len(self._columns.labels)
        short: int | None = None
        for line, row in self._text.rows():
            if short is not None:
                raise InputError(
                    f"{self._text.path}, line {short}: a cell is missing, and spaces do not show "
                    "which. Write nan there, or separate the cells with commas."
                )
            try:
                received = self._clock.read(row[self._time])
            except (ValueError, IndexError):
                skipped, first_skipped = skipped + 1, first_skipped or line
                continue
            try:
                self._check_width(line, row)
            except InputError as error:
                raise InputError(f"{self._text.path}: {error}") from None
            if len(row) < width and self._text.separator == " " and len(row) > 1:
                short = line
                continue
            message = self._message(line, row + [""] * (width - len(row)), received)
            if message[2]:
                yield message
        if short is not None:
            self._warnings.append(f"the last row, line {short}, is cut short and was skipped.")
        if skipped:
            self._warnings.append(
                f"{skipped} rows with no time were skipped, the first at line {first_skipped}."
            )

    def _message(self, line: int, row: list[str], received: int) -> Message:
        names, positions, velocities = [], [], []
        stamp: int | None = received
        column = self._stamp
        try:
            if column is not None:
                stamp = (self._stamps.read(row[column]) or None) if row[column] else None
            for column, name, name_column, velocity in self._joints:
                if row[column].lower() in cells.MISSING:
                    continue
                names.append(name if name_column is None else row[name_column] or name)
                positions.append(float(cells.plain_number(row[column], self._mark)))
                if velocity is not None:
                    velocities.append(self._own_velocity(row[velocity]))
        except ValueError as error:
            at = column or 0
            raise InputError(
                f"{self._text.path}, line {line}: {row[at]!r} in the column "
                f"{self._columns.labels[at]!r} {error}. Write it as 1234.5, or choose other "
                "columns with --columns."
            ) from None
        return (
            stamp,
            received,
            names,
            positions,
            velocities if len(velocities) == len(names) else (),
        )

    def _own_velocity(self, cell: str) -> float:
        try:
            return float(cells.plain_number(cell, self._mark))
        except ValueError:  # It is only drawn.
            return float("nan")

    def _check_width(self, line: int, row: list[str]) -> None:
        width = len(self._columns.labels)
        if len(row) > width:
            raise InputError(
                f"line {line} has {len(row)} cells, but the table has {width} columns. Name every "
                "column in the header. With decimal commas, separate the cells with semicolons."
            )
