"""Passes ros2_control's commands to the joint, and has the timeout that ros2_control lacks."""

from contextlib import suppress

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64

JOINT = "shaft"
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


class Drive(Node):  # type: ignore[misc]
    """It brakes for good after `timeout` seconds without a fresh velocity, or a command."""

    def __init__(self) -> None:
        super().__init__("drive")
        self.timeout = self.declare_parameter("timeout", 0.1).value
        simulated = self.get_parameter("use_sim_time").value
        self.stopwatch = self.get_clock() if simulated else Clock(clock_type=ClockType.STEADY_TIME)
        self.heard: dict[str, float] = {}
        self.driving = self.stopped = False
        self.effort = self.create_publisher(Float64, "effort", 1)
        self.brake = self.create_publisher(Bool, "brake", 1)
        self.create_subscription(JointState, "stdiff/velocity", self.on_velocity, NEWEST)
        self.create_subscription(JointState, "joint_commands", self.on_command, NEWEST)
        self.create_timer(0.02, self.check_silence, clock=self.stopwatch)

    def seconds(self) -> float:
        return float(self.stopwatch.now().nanoseconds) * 1e-9

    def on_velocity(self, state: JointState) -> None:
        """An overloaded node goes on sending, so the stamp counts. Our clock must agree with it."""
        if JOINT in state.name:  # A stale joint is left out.
            age = self.get_clock().now() - Time.from_msg(state.header.stamp)
            self.heard["velocity"] = self.seconds() - abs(age.nanoseconds) * 1e-9

    def on_command(self, command: JointState) -> None:
        self.heard["command"] = self.seconds()
        effort = command.effort[command.name.index(JOINT)]
        if "velocity" in self.heard and not self.stopped:
            self.driving = self.driving or effort != 0.0
            self.effort.publish(Float64(data=effort))

    def check_silence(self) -> None:
        silent = [name for name, time in self.heard.items() if self.seconds() - time > self.timeout]
        if silent and self.driving and not self.stopped:
            self.stopped = True
            self.get_logger().error(f"Braking: the {silent[0]} has ceased.")
        if self.stopped:
            self.effort.publish(Float64(data=0.0))
            self.brake.publish(Bool(data=True))


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    with suppress(KeyboardInterrupt):
        rclpy.spin(Drive())
