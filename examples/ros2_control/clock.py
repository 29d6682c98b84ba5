"""Simulated time that waits for the loop in every step, so that a busy machine cannot upset it."""

from contextlib import suppress
from time import monotonic

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

STEP = 5_000_000
"""Nanoseconds: the period of the joint and of the controller."""
PATIENCE = 0.5
"""Seconds. A topic that is silent for longer is not awaited until it speaks again."""


class SteppedClock(Node):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("clock")
        self.time = 0
        self.heard: set[str] = set()
        self.clock = self.create_publisher(Clock, "/clock", 1)
        self.listen(JointState, "truth")
        self.listen(JointState, "stdiff/velocity")
        self.listen(Float64, "effort")

    def listen(self, kind: type, topic: str) -> None:
        self.create_subscription(kind, topic, lambda _: self.heard.add(topic), 1, raw=True)

    def step(self) -> None:
        start = monotonic()
        awaited, self.heard = self.heard, set()
        self.time += STEP
        self.clock.publish(Clock(clock=Time(nanoseconds=self.time).to_msg()))
        while monotonic() < start + (STEP * 1e-9 if awaited <= self.heard else PATIENCE):
            rclpy.spin_once(self, timeout_sec=STEP * 1e-9)


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    with suppress(KeyboardInterrupt):
        clock = SteppedClock()
        while True:
            clock.step()
