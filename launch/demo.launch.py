"""Starts a simulated encoder and the stdiff node. /joint_states carries the true velocity too."""

from launch import LaunchDescription
from launch_ros.actions import Node

from stdiff_ros.ros.encoder import MAX_ACCELERATION, NOISE_BOUND


def generate_launch_description() -> LaunchDescription:
    limits = {"max_acceleration": MAX_ACCELERATION, "noise_bound": NOISE_BOUND}
    return LaunchDescription(
        [
            Node(package="stdiff_ros", executable="stdiff_encoder", output="screen"),
            Node(
                package="stdiff_ros", executable="stdiff_node", parameters=[limits], output="screen"
            ),
        ]
    )
