"""Arguments that several commands share."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from stdiff_ros.config.namespaces import DEFAULT_NODE
from stdiff_ros.offline.reading.tables.table import TIME_UNITS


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


def finite(text: str) -> float:
    try:
        non_negative(text.strip().removeprefix("-"))
        return float(text)
    except (argparse.ArgumentTypeError, ValueError):
        raise argparse.ArgumentTypeError(f"{text!r} is not a finite number, such as -1.5") from None


def share(text: str) -> float:
    number = non_negative(text[:-1]) / 100 if text.endswith("%") else non_negative(text)
    if number > 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share from 0 to 1. Write 0.9, or 90%")
    return number


def add_node_name(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--node",
        default=DEFAULT_NODE,
        metavar="NAME",
        help="the full name of the node that would read the parameter file (default: %(default)s)",
    )


def add_signal_settings(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--scale",
        type=non_zero,
        metavar="UNITS",
        help="multiply each reading by this, as from counts to radians. All other values are in "
        "the resulting units",
    )
    for end, side in (("min", "below"), ("max", "above")):
        words = f"drop readings {side} this, such as a sensor's error codes"
        parser.add_argument(f"--{end}-position", type=finite, metavar="POSITION", help=words)
    parser.add_argument(
        "--wrap-period",
        type=non_negative,
        metavar="PERIOD",
        help="the period at which the values wrap, such as 360. 0 is off",
    )
    parser.add_argument(
        "--sample-period",
        type=non_negative,
        metavar="SECONDS",
        help="the sensor's exact period, if its stamps jitter or a table has no time column",
    )


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the recording")
    group.add_argument("--topic", help="the topic to read, if a bag has several that fit")
    group.add_argument(
        "--field",
        metavar="PATH,PATH",
        help="which numbers of a topic's messages to read, such as pose.position or data[2]",
    )
    group.add_argument(
        "--time",
        metavar="COLUMN",
        help="a table's time column, by its name or its number from 0. `none` times the rows by "
        "--sample-period",
    )
    group.add_argument(
        "--columns", metavar="A,B", help="a table's position columns, by name or by number from 0"
    )
    group.add_argument(
        "--time-unit",
        type=lambda unit: unit.lower().replace("µ", "u").replace("μ", "u"),
        choices=TIME_UNITS,
        help="the unit of a table's time",
    )
    group.add_argument("--encoding", help="a table's text encoding, such as cp1251")


def inputs(recordings: Iterable[str]) -> list[Path]:
    """The files and folders that a command reads."""
    return [path.parent if path.name == "metadata.yaml" else path for path in map(Path, recordings)]


def given(arguments: argparse.Namespace, keys: Iterable[str]) -> dict[str, Any]:
    """The values of those of these flags that the user gave."""
    return {key: value for key in keys if (value := getattr(arguments, key)) is not None}
