"""A table of times and positions, as a recording."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading import cells, tablejoints
from stdiff_ros.offline.reading.lines import open_text
from stdiff_ros.offline.reading.recording import Message, Recording
from stdiff_ros.offline.reading.rows import Row, TableText
from stdiff_ros.offline.reading.serial_log import read_log
from stdiff_ros.offline.reading.tablecolumns import Columns
from stdiff_ros.offline.reading.tabletext import read_separated
from stdiff_ros.offline.reading.tabletime import COUNT_ROWS, Clock, column_clock, find_clock

_HEADER_STAMP = re.compile(r"(.*)header[./]stamp", re.I)
_ODD_COLUMN = re.compile(r"(column_)?\d*[13579]")
_MOST_STALLED_SHARE = 0.25
_LEAST_STALLED_ROWS = 10
_MOST_NAME_LISTS = 4096


@dataclass(frozen=True)
class TableOptions:
    """What the user said. The rest is found from the file."""

    time: str | None = None
    columns: str | None = None
    time_unit: str | None = None
    encoding: str | None = None
    sample_period: float = 0.0
    """Stands in for a missing time column."""


def open_table(path: Path, options: TableOptions) -> Recording:
    warnings: list[str] = []
    with _naming(path):
        file = open_text(path, options.encoding, warnings)
        head = file.head()
        log = None if _counts_labels_as_cells(options) else read_log(file, head)
        table = _Table(log or read_separated(file, head), options, warnings)

    def messages() -> Iterator[Message]:
        with _naming(path):
            yield from table.messages()

    return Recording(f"{path}: {table.description}", "joint_state", None, None, messages, warnings)


def _counts_labels_as_cells(options: TableOptions) -> bool:
    """`--time 1 --columns 3` points at the numbers in `Time: 10 Angle: 5`, as plain cells."""
    keys = f"{options.time},{options.columns}".split(",")
    return all(_ODD_COLUMN.fullmatch(key.strip()) for key in keys)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class _Table:
    def __init__(self, text: TableText, options: TableOptions, warnings: list[str]) -> None:
        self._text = text
        self._warnings = warnings
        self._columns = columns = Columns(text)
        self._time_is_guessed = options.time is None
        for row in text.rows():
            if row.cells == text.head[0]:
                self._check_width(row)
                break
        period = options.sample_period
        self._clock = find_clock(columns, options.time, options.time_unit, period, warnings)
        used = set(self._clock.columns)
        if options.columns is None:
            positions = tablejoints.find_positions(columns, used, warnings)
        else:
            positions = tablejoints.asked_positions(columns, options.columns, used)
        self._joints = tablejoints.joint_columns(columns, positions)

        when = self._clock.description
        self._stamps: Clock | None = None
        if self._time_is_guessed and self._clock.columns:
            tablejoints.check_one_time(columns, self._clock.columns[0], sorted(positions))
            if (stamp := self._header_stamp(positions[0])) is not None:
                self._stamps = column_clock(columns, stamp, options.time_unit, period)
                when = f"{self._stamps.description} or, where that is zero, {when}"
                used.add(stamp)
        self.description = f"{when}; positions from {', '.join(map(columns.quoted, positions))}"
        used.update(positions, (j.name_column for j in self._joints if j.name_column is not None))
        if options.columns is None and (left_out := tablejoints.list_left_out(columns, used)):
            self.description += f".\nLeft out, unless --columns names them: {left_out}"
        if text.unused_header:
            warnings.append(
                f"line {text.unused_header} does not name each column, so it is not taken as the "
                "header. Check the choice of columns."
            )

    def messages(self) -> Iterator[Message]:
        """Refuses, at the end, a guessed time that would cost many of the rows."""
        latest: dict[tuple[str, ...], Message] = {}
        total = stalled = 0
        for row, received in self._timed_rows():
            stamp, _, names, positions, *_ = message = self._message(row, received)
            if not names:
                continue
            if len(latest) > _MOST_NAME_LISTS:
                latest.clear()
            _, time_before, _, positions_before, *_ = latest.get(tuple(names), message)
            latest[tuple(names)] = message
            total += 1
            unstamped = self._stamps is None or stamp is None
            stalled += unstamped and received <= time_before and positions != positions_before
            yield message
        if self._time_is_guessed and stalled > max(
            _LEAST_STALLED_ROWS, _MOST_STALLED_SHARE * total
        ):
            raise self._columns.refusal(
                f"the {self._clock.description} does not advance in {stalled} of {total} rows, "
                f"which would be dropped. Choose the time with --time. {COUNT_ROWS}"
            )

    def _timed_rows(self) -> Iterator[tuple[Row, int]]:
        """Each data row, filled to the table's width, and its time."""
        width = len(self._columns.labels)
        count = strays = first_stray = short = 0
        for row in self._text.rows():
            filled = row.cells + [""] * (width - len(row.cells))
            try:
                time = self._clock.read(filled, count)
            except ValueError:
                strays, first_stray = strays + 1, first_stray or row.line
                continue
            if short:
                raise InputError(
                    f"line {short}: a cell is missing, and spaces do not show which. Write nan "
                    "there, or separate the cells with commas."
                )
            self._check_width(row)
            count += 1
            if self._text.spaced and len(self._clock.columns) < len(row.cells) < width:
                short = row.line
            else:
                yield Row(row.line, filled), time
        if short:
            self._warnings.append(f"the last row, line {short}, is cut short and was skipped.")
        if strays:
            self._warnings.append(
                f"skipped 1 stray line with no time or sample: line {first_stray}."
                if strays == 1
                else f"skipped {strays} stray lines with no time or sample, the first at line "
                f"{first_stray}."
            )

    def _message(self, row: Row, received: int) -> Message:
        names, positions, velocities = [], [], []
        mark = self._columns.mark
        for column, name, name_column, velocity in self._joints:
            cell = row.cells[column]
            if cell.lower() in cells.MISSING:
                continue
            try:
                positions.append(float(cells.plain_number(cell, mark)))
            except ValueError as error:
                raise self._bad_cell(row, column, error) from None
            names.append(name if name_column is None else row.cells[name_column] or name)
            if velocity is not None:
                velocities.append(cells.number_or_nan(row.cells[velocity], mark))
        own = velocities if len(velocities) == len(names) else ()
        return Message(self._stamp(row, received), received, names, positions, own)

    def _stamp(self, row: Row, received: int) -> int | None:
        if self._stamps is None:
            return received
        column = self._stamps.columns[0]
        try:
            return (self._stamps.read(row.cells, 0) or None) if row.cells[column] else None
        except ValueError as error:
            raise self._bad_cell(row, column, error) from None

    def _header_stamp(self, position: int) -> int | None:
        """The header stamp that an export of a ROS topic has beside the recorder's time."""
        labels = self._columns.labels
        for column, label in enumerate(labels):
            match = _HEADER_STAMP.fullmatch(label)
            if match and labels[position].startswith(match[1]) and self._columns.sample(column):
                return column
        return None

    def _bad_cell(self, row: Row, column: int, error: ValueError) -> InputError:
        return self._columns.refusal(
            f"line {row.line}: {cells.quote(row.cells[column])} in the column "
            f"{self._columns.quoted(column)} {error}. Write it as -1234.5, or choose other columns "
            "with --columns."
        )

    def _check_width(self, row: Row) -> None:
        width = len(self._columns.labels)
        if len(row.cells) > width:
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, but the table has {width} columns. "
                "Name every column in the header. With decimal commas, separate the cells with "
                "semicolons."
            )
