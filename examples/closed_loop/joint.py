"""A simulated joint of unit inertia: `effort` and `brake` in, `joint_states` out."""

import math
from contextlib import suppress

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64

MOST_EFFORT = 10.0
STEP = math.tau / 4096


class Joint(Node):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("joint")
        self.position = self.velocity = self.effort = 0.0
        self.braked = False
        self.time = self.get_clock().now()
        self.states = self.create_publisher(JointState, "joint_states", 10)
        self.create_subscription(Float64, "effort", lambda m: setattr(self, "effort", m.data), 1)
        self.create_subscription(Bool, "brake", lambda m: setattr(self, "braked", m.data), 1)
        self.create_timer(0.005, self.advance)

    def advance(self) -> None:
        before, self.time = self.time, self.get_clock().now()
        step = (self.time - before).nanoseconds * 1e-9
        wanted = -self.velocity / step if self.braked else self.effort
        acceleration = max(-MOST_EFFORT, min(MOST_EFFORT, wanted))
        self.position += (self.velocity + acceleration * step / 2) * step
        self.velocity += acceleration * step
        state = JointState(name=["shaft"], position=[round(self.position / STEP) * STEP])
        state.header.stamp = self.time.to_msg()
        self.states.publish(state)


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    with suppress(KeyboardInterrupt):
        rclpy.spin(Joint())
