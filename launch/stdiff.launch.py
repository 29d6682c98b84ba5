"""Starts the stdiff node. An argument that is given beats the same key in `params_file`."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, LogInfo, OpaqueFunction
from launch_ros.actions import Node

from stdiff_ros.ros.launch_arguments import ARGUMENTS, take_arguments


def start(context: LaunchContext) -> list[Action]:
    setup = take_arguments(context.launch_configurations)
    files = [setup.file] if setup.file else []
    folder = TemporaryDirectory(prefix="stdiff_launch_")
    if setup.parameters:
        # `/**/**` matches any node, and is a key that no user's file has. Under a shared key, ROS
        # would keep the file's value wherever the two types differ, as those of 100 and 50.0 do.
        section = {"/**/**": {"ros__parameters": setup.parameters}}
        # JSON is YAML with all text in quotes, so a joint named `y` does not become `true`.
        files.append(Path(folder.name, "arguments.yaml"))
        files[-1].write_text(json.dumps(section, ensure_ascii=False), encoding="utf-8")
    node = Node(
        package="stdiff_ros",
        executable="stdiff_node",
        namespace=setup.namespace,
        ros_arguments=[word for file in files for word in ("--params-file", str(file))],
        output="screen",
        on_exit=lambda _event, _context: folder.cleanup(),
    )
    return [*(LogInfo(msg=f"stdiff: {note}") for note in setup.notes), node]


def generate_launch_description() -> LaunchDescription:
    declared = [
        DeclareLaunchArgument(key, default_value="", description=text)
        for key, text in ARGUMENTS.items()
    ]
    # The group keeps the empty defaults from the files that a parent includes after this one.
    return LaunchDescription([GroupAction(declared), OpaqueFunction(function=start)])
