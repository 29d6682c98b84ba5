"""How often the bound fails with the limits that `stdiff tune` finds, on robots of known motion."""

from argparse import Namespace
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from benchmarks.tables import show
from stdiff_ros.core.theory.bounds import certified_bound
from support import families

SEEDS = 10
FIRST_SEED = 100
"""The constants of tuning were chosen on the seeds below 10."""
OFTEN = 0.01


class Run(NamedTuple):
    outside: float
    warned: bool
    """Whether `tune` said that the true acceleration may be above L."""
    width: float
    """The bound, over that of the true L and N."""


def run(arguments: Namespace) -> None:
    seeds = range(FIRST_SEED, FIRST_SEED + max(1, round(SEEDS * arguments.scale)))
    header = [
        "Mean % outside",
        *families.SENSORS,
        "Worst run, %",
        "Runs over 1%",
        "Of those, warned",
    ]
    show([*header, "Bound / true limits'"], _rows(seeds))


def _rows(seeds: range) -> Iterator[list[object]]:
    for motion in families.MOTIONS:
        by_sensor = [
            [_judge(families.record(motion, sensor, seed)) for seed in seeds]
            for sensor in families.SENSORS
        ]
        runs = [each for row in by_sensor for each in row]
        bad = [each for each in runs if each.outside > OFTEN]
        yield [
            motion.__name__.replace("_", " "),
            *(f"{100 * np.mean([each.outside for each in row]):.2f}" for row in by_sensor),
            f"{100 * max(each.outside for each in runs):.1f}",
            f"{len(bad)} of {len(runs)}",
            sum(each.warned for each in bad),
            float(np.median([each.width for each in runs])),
        ]


def _judge(recorded: Any) -> Run:
    tuned = recorded.tuned()
    step = tuned.track.usual_step
    return Run(
        families.share_outside(recorded.estimates(tuned.settings), recorded.velocity),
        tuned.limits.unsettled or not tuned.moved,
        tuned.bound / certified_bound(recorded.max_acceleration, recorded.noise_bound, step),
    )
