"""The node against a bare relay and a bare timer, and under more input than it can use."""

from argparse import Namespace
from collections.abc import Callable, Iterator

import numpy as np
import rclpy

from benchmarks.load import Load, Outcome, measure
from benchmarks.tables import COMPARISON, against, show

_ROUNDS = 3
_AGAINST_A_RELAY = {
    "7 joints, `rate: 0`": Load(7, 1000, 0),
    "100 joints, `rate: 100`": Load(100, 1000, 100),
    "7 joints, `rate: 0`, `use_sim_time`": Load(7, 1000, 0, simulated=True),
    "A `PoseStamped`, `rate: 0`": Load(3, 1000, 0, poses=True),
}
_OVERLOADS = Load(100, 3000, 100), Load(300, 3000, 100), Load(1000, 3000, 100)

Rounds = list[tuple[Outcome, Outcome]]


def run(arguments: Namespace) -> None:
    seconds = max(1.0, 7 * arguments.scale)
    rclpy.init(args=[])
    try:
        show(COMPARISON, _against_a_relay(seconds))
        show(COMPARISON, _against_a_timer(seconds))
        header = "Joints", "Input, Hz", "Input not used, %", "Outputs a second"
        show(
            (*header, "Oldest output, s", "Oldest input used, s", "Resident MB"),
            (_overloaded(load, seconds) for load in _OVERLOADS),
        )
    finally:
        rclpy.shutdown()


def _rounds(peer: str, load: Load, seconds: float) -> Rounds:
    return [(measure("ours", load, seconds), measure(peer, load, seconds)) for _ in range(_ROUNDS)]


def _medians(rounds: Rounds, figure: Callable[[Outcome], float]) -> tuple[float, float]:
    ours, peer = np.median([list(map(figure, pair)) for pair in rounds], axis=0)
    return float(ours), float(peer)


def _against_a_relay(seconds: float) -> Iterator[list[object]]:
    for name, load in _AGAINST_A_RELAY.items():
        rounds = _rounds("relay", load, seconds)
        yield against(f"{name}: CPU per message, µs", *_medians(rounds, lambda r: r.cpu))
        if not load.rate:
            latencies = _medians(rounds, lambda run: float(np.median(run.ages)) * 1e6)
            yield against("Its median latency, µs", *latencies)
        ours, peer = (100 * max(pair[side].unused for pair in rounds) for side in (0, 1))
        yield ["Its input not used, %", ours, peer, ""]


def _against_a_timer(seconds: float) -> Iterator[list[object]]:
    for rate in (100, 500):
        rounds = _rounds("timer", Load(7, 1000, rate), seconds)

        def jitter(run: Outcome, period: float = 1 / rate) -> float:
            return float(np.median(abs(np.diff(run.sent) - period))) * 1e6

        name = f"`rate: {rate}`: median jitter, µs"
        yield against(name, *_medians(rounds, jitter))
        yield against("Its outputs a second", *_medians(rounds, _output_rate))


def _overloaded(load: Load, seconds: float) -> list[object]:
    run = measure("ours", load, seconds)
    rate, oldest = len(run.sent) / (seconds * load.input_rate / run.input_rate), run.ages.max()
    figures = run.input_rate, 100 * run.unused, rate, float(oldest), run.input_age, run.megabytes
    return [load.joints, *figures]


def _output_rate(run: Outcome) -> float:
    return float(1 / np.diff(run.sent).mean())
