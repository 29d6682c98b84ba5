"""The cost of `Differentiator.update`, against filterpy's Kalman filter."""

import time
from argparse import Namespace
from collections.abc import Callable

import numpy as np

from benchmarks.peers import kalman_filter
from benchmarks.tables import COMPARISON, against, show
from stdiff_ros import Differentiator

STEP = 1e-3


def run(arguments: Namespace) -> None:
    times = np.arange(max(5000, int(30_000 * arguments.scale))) * STEP

    def cost(update: Callable[[float, float], object], noise: float) -> float:
        values = np.sin(3 * times) + np.random.default_rng(0).uniform(-noise, noise, len(times))
        samples = list(zip(times.tolist(), values.tolist(), strict=True))
        start = time.perf_counter()
        for sample in samples:
            update(*sample)
        return (time.perf_counter() - start) / len(samples) * 1e6

    def peer(_time: float, value: float) -> None:
        kalman.predict()
        kalman.update(value)

    kalman = kalman_filter(STEP, 1e6)
    rounds = [
        [*(cost(Differentiator(10, n).update, n) for n in (1e-4, 1.0)), cost(peer, 1e-4)]
        for _ in range(7)
    ]
    short, long, theirs = np.median(rounds, axis=0)
    show(
        COMPARISON,
        [
            against("µs per sample, against filterpy", short, theirs, 0.2),
            against("µs with a window 100 times longer, against itself", long, short, 1.5),
        ],
    )
