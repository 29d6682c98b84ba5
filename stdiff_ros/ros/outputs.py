"""The node's publishers, apart from /diagnostics."""

from __future__ import annotations

from array import array
from collections.abc import Callable

from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState

from stdiff_ros.config.config import Config
from stdiff_ros.config.inputs import Shape
from stdiff_ros.errors import SettingsError
from stdiff_ros.ros import topics
from stdiff_ros.ros.lowlevel import Outlet
from stdiff_ros.stream.relay import filled_velocities
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.backlog import Message
from stdiff_ros.transport.sender import Sender

_ESTIMATES = "~/velocity", "~/error_bound", "~/acceleration"
_RELAY = "~/joint_states"

_STATE_DEPTH, _STATE_SECONDS = 10, 0.1
"""At a fixed rate a queue holds no more than either. A reliable subscriber waits for a lost message
for as long as it is in our queue, and then gets all that queued up behind it."""


def check_topics(node: Node, config: Config) -> None:
    """Raises SettingsError if remappings or `input_topic` put two of our topics in one place."""
    source = node.resolve_topic_name(config.input_topic)
    taken: dict[str, str] = {}
    for output in (*_ESTIMATES, _RELAY) if config.input.shape is Shape.NAMED else _ESTIMATES:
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
        def publisher(topic: str, depth: int) -> Publisher:
            kind = topics.message_class(config.input.output)
            depth = depth if config.rate else topics.DEPTH
            options = topics.overridable()
            return node.create_publisher(kind, topic, depth, qos_overriding_options=options)

        depth = max(1, min(_STATE_DEPTH, int(config.rate * _STATE_SECONDS)))
        velocity, bound, acceleration = (Outlet(publisher(topic, depth)) for topic in _ESTIMATES)
        self.sender = Sender(
            config.scalar,
            velocity.publish,
            bound.publish,
            acceleration.publish,
            acceleration.subscribers,
        )
        self.relay_subscribers: Callable[[], int] = lambda: 0
        if config.input.shape is Shape.NAMED:
            self._relay = Outlet(publisher(_RELAY, _STATE_DEPTH))
            self.relay_subscribers = self._relay.subscribers

    def relay(self, message: Message, stream: Stream) -> None:
        """Pass on the JointState that the stream has just taken, with its velocities."""
        state = deserialize_message(message.data, JointState)
        velocities = filled_velocities(stream, message.arrival, state.name, state.velocity)
        state.velocity = array("d", velocities)
        self._relay.publisher.publish(state)
