"""The node's peers, under `rclpy.spin`: a timer at the rate given, a relay if that is 0, or with
`poses` a relay that turns each PoseStamped into a JointState."""

import sys

import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import JointState


def main(task: str) -> None:
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("stdiff")
    publisher = node.create_publisher(JointState, "~/velocity", 2000)

    def convert(pose: PoseStamped) -> None:
        at = pose.pose.position
        publisher.publish(
            JointState(header=pose.header, name=["x", "y", "z"], position=[at.x, at.y, at.z])
        )

    if task == "poses":
        node.create_subscription(PoseStamped, "joint_states", convert, 2000)
    elif rate := float(task):
        message = JointState(name=[f"joint_{k}" for k in range(7)], velocity=[0.0] * 7)
        node.create_timer(1 / rate, lambda: publisher.publish(message))
    else:
        node.create_subscription(JointState, "joint_states", publisher.publish, 2000)
    rclpy.spin(node)


if __name__ == "__main__":
    main(sys.argv[1])
