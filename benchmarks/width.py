"""How wide the interval is on real recordings, and whether any method could give a narrower one.

A linear programme finds the least and the greatest velocity among motions that fit the recent
samples, L and N. Each such motion may be the true one, so no valid interval can be narrower.
"""

from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

from benchmarks.peers import Floats
from benchmarks.tables import show
from stdiff_ros import differentiate
from stdiff_ros.core.settings import ADAPTIVE, Settings
from stdiff_ros.offline.reading.sources import open_recording
from stdiff_ros.offline.tuning.joint import Request, tune_joint
from stdiff_ros.offline.tuning.tracks import collect
from support.bags import RECORDINGS

_NAMES = "turtlebot3", "widowx", "pendulum", "double_pendulum", "tiago", "arduino"
_POINTS, _SAMPLES, _PIECES = 10, 60, 4
"""Of each joint; before each point; and of constant acceleration in each step."""


def run(arguments: Namespace) -> None:
    if not arguments.recordings:
        print("Left out: it needs --recordings.")
        return
    paths = [arguments.recordings / RECORDINGS[name] for name in _NAMES]
    joints = [joint for path in paths if path.exists() for joint in _moving_joints(path)]
    shares, excesses = zip(*(_judge(*joint) for joint in joints), strict=True)
    figures = {
        "Median half width over the top speed, of each joint": np.array(shares),
        "Width over the linear programme's, at each point": np.concatenate(excesses),
    }
    show(
        ["Figure", "Count", "Least", "Median", "Greatest"],
        ([name, len(each), *np.quantile(each, [0, 0.5, 1])] for name, each in figures.items()),
    )


def _moving_joints(path: Path) -> Iterator[tuple[Floats, Floats, Settings]]:
    for track in collect(open_recording(path), {})[0].values():
        if (tuned := tune_joint(track, Request())).moved and track.linked.all():
            yield track.ticks.astype(np.float64) * track.unit, track.values, tuned.settings


def _judge(times: Floats, values: Floats, limits: Settings) -> tuple[float, list[float]]:
    found = differentiate(
        times, values, limits.max_acceleration, limits.noise_bound, estimator=ADAPTIVE
    )
    widths, excesses = found.upper - found.lower, []
    for end in np.linspace(_SAMPLES, len(times), _POINTS).astype(int):
        recent = slice(end - _SAMPLES, end)
        excesses.append(widths[end - 1] / _least_width(times[recent], values[recent], limits))
    return float(np.median(widths) / 2 / abs(found.velocity).max()), excesses


def _least_width(times: Floats, values: Floats, limits: Settings) -> float:
    """The unknowns are the last position and velocity, and each piece's acceleration over L."""
    places = np.arange((len(times) - 1) * _PIECES + 1) / _PIECES
    edges, ages = np.interp(places, np.arange(len(times)), times), times[-1] - times
    bends = np.diff(np.maximum(edges - times[:, None], 0) ** 2) * limits.max_acceleration / 2
    positions = np.column_stack([ages**0, -ages, bends]) / limits.noise_bound
    readings = (values - values[-1]) / limits.noise_bound
    problem = {
        "A_ub": np.vstack([positions, -positions]),
        "b_ub": np.concatenate([1 + readings, 1 - readings]),
        "bounds": [(None, None)] * 2 + [(-1, 1)] * bends.shape[1],
    }
    velocity = np.eye(positions.shape[1])[1]
    return -float(linprog(velocity, **problem).fun + linprog(-velocity, **problem).fun)
