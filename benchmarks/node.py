"""The node against a bare relay, against a bare timer, and against itself with more joints."""

from argparse import Namespace
from collections.abc import Callable

import numpy as np
import rclpy

from benchmarks.load import Outcome, measure
from benchmarks.tables import COMPARISON, against, show

RATES = (500, 1000, 1500, 2000, 3000, 4000, 6000, 8000, 12_000)
LONGEST_LATENCY = 10_000
"""µs, in the median. A node that is slower than this does not hold its rate."""


def run(arguments: Namespace) -> None:
    seconds = max(1.0, 10 * arguments.scale)
    rclpy.init(args=[])
    try:
        _against_a_relay(seconds)
        show(
            ("`rate`", "Mean rate", "Peer's", "Jitter p50, µs", "Peer's", "p99", "Peer's", "Lost"),
            (_against_a_timer(rate, seconds) for rate in (100, 500, 1000)),
        )
        show(
            ("Joints", "CPU per message, µs", "Per joint", "Highest rate held, Hz", "Resident MB"),
            (_with_joints(joints, seconds / 2) for joints in (1, 7, 30, 100)),
        )
    finally:
        rclpy.shutdown()


def _against_a_relay(seconds: float) -> None:
    rounds = [[measure(ours, 7, 1000, 0, seconds) for ours in (True, False)] for _ in range(5)]

    def medians(figure: Callable[[Outcome], float]) -> tuple[float, float]:
        ours, peer = np.median([list(map(figure, pair)) for pair in rounds], axis=0)
        return ours, peer

    def latency(topic: str, percent: int) -> tuple[float, float]:
        return medians(
            lambda run: float(
                np.percentile(run.latencies.get(topic, run.latencies["velocity"]), percent)
            )
        )

    show(
        COMPARISON,
        [
            against("CPU per message, µs", *medians(lambda run: run.cpu), 0.8),
            against("Median latency of the velocity, µs", *latency("velocity", 50), 1.25),
            against("Median latency of the bound, µs", *latency("error_bound", 50), None),
            against("p99 latency of the velocity, µs", *latency("velocity", 99), None),
            [
                "Messages lost",
                *(sum(pair[side].lost for pair in rounds) for side in (0, 1)),
                "",
                "0",
            ],
        ],
    )


def _against_a_timer(rate: int, seconds: float) -> list[object]:
    runs = [measure(ours, 7, 1000, rate, seconds) for ours in (True, False)]
    steps = [np.diff(run.sent) for run in runs]
    jitters = [1e6 * np.percentile(abs(each - 1 / rate), p) for p in (50, 99) for each in steps]
    return [rate, *(f"{1 / each.mean():.1f}" for each in steps), *jitters, runs[0].lost]


def _with_joints(joints: int, seconds: float) -> list[object]:
    at_1000 = [measure(True, joints, 1000, 0, seconds) for _ in range(3)]
    cpu = float(np.median([run.cpu for run in at_1000]))
    held, megabytes = 0, 0.0
    for rate in RATES:
        run = measure(True, joints, rate, 0, seconds)
        megabytes = max(megabytes, run.megabytes)
        slow = np.median(run.latencies["error_bound"]) > LONGEST_LATENCY
        if run.lost or slow or run.input_rate < 0.99 * rate:
            break
        held = rate
    return [joints, cpu, cpu / joints, held, megabytes]
