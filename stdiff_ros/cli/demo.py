"""Run both estimators on a simulated encoder, and compare with the known truth."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING

from stdiff_ros.cli.exits import CHECK_FAILED, FINE
from stdiff_ros.cli.options import positive
from stdiff_ros.core.settings import ESTIMATORS

if TYPE_CHECKING:
    from stdiff_ros.ros.demo import Row

_LINES_A_SECOND = 2
_SETTLING = 0.5
"""Seconds at the start that the RMS error leaves out, since the encoder starts in motion."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration", type=positive, default=6.0, metavar="SECONDS", help="default: %(default)s"
    )
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="where to save the plot (default: a new file, stdiff_demo.png)",
    )


def run(arguments: argparse.Namespace) -> int:
    from stdiff_ros.offline.demo_plot import plot_demo
    from stdiff_ros.offline.files import unused_name
    from stdiff_ros.offline.plots import check_picture_path
    from stdiff_ros.ros.demo import run_demo

    output = arguments.output or unused_name(Path("stdiff_demo.png"))
    check_picture_path(output)
    rows: list[Row] = []

    def show(row: Row) -> None:
        if not rows:
            _print_header()
        if not rows or int(_LINES_A_SECOND * row.time) > int(_LINES_A_SECOND * rows[-1].time):
            _print_row(row)
        rows.append(row)

    print("A 4096-count encoder at 200 Hz feeds the node over DDS. Velocities are in rad/s.")
    run_demo(arguments.duration, show)
    settled = [row for row in rows if row.time >= _SETTLING] or rows
    errors = (f"{_rms_error(settled, name):.4f} with {name}" for name in ESTIMATORS)
    print(f"The RMS error was {', and '.join(errors)}.")
    broken = sum(any(row.error(name) > row.bounds[name] for name in ESTIMATORS) for row in rows)
    print(f"The true error exceeded the published bound on {broken} of {len(rows)} messages.")
    plot_demo(
        output,
        times=[row.time for row in rows],
        truth=[row.truth for row in rows],
        velocities={name: [row.velocities[name] for row in rows] for name in ESTIMATORS},
        bounds={name: [row.bounds[name] for row in rows] for name in ESTIMATORS},
        stddevs=[row.stddev for row in rows],
    )
    print(f"Saved {output}")
    return CHECK_FAILED if broken else FINE


def _print_header() -> None:
    print(" " * 18 + "".join(f"    {f' {name} ':-^26}" for name in ESTIMATORS))
    print("time (s)     truth" + "    estimate    error    bound" * len(ESTIMATORS))


def _print_row(row: Row) -> None:
    cells = (
        f"{row.velocities[name]:12.4f}{row.error(name):9.4f}{row.bounds[name]:9.4f}"
        for name in ESTIMATORS
    )
    print(f"{row.time:8.2f}{row.truth:10.4f}{''.join(cells)}")


def _rms_error(rows: list[Row], estimator: str) -> float:
    return math.sqrt(sum(row.error(estimator) ** 2 for row in rows) / len(rows))
