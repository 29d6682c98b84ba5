"""A PD controller that rides out a knock, and brakes for good if its velocity stays in doubt."""

from contextlib import suppress

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Float64

JOINT, TARGET = "shaft", 1.0
STIFFNESS, DAMPING = 16.0, 8.0
MAX_ACCELERATION = 10.0
"""L, as `stdiff` has it."""
LARGEST_BOUND = 1.5
"""rad/s. An alarm gives an infinite bound, so this catches that too."""
LONGEST_DOUBT = 1.0
"""Seconds for which a fresh velocity is used with a wider bound. A knock's alarm is over sooner."""
LONGEST_PUSH, LONGEST_SILENCE = 0.04, 0.25
"""Seconds without a velocity until the effort drops to zero, and until the brake closes."""
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Never wait for a lost message, and never queue behind an old one."""


class Controller(Node):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("controller")
        simulated = self.get_parameter("use_sim_time").value
        self.stopcheck_silence = (
            self.get_clock() if simulated else Clock(clock_type=ClockType.STEADY_TIME)
        )
        self.state: JointState | None = None
        self.bound: JointState | None = None
        self.trusted_at: float | None = None  # None until the first good velocity.
        self.pushed_at: float | None = None
        self.stopped = False
        self.effort = self.create_publisher(Float64, "effort", 1)
        self.brake = self.create_publisher(Bool, "brake", 1)
        self.create_subscription(JointState, "stdiff/velocity", self.on_state, NEWEST)
        self.create_subscription(JointState, "stdiff/error_bound", self.on_bound, NEWEST)
        self.create_timer(0.02, self.check_silence, clock=self.stopcheck_silence)

    def seconds(self) -> float:
        return float(self.stopcheck_silence.now().nanoseconds) * 1e-9

    def on_state(self, state: JointState) -> None:
        self.state = state
        self.control()

    def on_bound(self, bound: JointState) -> None:
        self.bound = bound
        self.control()

    def control(self) -> None:
        """A velocity and its bound carry the same stamp, and may come in either order."""
        state, bound = self.state, self.bound
        if self.stopped or not state or not bound or state.header.stamp != bound.header.stamp:
            return
        if JOINT not in state.name:  # It is stale.
            return
        # A bound holds at its stamp, which is in the sensor's clock: ours must agree with that.
        age = self.get_clock().now() - Time.from_msg(bound.header.stamp)
        change = MAX_ACCELERATION * abs(int(age.nanoseconds)) * 1e-9
        error = bound.velocity[bound.name.index(JOINT)] + change
        if error <= LARGEST_BOUND:
            self.trusted_at = self.seconds()
        elif self.trusted_at is None:
            return
        elif change > LARGEST_BOUND or self.seconds() - self.trusted_at > LONGEST_DOUBT:
            self.stop(f"the error bound is {error:.3g} rad/s")
            return
        self.pushed_at = self.seconds()
        index = state.name.index(JOINT)
        effort = STIFFNESS * (TARGET - state.position[index]) - DAMPING * state.velocity[index]
        self.effort.publish(Float64(data=effort))

    def check_silence(self) -> None:
        silence = 0.0 if self.pushed_at is None else self.seconds() - self.pushed_at
        if silence > LONGEST_SILENCE:
            self.stop("the velocity has ceased")
        if self.stopped or silence > LONGEST_PUSH:
            self.effort.publish(Float64(data=0.0))
        if self.stopped:
            self.brake.publish(Bool(data=True))

    def stop(self, reason: str) -> None:
        if not self.stopped:
            self.stopped = True
            self.get_logger().error(f"Braking: {reason}.")
            self.check_silence()


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    with suppress(KeyboardInterrupt):
        rclpy.spin(Controller())
