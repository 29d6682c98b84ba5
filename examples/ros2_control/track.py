"""Asks the controller for 2 + sin(t) rad/s, and prints how well the joint's true speed follows."""

from math import sin, sqrt, tau
from statistics import fmean

import rclpy
from control_msgs.msg import MultiDOFCommand
from rclpy.node import Node
from rclpy.time import Time
from sensor_msgs.msg import JointState

SETTLING, DURATION = 1.5, 1.5 + tau
"""Seconds. The figures leave out the first."""


class Tracker(Node):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("tracker")
        self.start: Time | None = None
        self.elapsed = 0.0
        self.errors: list[float] = []
        self.efforts: list[float] = []
        self.reference = self.create_publisher(MultiDOFCommand, "pid/reference", 1)
        self.create_subscription(JointState, "truth", self.on_truth, 1)

    def on_truth(self, truth: JointState) -> None:
        now = Time.from_msg(truth.header.stamp)
        if self.start is not None:
            self.elapsed = (now - self.start).nanoseconds * 1e-9
        elif truth.effort[0]:  # The controller has heard us.
            self.start = now
        speed = 2.0 + sin(self.elapsed)
        self.reference.publish(MultiDOFCommand(dof_names=["shaft"], values=[speed]))
        if self.elapsed > SETTLING:
            self.errors.append(truth.velocity[0] - speed)
            self.efforts.append(truth.effort[0])


def rms(values: list[float]) -> float:
    return sqrt(fmean(value**2 for value in values))


if __name__ == "__main__":
    rclpy.init()
    tracker = Tracker()
    while tracker.elapsed < DURATION:
        rclpy.spin_once(tracker, timeout_sec=0.1)
    print(f"RMS speed error {rms(tracker.errors):.4f} rad/s, RMS effort {rms(tracker.efforts):.2f}")
