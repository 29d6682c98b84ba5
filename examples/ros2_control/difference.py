"""For comparison: a plain difference of the last two positions, on the topics of `stdiff`."""

from contextlib import suppress

import rclpy
from control_msgs.msg import MultiDOFCommand
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from sensor_msgs.msg import JointState


class Difference(Node):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("stdiff")
        self.last: JointState | None = None
        self.velocity = self.create_publisher(JointState, "~/velocity", 1)
        self.states = self.create_publisher(JointState, "~/joint_states", 1)
        self.measured = self.create_publisher(MultiDOFCommand, "~/measured_state", 1)
        self.create_subscription(JointState, "raw_joint_states", self.on_state, 10)

    def on_state(self, state: JointState) -> None:
        last, self.last = self.last, state
        if last is None or last.header.stamp == state.header.stamp:
            return
        step = Time.from_msg(state.header.stamp) - Time.from_msg(last.header.stamp)
        state.velocity = [(state.position[0] - last.position[0]) / (step.nanoseconds * 1e-9)]
        self.measured.publish(MultiDOFCommand(dof_names=state.name, values=state.velocity))
        self.states.publish(state)
        self.velocity.publish(state)


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    with suppress(KeyboardInterrupt):
        rclpy.spin(Difference())
