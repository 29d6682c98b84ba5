"""pid_controller holds the speed of the simulated joint, on the velocity from `stdiff`."""

import sys
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node, SetParameter

HERE = Path(__file__).resolve().parent


def script(path: str, **options: object) -> Action:
    return Node(executable=sys.executable, arguments=[str(HERE / path)], **options)


def nodes(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    external = given["route"] == "measured_state"
    to_controller = [("~/measured_state", "pid/measured_state")] if external else []
    if given["velocity"] == "difference":
        velocity = script("difference.py", remappings=to_controller)
    else:
        velocity = Node(
            package="stdiff_ros",
            executable="stdiff_node",
            parameters=[HERE / "parameters.yaml"],
            remappings=to_controller,
        )
    robot = (HERE / "robot.urdf").read_text(encoding="utf-8")
    simulated = given["use_sim_time"] == "true"
    return [
        *([script("clock.py"), SetParameter("use_sim_time", True)] if simulated else []),
        script("../closed_loop/joint.py", remappings=[("joint_states", "raw_joint_states")]),
        script("drive.py", parameters=[{"timeout": float(given["drive_timeout"])}]),
        velocity,
        Node(
            package="controller_manager",
            executable="ros2_control_node",
            parameters=[
                HERE / "controllers.yaml",
                {"robot_description": robot, "use_external_measured_states": external},
            ],
        ),
        Node(
            package="controller_manager",
            executable="spawner",
            arguments=["joint_state_broadcaster", "pid"],
        ),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "route", default_value="measured_state", choices=["measured_state", "hardware"]
            ),
            DeclareLaunchArgument(
                "velocity", default_value="stdiff", choices=["stdiff", "difference"]
            ),
            DeclareLaunchArgument("use_sim_time", default_value="false", choices=["true", "false"]),
            DeclareLaunchArgument("drive_timeout", default_value="0.1"),
            OpaqueFunction(function=nodes),
        ]
    )
