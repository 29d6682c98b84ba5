"""The node's publishers, apart from /diagnostics."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from importlib import import_module
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool

from stdiff_ros.config.config import Config
from stdiff_ros.config.definitions import installed_class
from stdiff_ros.config.inputs import Shape
from stdiff_ros.errors import SettingsError
from stdiff_ros.ros import topics
from stdiff_ros.ros.lowlevel import outlet
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.outputs.relay import filled_velocities
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.base_sender import TF, base_topics
from stdiff_ros.transport.sender import Sender

_ESTIMATES = "velocity", "error_bound", "acceleration", "stddev"
_RELAY, _OVERSPEED, _MEASURED_STATE = "joint_states", "overspeed", "measured_state"
_NEWEST_ONLY = _OVERSPEED, _MEASURED_STATE
"""These have no stamp, so an old message would look new."""
_ASKED_FOR_BY = {TF: "base.enable_odom_tf", _MEASURED_STATE: "measured_state_interfaces"}

_STATE_DEPTH, _STATE_SECONDS = 10, 0.1
"""At a fixed rate a queue holds no more than either. A reliable subscriber waits for a lost message
for as long as it is in our queue, and then gets all that queued up behind it."""


def _message_types(config: Config) -> dict[str, Any]:
    """Of each output, by its last name. Raises SettingsError if one is not installed."""
    types = dict.fromkeys(_ESTIMATES, installed_class(config.input.output))
    types[_OVERSPEED] = Bool
    if config.input.shape is Shape.NAMED:
        types[_RELAY] = JointState
    if config.base:
        types |= {name: _load(name, kind) for name, kind in base_topics(config.base).items()}
    if config.measured_state_interfaces:
        types[_MEASURED_STATE] = _load(_MEASURED_STATE, "control_msgs/msg/MultiDOFCommand")
    return types


def _load(name: str, kind: str) -> Any:
    package, _, message = kind.split("/")
    try:
        return getattr(import_module(f"{package}.msg"), message)
    except ImportError:
        setting = _ASKED_FOR_BY.get(name, "a base")
        raise SettingsError(
            f"{setting} needs {package}, which is not installed. Install "
            f"ros-$ROS_DISTRO-{package.replace('_', '-')}, or do without {setting}."
        ) from None


def _topic(name: str) -> str:
    return name if name == TF else f"~/{name}"


def check_topics(node: Node, config: Config) -> None:
    """Raises SettingsError if remappings or `input_topic` put two of our topics in one place."""
    source = node.resolve_topic_name(config.input_topic)
    taken: dict[str, str] = {}
    for output in map(_topic, _message_types(config)):
        topic = node.resolve_topic_name(output)
        if topic == source:
            raise SettingsError(
                f"{output} and the input are both {topic}, so the node would read its own output. "
                "Give the driver's topic another name, and set input_topic to that."
            )
        if taken.setdefault(topic, output) != output:
            raise SettingsError(
                f"{taken[topic]} and {output} are both remapped to {topic}, so no subscriber could "
                "tell them apart. Give each a topic of its own."
            )


class Outputs:
    """All are reliable, which every subscriber can read."""

    def __init__(self, node: Node, config: Config) -> None:
        publishers = {}
        depth = max(1, min(_STATE_DEPTH, int(config.rate * _STATE_SECONDS)))
        for name, kind in _message_types(config).items():
            at_a_rate = _STATE_DEPTH if name in (_RELAY, TF) else depth
            queue = at_a_rate if config.rate else topics.DEPTH
            publishers[name] = node.create_publisher(
                kind,
                _topic(name),
                1 if name in _NEWEST_ONLY else queue,
                qos_overriding_options=topics.overridable(),
            )
        self._publishers = publishers
        self._outlets = {name: outlet(publisher) for name, publisher in publishers.items()}

    def sender(self, stream: Stream) -> Sender:
        return Sender(stream, self._outlets.__getitem__)

    def relay_subscribers(self, config: Config) -> Callable[[], int]:
        """Counts them. Only a JointState is passed on."""
        return self._outlets[_RELAY].listeners if config.input.shape is Shape.NAMED else lambda: 0

    def relay(self, message: Message, stream: Stream) -> None:
        """Pass on the JointState that the stream has just taken, with its velocities."""
        state = deserialize_message(message.data, JointState)
        is_array = not state.name and len(state.position) == len(stream.elements)
        names = stream.elements if is_array else state.name
        velocities = filled_velocities(stream, message.arrival or 0, names, state.velocity)
        state.velocity = array("d", velocities)
        self._publishers[_RELAY].publish(state)
