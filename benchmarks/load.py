"""Puts one node, as a process, under a steady load, and measures what comes out."""

import itertools
import math
import struct
import subprocess
import sys
import time
from array import array
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import psutil
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from sensor_msgs.msg import JointState

from benchmarks.peers import Floats
from stdiff_ros.ros.topics import set_stamp

_numbers = itertools.count()


class Outcome(NamedTuple):
    input_rate: float
    cpu: float
    """µs per input message, of all the node's threads."""
    megabytes: float
    lost: int
    latencies: dict[str, Floats]
    """µs from an input's stamp until the answer's arrival, by topic."""
    sent: Floats
    """When each velocity was published, in seconds."""


@contextmanager
def _process(ours: bool, rate: float, namespace: str) -> Iterator[psutil.Process]:
    command = ["stdiff_ros.cli.node"] if ours else ["benchmarks.bare_nodes", str(rate)]
    settings = ["max_acceleration:=10", "noise_bound:=0.0008", f"rate:={rate}"]
    command += ["--ros-args", "-r", f"__ns:={namespace}", "--log-level", "error"]
    command += [word for setting in settings for word in ("-p", setting)]
    with subprocess.Popen([sys.executable, "-m", *command]) as process:
        try:
            yield psutil.Process(process.pid)
        finally:
            process.kill()


def measure(ours: bool, joints: int, input_rate: float, rate: float, seconds: float) -> Outcome:
    """Outputs are taken as bytes and timed by the middleware, so the listener need not be awake."""
    namespace = f"/bench_{next(_numbers)}"
    driver = Node("driver", namespace=namespace)
    publisher = driver.create_publisher(JointState, "joint_states", 2000)
    topics = ("velocity", "error_bound") if ours else ("velocity",)
    outputs = {
        t: driver.create_subscription(JointState, f"stdiff/{t}", print, 4000) for t in topics
    }
    diagnostics = driver.create_subscription(DiagnosticArray, "/diagnostics", print, 1)
    message = JointState(name=[f"joint_{k}" for k in range(joints)])
    phases, step, count = np.arange(joints), math.tau / 4096, round(seconds * input_rate)
    taken: dict[str, list[tuple[bytes, dict[str, int]]]] = {topic: [] for topic in topics}

    def collect() -> None:
        for topic, subscription in outputs.items():
            taken[topic] += _take_all(subscription, raw=True)

    with _process(ours, rate, namespace) as process:
        deadline = time.monotonic() + 30
        while not driver.count_publishers(f"{namespace}/stdiff/velocity"):
            if time.monotonic() > deadline:
                raise SystemExit("The node did not start.")
            time.sleep(0.05)
        time.sleep(1)
        origin, start, cpu = time.time_ns(), time.perf_counter(), sum(process.cpu_times()[:2])
        for number in range(count):
            collect()
            time.sleep(max(0, start + number / input_rate - time.perf_counter()))
            stamp = time.time_ns()
            set_stamp(message, stamp)
            positions = np.round(np.sin(3e-9 * (stamp - origin) + phases) / step) * step
            message.position = array("d", positions.tobytes())
            publisher.publish(message)
        took, cpu = time.perf_counter() - start, sum(process.cpu_times()[:2]) - cpu
        megabytes = process.memory_info().rss / 1e6
        time.sleep(1.5)
        collect()
        reports = _take_all(diagnostics, raw=False)
    driver.destroy_node()

    used = min(map(len, taken.values()))
    if ours and rate:
        used = int({pair.key: pair.value for pair in reports[-1][0].status[0].values}["samples"])
    latencies = {
        topic: np.array([info["received_timestamp"] - _stamp(out) for out, info in pairs]) / 1e3
        for topic, pairs in taken.items()
    }
    sent = np.array([info["source_timestamp"] - origin for _, info in taken["velocity"]]) / 1e9
    sent = sent[(sent > 0.1) & (sent < took)]
    return Outcome(count / took, cpu / count * 1e6, megabytes, count - used, latencies, sent)


def _take_all(subscription: Any, raw: bool) -> list[tuple[Any, dict[str, int]]]:
    return list(iter(lambda: subscription.handle.take_message(subscription.msg_type, raw), None))


def _stamp(data: bytes) -> int:
    seconds, nanoseconds = struct.unpack_from("<4xiI", data)
    return int(seconds * 10**9 + nanoseconds)
