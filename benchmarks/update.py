"""The cost of a sample, against filterpy's Kalman filter. Run as a module, it prints its costs."""

import json
import math
import os
import subprocess
import sys
import time
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import KalmanFilter

from benchmarks.cases import OURS, UNAIDED
from benchmarks.tables import COMPARISON, against, show
from stdiff_ros import Differentiator, differentiate
from stdiff_ros.build_info import PURE, form
from stdiff_ros.core.settings import ESTIMATORS, SUPER_TWISTING
from support.memory import noting_peak
from support.motion import quantise

STEP, COUNT, L = 1e-3, math.tau / 4096, 10.0
ROUNDS = 9
TURN = 500
"""Samples. A turn is so short that a change in the machine's speed falls on all alike."""

Update = Callable[[float, float], object]


def run(arguments: Namespace) -> None:
    count = max(3000, round(20_000 * arguments.scale))
    here, pure = costs(count), _pure_costs(count)
    rows = []
    for estimator in OURS:
        label = f"`update`, `{estimator}`, µs"
        rows.append(against(label, here[estimator], here["peer"]))
        rows.append(against("The same in pure Python", pure[estimator], pure["peer"]))
    rows.append(against("A window 100 times longer, against itself", here["long"], here["short"]))
    for estimator in ESTIMATORS:
        rows += _whole_signal(estimator, max(50_000, round(1_000_000 * arguments.scale)))
    show(COMPARISON, rows)


def costs(count: int) -> dict[str, float]:
    """µs of CPU per sample: the mean over rounds in which all take turns."""
    times, noise = np.arange(count) * STEP, np.random.default_rng(0).uniform(-1, 1, count)
    encoder = quantise(np.sin(3 * times), COUNT)
    runs: dict[str, tuple[Callable[[], Update], Any]] = {
        **{name: (partial(_ours, COUNT / 2, name), encoder) for name in ESTIMATORS},
        UNAIDED: (lambda: Differentiator().update, encoder),
        "short": (partial(_ours, 1e-4, SUPER_TWISTING), np.sin(3 * times) + 1e-4 * noise),
        "long": (partial(_ours, 1.0, SUPER_TWISTING), np.sin(3 * times) + noise),
        "peer": (_filterpy, encoder),
    }
    turns = np.array_split(np.arange(count), count // TURN)
    spent = []
    for _ in range(ROUNDS):
        running = [(make(), values) for make, values in runs.values()]
        spent += [
            [
                _cost(update, times[turn].tolist(), values[turn].tolist())
                for update, values in running
            ]
            for turn in turns
        ]
    return dict(zip(runs, np.mean(spent, axis=0).tolist(), strict=True))


def _ours(noise: float, estimator: str) -> Update:
    return Differentiator(L, noise, estimator=estimator).update


def _filterpy() -> Update:
    kalman = KalmanFilter(dim_x=2, dim_z=1)
    kalman.H[0, 0], kalman.F[0, 1], kalman.Q = 1.0, STEP, Q_continuous_white_noise(2, STEP, 1e6)

    def update(_time: float, value: float) -> None:
        kalman.predict()
        kalman.update(value)

    return update


def _cost(update: Update, times: list[float], values: list[float]) -> float:
    start = time.thread_time()
    for moment, value in zip(times, values, strict=True):
        update(moment, value)
    return (time.thread_time() - start) / len(times) * 1e6


def _pure_costs(count: int) -> dict[str, float]:
    """From another process, which imports the source tree."""
    root = Path(__file__).resolve().parents[1]
    command = [sys.executable, "-m", "benchmarks.update", str(count)]
    environment = {**os.environ, "PYTHONPATH": str(root)}
    said = subprocess.check_output(command, cwd=root, env=environment, timeout=600)
    return dict(json.loads(said))


def _whole_signal(estimator: str, count: int) -> list[list[object]]:
    times = np.arange(count) * STEP
    values = quantise(np.sin(3 * times), COUNT)
    work = partial(differentiate, times, values, L, COUNT / 2, estimator=estimator)
    rounds = []
    for _ in range(ROUNDS):
        start = time.thread_time()
        work()
        whole = (time.thread_time() - start) / count * 1e6
        rounds.append((whole, _cost(_ours(COUNT / 2, estimator), times.tolist(), values.tolist())))
    peaks: list[int] = []
    with noting_peak(peaks):
        result = work()
    size = sum(field.nbytes for field in (*result, result.acceleration, result.stddev))
    whole, single = np.median(rounds, axis=0)
    return [
        against(f"`differentiate`, `{estimator}`, µs, against `update`", whole, single),
        against("Its peak MB, against its result's", peaks[0] / 1e6, size / 1e6),
    ]


if __name__ == "__main__":
    if form() != PURE:
        sys.exit("The source tree holds compiled modules. Remove them.")
    print(json.dumps(costs(int(sys.argv[1]))))
