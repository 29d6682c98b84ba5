"""Puts one node, as a process, under a steady load, and measures what comes out."""

import itertools
import struct
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import psutil
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState

from benchmarks.peers import Floats
from support import sensor

_WARM_UP = 0.5
"""Seconds of input before anything is measured."""
_numbers = itertools.count()


class Load(NamedTuple):
    joints: int
    input_rate: float
    rate: float
    """The node's parameter."""
    simulated: bool = False
    """Whether /clock comes with each input, and the node follows it."""
    poses: bool = False
    """Whether the input is a PoseStamped, whose type the node must find."""


class Outcome(NamedTuple):
    input_rate: float
    cpu: float
    """µs per input message that was used, of all the node's threads."""
    megabytes: float
    unused: float
    """The share of the input that was skipped or lost."""
    ages: Floats
    """Seconds from each velocity's stamp until its arrival."""
    sent: Floats
    """When each velocity was published, in seconds."""
    input_age: float
    """The largest that our diagnostics showed."""


@contextmanager
def _process(program: str, load: Load, namespace: str) -> Iterator[psutil.Process]:
    command = {
        "ours": ["stdiff_ros.cli.node"],
        "relay": ["benchmarks.bare_nodes", "poses" if load.poses else "0"],
        "timer": ["benchmarks.bare_nodes", str(load.rate)],
    }[program]
    settings = {
        "max_acceleration": sensor.MAX_ACCELERATION,
        "noise_bound": sensor.NOISE_BOUND,
        "estimator": "adaptive",
        "rate": load.rate,
        "use_sim_time": load.simulated,
    }
    command += ["--ros-args", "-r", f"__ns:={namespace}", "--log-level", "error"]
    command += [word for key, value in settings.items() for word in ("-p", f"{key}:={value}")]
    with subprocess.Popen([sys.executable, "-m", *command]) as process:
        try:
            yield psutil.Process(process.pid)
        finally:
            process.kill()


class _Driver(Node):  # type: ignore[misc]
    """Outputs are taken as bytes and timed by the middleware, so the listener need not be awake."""

    def __init__(self, load: Load) -> None:
        super().__init__("driver", namespace=f"/bench_{next(_numbers)}")
        self._load, self._sensor = (
            load,
            sensor.Marker() if load.poses else sensor.Sensor(load.joints),
        )
        self._input = self.create_publisher(
            PoseStamped if load.poses else JointState, "joint_states", 2000
        )
        self._set_clock = sensor.simulator(self)
        self._velocity, self._bound = (
            self.create_subscription(JointState, f"stdiff/{topic}", print, 4000, raw=True)
            for topic in ("velocity", "error_bound")
        )
        self._diagnostics = self.create_subscription(DiagnosticArray, "/diagnostics", print, 100)
        self.velocities: list[tuple[int, int, int]] = []
        """(stamp, when it was sent, when it came)."""

    def await_node(self) -> None:
        deadline = time.monotonic() + 30
        while not self.count_publishers(self._velocity.topic_name):
            if time.monotonic() > deadline:
                raise SystemExit("The node did not start.")
            time.sleep(0.05)
        time.sleep(0.7)

    def play(self, seconds: float) -> int:
        """Returns how many messages it sent."""
        count = 0
        for stamp in sensor.paced(self._load.input_rate, seconds):
            if self._load.simulated:
                self._set_clock(stamp)
            self._input.publish(self._sensor.read(stamp))
            count += 1
            if count % 100 == 0:
                self.collect()
        self.collect()
        return count

    def collect(self) -> None:
        _take_all(self._bound)
        for data, info in _take_all(self._velocity):
            times = info["source_timestamp"], info["received_timestamp"]
            seconds, nanoseconds = struct.unpack_from("<4xiI", data)
            self.velocities.append((seconds * 10**9 + nanoseconds, *times))

    def reports(self) -> list[dict[str, str]]:
        """The first status of each."""
        taken = _take_all(self._diagnostics)
        messages = [deserialize_message(data, DiagnosticArray) for data, _ in taken]
        return [{pair.key: pair.value for pair in each.status[0].values} for each in messages]


def measure(program: str, load: Load, seconds: float) -> Outcome:
    """`program` is `ours`, `relay` or `timer`."""
    driver = _Driver(load)
    with _process(program, load, driver.get_namespace()) as process:
        driver.await_node()
        warm_up = driver.play(_WARM_UP)
        start, cpu = time.time_ns(), sum(process.cpu_times()[:2])
        count = driver.play(seconds)
        end, cpu = time.time_ns(), sum(process.cpu_times()[:2]) - cpu
        megabytes = process.memory_info().rss / 1e6
        time.sleep(1.3 if program == "ours" else 0.2)  # For one more report.
        driver.collect()
        reports = driver.reports()
    driver.destroy_node()

    used = int(reports[-1]["samples"]) if reports else len(driver.velocities)
    share_used = used / (warm_up + count)
    stamps, sent, came = np.array([v for v in driver.velocities if start <= v[1] <= end]).T
    return Outcome(
        input_rate=count / (end - start) * 1e9,
        cpu=cpu / (count * share_used) * 1e6,
        megabytes=megabytes,
        unused=1 - share_used,
        ages=(came - stamps) / 1e9,
        sent=(sent - start) / 1e9,
        input_age=max((float(report["input_age"]) for report in reports), default=0.0),
    )


def _take_all(subscription: Any) -> list[tuple[bytes, dict[str, int]]]:
    return list(iter(lambda: subscription.handle.take_message(subscription.msg_type, True), None))
