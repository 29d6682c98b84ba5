"""The controller's side of the link: writes a line for each velocity whose bound has come too."""

import os
import sys
import time
from functools import partial
from pathlib import Path
from typing import TextIO

import rclpy
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState

from stdiff_ros.ros.topics import stamp_of
from support.sensor import true_velocity

PROFILES = {
    "reliable, depth 10": QoSProfile(depth=10),
    "best effort, depth 1": QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT),
}
_halves: dict[tuple[int, int], dict[str, float]] = {}


def _hear(file: TextIO, profile: int, topic: str, message: JointState) -> None:
    stamp, now = stamp_of(message), time.time_ns()
    pair = _halves.setdefault((profile, stamp), {})
    pair[topic] = message.velocity[0]
    if len(pair) == 2:
        errors = (abs(pair["velocity"] - true_velocity(when)) for when in (stamp, now))
        age = (now - stamp) / 1e9
        print(profile, now, age, pair["error_bound"], *errors, sep=",", file=file, flush=True)


def main(path: Path) -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("controller")
    with path.open("a") as file:
        for profile, qos in enumerate(PROFILES.values()):
            for topic in ("velocity", "error_bound"):
                hear = partial(_hear, file, profile, topic)
                node.create_subscription(JointState, f"stdiff/{topic}", hear, qos)
        rclpy.spin(node)


if __name__ == "__main__":
    os.environ["ROS_STATIC_PEERS"] = sys.argv[2]  # Importing the benchmarks has removed it.
    main(Path(sys.argv[1]))
