"""A simulated joint of unit inertia: `effort`, `brake` and `knock` in, `joint_states` out.

`truth` has the exact position and velocity too, by which to judge a loop.
"""

import math
from contextlib import suppress

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64

MOST_EFFORT = 10.0
PERIOD = 0.005
STEP = math.tau / 4096


def limited(effort: float) -> float:
    return max(-MOST_EFFORT, min(MOST_EFFORT, effort))


class Joint(Node):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("joint")
        self.position = self.velocity = self.effort = self.acting = 0.0
        self.braked = False
        self.time = self.get_clock().now()
        self.states = self.create_publisher(JointState, "joint_states", 10)
        self.truth = self.create_publisher(JointState, "truth", 10)
        self.create_subscription(Float64, "effort", lambda m: setattr(self, "effort", m.data), 1)
        self.create_subscription(Bool, "brake", lambda m: setattr(self, "braked", m.data), 1)
        self.create_subscription(Float64, "knock", self.on_knock, 1)
        self.create_timer(PERIOD, self.advance)

    def on_knock(self, knock: Float64) -> None:
        """A blow adds this many rad/s at once, which no L allows for."""
        self.velocity += knock.data

    def advance(self) -> None:
        before, self.time = self.time, self.get_clock().now()
        step = (self.time - before).nanoseconds * 1e-9
        acceleration = limited(-self.velocity / step) if self.braked else self.acting
        self.position += (self.velocity + acceleration * step / 2) * step
        self.velocity += acceleration * step
        state = JointState(name=["shaft"], position=[round(self.position / STEP) * STEP])
        self.acting = limited(self.effort)
        state.effort = [self.acting]  # It acts until the next message.
        state.header.stamp = self.time.to_msg()
        self.states.publish(state)
        state.position, state.velocity = [self.position], [self.velocity]
        self.truth.publish(state)


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    with suppress(KeyboardInterrupt):
        rclpy.spin(Joint())
