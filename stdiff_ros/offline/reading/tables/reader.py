"""A table of times and positions, as a recording."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from stdiff_ros.config.inputs import INPUTS
from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.reading.tables import cells, positions
from stdiff_ros.offline.reading.tables.clock import COUNT_ROWS, Clock, column_clock, find_clock
from stdiff_ros.offline.reading.tables.labels import TimeName, time_name, words
from stdiff_ros.offline.reading.tables.row_names import find_name_column, with_several_samples
from stdiff_ros.offline.reading.tables.separated import read_separated
from stdiff_ros.offline.reading.tables.serial_log import read_log
from stdiff_ros.offline.reading.tables.table import Table, TableOptions
from stdiff_ros.offline.reading.tables.text import TextFile, open_text
from stdiff_ros.offline.reading.tables.topic_echo import read_echo
from stdiff_ros.stream.message import Message

_HEADER_STAMP = re.compile(r"(.*)header[./]stamp", re.I)
_MOST_STALLED_SHARE = 0.25


def open_table(path: Path, options: TableOptions) -> Recording:
    warnings: list[str] = []
    with _naming(path):
        file = open_text(path, options.encoding, warnings)
        with _explaining_json(file):
            table = with_several_samples(_read_table(file, options, warnings))
            reader = _Reader(table, options, warnings)

    def messages() -> Iterator[Message]:
        with _naming(path), _explaining_json(file):
            yield from reader.messages()

    return Recording(
        f"{path}: {reader.description}", INPUTS["joint_state"], None, None, messages, warnings
    )


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@contextmanager
def _explaining_json(file: TextFile) -> Iterator[None]:
    """JSON with flat records is read as a log. Of any other, the format is the true fault."""
    try:
        yield
    except InputError:
        if refusal := file.refusal_as_json():
            with suppress(InputError):
                refusal = None if read_log(file) else refusal
        if refusal:
            raise refusal from None
        raise


def _read_table(file: TextFile, options: TableOptions, warnings: list[str]) -> Table:
    """In a known format, unless the flags point at its numbers as plain cells, as `--time 1
    --columns 3` does in `Time: 10 Angle: 5`."""
    if "header:\n" in file.head and "---\n" in file.head:
        raise InputError("it is YAML from `ros2 topic echo`. Give that --csv, or record a bag.")
    keys = f"{options.time},{options.columns}".replace("column_", "").split(",")
    with suppress(ValueError, IndexError, InputError):
        columns, table = list(map(int, keys)), read_separated(file, options.time)
        if all(cells.is_numeral(table.head[0][column]) for column in columns):
            return table
    table = read_log(file) or read_separated(file, options.time)
    is_timed = min(map(time_name, table.labels)) < TimeName.PART
    if not table.separator or (is_timed and len(table.labels) >= len(table.head[0])):
        return table
    return read_echo(file, table.separator, warnings) or table


class _Reader:
    def __init__(self, table: Table, options: TableOptions, warnings: list[str]) -> None:
        self._width = len(table.labels)
        self._may_be_wide = options.time is not None and options.columns is not None
        self._check_width(*next(row for row in table.rows() if row[1] == table.head[0]))
        extra = [f"column_{k}" for k in range(self._width, max(map(len, table.head)))]
        if extra and self._may_be_wide:
            warnings.append("rows have more cells than the header. Columns count from the left.")
            table = replace(table, labels=table.labels + extra)
        if table.unused_header:
            warnings.append(
                f"line {table.unused_header} may be a header, but does not fit the columns, so it "
                "is ignored."
            )
        self._warnings, self._table = warnings, table
        self._clock = find_clock(table, options, warnings)
        used = set(self._clock.columns)
        if options.columns is None:
            contents = positions.judge_columns(table, used)
            namer = find_name_column(table, self._clock, positions.best_ranked(contents))
            contents = {column: each for column, each in contents.items() if column != namer}
            chosen = positions.find_positions(table, contents, warnings)
        else:
            contents, chosen = {}, positions.asked_positions(table, options.columns, used)
            namer = find_name_column(table, self._clock, chosen)
            namer = None if namer in chosen else namer
        self._joints = list(positions.joint_columns(table, chosen, namer))
        self._stamps = self._own_stamps(chosen, options) if options.time is None and used else None

        text = self._clock.description
        if self._stamps:
            text = f"{self._stamps.description} or, where that is zero, {text}"
            used.update(self._stamps.columns)
        self.description = f"{text}; positions from {table.quoted(*chosen)}"
        namers = sorted({j.name_column for j in self._joints if j.name_column is not None})
        if namers:
            self.description += f"; joint names from {table.quoted(*namers)}"
        used.update(chosen, namers)
        if left_out := positions.list_left_out(table, contents, used):
            self.description += f".\n  Left out, unless --columns names them: {left_out}"

    def _own_stamps(self, chosen: list[int], options: TableOptions) -> Clock | None:
        """The header stamp that an export of a ROS topic has beside the recorder's time. A table
        such as time1, pos1, time2, pos2 is refused."""
        table, time = self._table, self._clock.columns[0]
        for other in set(range(min(chosen), max(chosen))) - {time, *chosen}:
            twin = words(table.labels[other]) == words(table.labels[time]) not in ([], ["column"])
            if twin and table.sample(other) != table.sample(time):
                raise table.refusal(
                    "the positions have different time columns. Choose one with --time, and the "
                    "positions that go with it with --columns."
                )
        for column, label in enumerate(table.labels):
            match = _HEADER_STAMP.fullmatch(label)
            if match and table.labels[chosen[0]].startswith(match[1]) and table.sample(column):
                return column_clock(table, column, options, self._warnings)
        return None

    def messages(self) -> Iterator[Message]:
        table, before = self._table, Message(None, 0, (), ())
        count = stalled = strays = first_stray = short = 0
        for line, row in table.rows():
            filled = row + [""] * (len(table.labels) - len(row))
            try:
                time = self._clock.read(filled, count)
            except ValueError:
                strays, first_stray = strays + 1, first_stray or line
                continue
            if short:
                raise InputError(
                    f"line {short}: a cell is missing, and spaces do not show which. Write nan "
                    "there, or separate the cells with commas."
                )
            self._check_width(line, row)
            count += 1
            if table.separator == " " and len(self._clock.columns) < len(row) < self._width:
                short = line
            elif (message := self._message(line, filled, time)).names:
                same = (message.stamp or time) == (before.stamp or before.received)
                if same and message.names == before.names:
                    stalled += message.positions != before.positions
                yield (before := message)
        if short:
            self._warnings.append(f"the last row, line {short}, is cut short and was skipped.")
        if strays:
            lines, where = ("line", ":") if strays == 1 else ("lines", ", the first at")
            self._warnings.append(
                f"skipped {strays} stray {lines} with no time or sample{where} line {first_stray}."
            )
        if stalled > _MOST_STALLED_SHARE * count:
            self._warnings.append(
                f"the {self._clock.description} does not advance in {stalled} of {count} rows, "
                f"which are dropped. Choose another with --time. {COUNT_ROWS}"
            )

    def _message(self, line: int, row: list[str], received: int) -> Message:
        mark, column, values = self._table.mark, 0, []
        stamp: int | None = received
        joints = [j for j in self._joints if row[j.position].lower() not in cells.MISSING]
        try:
            if self._stamps:
                column = self._stamps.columns[0]
                stamp = (self._stamps.read(row, 0) or None) if row[column] else None
            for joint in joints:
                column = joint.position
                values.append(float(cells.plain_number(row[column], mark)))
        except ValueError as error:
            raise self._table.refusal(
                f"line {line}: {cells.quote(row[column])} in the column "
                f"{self._table.quoted(column)} {error}. Write it as -1234.5, or give --columns."
            ) from None

        def array(columns: list[int | None]) -> list[float]:
            found = [] if None in columns else [row[column or 0] for column in columns]
            return [cells.number_or_nan(cell, mark) for cell in found] if any(found) else []

        names = [joint.name_in(row) for joint in joints]
        velocities, efforts = array([j.velocity for j in joints]), array([j.effort for j in joints])
        return Message(stamp, received, names, values, velocities, efforts)

    def _check_width(self, line: int, row: list[str]) -> None:
        if len(row) > self._width and not self._may_be_wide:
            raise InputError(
                f"line {line} has {len(row)} cells, but the table has {self._width} columns. Name "
                "every column in the header, or give both --time and --columns. With decimal "
                "commas, separate the cells with semicolons."
            )
