"""The node's peers, under `rclpy.spin`: a relay if the rate is 0, or else a timer."""

import sys

import rclpy
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState


def main(rate: float) -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("stdiff")
    publisher = node.create_publisher(JointState, "~/velocity", 2000)
    if rate:
        message = JointState(name=[f"joint_{k}" for k in range(7)], velocity=[0.0] * 7)
        node.create_timer(1 / rate, lambda: publisher.publish(message))
    else:
        node.create_subscription(JointState, "joint_states", publisher.publish, 2000)
    rclpy.spin(node)


if __name__ == "__main__":
    main(float(sys.argv[1]))
