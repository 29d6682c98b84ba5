"""Runs the real node, as a process, on the simulated encoder, and collects what it publishes.

The encoder is published once for each estimator, as a joint of that name.
"""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from sensor_msgs.msg import JointState

from stdiff_ros.core.settings import ADAPTIVE, ESTIMATORS
from stdiff_ros.errors import InputError
from stdiff_ros.ros import encoder
from stdiff_ros.ros.loopback import stay_on_loopback
from stdiff_ros.ros.process import running, spin
from stdiff_ros.ros.topics import stamp_of

_START_DEADLINE = 30.0
_TOPICS = "velocity", "error_bound", "stddev"


class Row(NamedTuple):
    """One sample. What the node published for it is listed by estimator."""

    time: float
    truth: float
    velocities: dict[str, float]
    bounds: dict[str, float]
    stddev: float
    """Of `adaptive`."""

    def error(self, estimator: str) -> float:
        return abs(self.velocities[estimator] - self.truth)


def run_demo(duration: float, on_row: Callable[[Row], None]) -> None:
    """Call `on_row` for each output, for `duration` seconds from the first."""
    stay_on_loopback(domain=90 + os.getpid() % 10)
    namespace = f"/stdiff_demo_{os.getpid()}"

    with (
        _node_process(namespace) as process,
        running(lambda: encoder.Encoder(namespace, ESTIMATORS), []) as node,
    ):
        by_stamp: dict[int, dict[str, dict[str, float]]] = {}
        first: int | None = None
        deadline = time.monotonic() + _START_DEADLINE

        def collect(topic: str, message: JointState) -> None:
            nonlocal first, deadline
            stamp = stamp_of(message)
            parts = by_stamp.setdefault(stamp, {})
            parts[topic] = dict(zip(message.name, message.velocity, strict=True))
            if len(parts) == len(_TOPICS):
                if first is None:
                    first, deadline = stamp, time.monotonic() + duration
                del by_stamp[stamp]
                truth = node.truth(stamp)[1]
                velocities, bounds, stddevs = (parts[topic] for topic in _TOPICS)
                on_row(Row((stamp - first) * 1e-9, truth, velocities, bounds, stddevs[ADAPTIVE]))

        def listen(topic: str) -> None:
            node.create_subscription(
                JointState, f"stdiff/{topic}", lambda m: collect(topic, m), 100
            )

        for topic in _TOPICS:
            listen(topic)
        spin(node, lambda: time.monotonic() > deadline or process.poll() is not None)
        if first is None or process.poll() is not None:
            raise InputError(
                "the demo's node did not start, or stopped early. Its log above may say why. "
                "Check too that no firewall blocks traffic on 127.0.0.1."
            )


@contextmanager
def _node_process(namespace: str) -> Iterator[subprocess.Popen[bytes]]:
    command = [
        *(sys.executable, "-m", "stdiff_ros.cli.node", "--ros-args", "-r", f"__ns:={namespace}"),
        *("-p", f"max_acceleration:={encoder.MAX_ACCELERATION}"),
        *("-p", f"noise_bound:={encoder.NOISE_BOUND}"),
        *("-p", "rate:=0.0"),
    ]
    for name in ESTIMATORS:
        command += ["-p", f"joint.{name}.estimator:={name}"]
    process = subprocess.Popen(command)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(timeout=10)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
