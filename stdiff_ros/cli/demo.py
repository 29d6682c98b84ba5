"""Run the node on a simulated encoder, and compare with the known truth."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

from stdiff_ros.cli.exits import CHECK_FAILED, FINE
from stdiff_ros.cli.options import positive


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration", type=positive, default=6.0, metavar="SECONDS", help="default: %(default)s"
    )
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="the plot (default: a new stdiff_demo.png)"
    )


def run(arguments: argparse.Namespace) -> int:
    from stdiff_ros.offline.files import unused_name
    from stdiff_ros.offline.plots import check_picture_path, plot_demo
    from stdiff_ros.ros.demo import Row, run_demo

    output = arguments.output or unused_name(Path("stdiff_demo.png"))
    check_picture_path(output)
    rows: list[Row] = []

    def show(row: Row) -> None:
        time, truth, velocity, bound = row
        if not rows:
            print("time (s)   true velocity   estimate   true error   published bound")
        if not rows or math.floor(2 * time) > math.floor(2 * rows[-1][0]):
            error = abs(velocity - truth)
            print(f"{time:8.2f} {truth:15.4f} {velocity:10.4f} {error:12.4f} {bound:17.4f}")
        rows.append(row)

    print("A 4096-count encoder at 200 Hz feeds the node over DDS. Velocities are in rad/s.")
    run_demo(arguments.duration, show)
    broken = sum(abs(velocity - truth) > bound for _, truth, velocity, bound in rows)
    print(f"The true error exceeded the published bound on {broken} of {len(rows)} messages.")
    plot_demo(output, rows)
    print(f"Saved {output}")
    return CHECK_FAILED if broken else FINE
