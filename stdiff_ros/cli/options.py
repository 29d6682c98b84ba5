"""Arguments that several commands share."""

from __future__ import annotations

import argparse
import math
import sys
from pathlib import Path

from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.reading.tables.table import TIME_UNITS, TableOptions

DEFAULT_NODE = "/stdiff"


def non_negative(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not (number == 0 or 1e-30 < number < 1e30):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number ≥ 0, such as 0.5")
    return number


def positive(text: str) -> float:
    if not non_negative(text):
        raise argparse.ArgumentTypeError("must be above 0")
    return float(text)


def non_zero(text: str) -> float:
    try:
        positive(text.strip().removeprefix("-"))
        return float(text)
    except (argparse.ArgumentTypeError, ValueError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number other than 0") from None


def add_node_name(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--node",
        default=DEFAULT_NODE,
        metavar="NAME",
        help="the full name of the node that would read the parameter file (default: %(default)s)",
    )


def add_periods(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--wrap-period", type=non_negative, metavar="PERIOD", help="at which the values wrap"
    )
    parser.add_argument(
        "--sample-period",
        type=non_negative,
        metavar="SECONDS",
        help="the sensor's exact period, if its stamps jitter or a table has no time column",
    )


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the recording")
    group.add_argument("--topic", help="a bag's topic, if it has several that fit")
    group.add_argument(
        "--time", metavar="COLUMN", help="a table's time: a name, a number from 0, or none"
    )
    group.add_argument("--columns", metavar="A,B", help="a table's positions: names or numbers")
    group.add_argument(
        "--time-unit",
        type=lambda unit: unit.lower().replace("µ", "u").replace("μ", "u"),
        choices=TIME_UNITS,
        help="the unit of a table's time",
    )
    group.add_argument("--encoding", help="a table's code page, such as cp1251")


def inputs(arguments: argparse.Namespace, *others: Path | None) -> list[Path | None]:
    """The files and folders that a command reads."""
    path = Path(arguments.recording) if arguments.recording else None
    return [path.parent if path and path.name == "metadata.yaml" else path, *others]


def open_recording(arguments: argparse.Namespace, preferred_topic: str | None = None) -> Recording:
    """Open the recording that the arguments name."""
    from stdiff_ros.offline.reading import sources

    table = TableOptions(
        arguments.time,
        arguments.columns,
        arguments.time_unit,
        arguments.encoding,
        arguments.sample_period or 0.0,
    )
    path = Path(arguments.recording)
    return sources.open_recording(path, arguments.topic, preferred_topic, table)


def print_warnings(recording: Recording) -> None:
    for warning in dict.fromkeys(recording.warnings):
        warn(warning)


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)
