"""Starts the stdiff node. An argument that is given beats the same key in `params_file`."""

from pathlib import Path
from tempfile import TemporaryDirectory

import yaml
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

PARAMETERS = {
    "input_topic": "The topic with the positions (joint_states).",
    "input_type": "joint_state, float64 or float32 (joint_state).",
    "max_acceleration": "L: the largest acceleration, in units/s^2.",
    "noise_bound": "N: the largest measurement error, in units.",
    "rate": "Outputs a second; 0 gives one per input message (100).",
    "use_sim_time": "Whether to follow /clock (false).",
}
OTHERS = {"params_file": "A parameter file.", "namespace": "The node's namespace."}


def start(context: LaunchContext) -> list[Action]:
    given = {key: context.launch_configurations[key] for key in PARAMETERS | OTHERS}
    values: dict[str, object] = {key: given[key] for key in PARAMETERS if given[key]}
    if "use_sim_time" in values:
        values["use_sim_time"] = yaml.safe_load(given["use_sim_time"])
    # Not through `parameters`, which would only warn of a missing file and carry on.
    files = [Path(given["params_file"]).expanduser()] if given["params_file"] else []
    folder = TemporaryDirectory(prefix="stdiff_launch_")
    if values:
        # `/**/**` matches any node, and is a key that no user's file has. Under a shared key, ROS
        # would keep the file's value wherever the two types differ, as those of 100 and 50.0 do.
        files.append(Path(folder.name, "arguments.yaml"))
        section = {"/**/**": {"ros__parameters": values}}
        files[-1].write_text(yaml.safe_dump(section), encoding="utf-8")
    node = Node(
        package="stdiff_ros",
        executable="stdiff_node",
        namespace=given["namespace"] or None,
        ros_arguments=[word for file in files for word in ("--params-file", str(file))],
        output="screen",
        on_exit=lambda _event, _context: folder.cleanup(),
    )
    return [node]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(key, default_value="", description=text)
        for key, text in (OTHERS | PARAMETERS).items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=start)])
