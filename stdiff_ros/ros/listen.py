"""Listens to a topic of any type that the node can read."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy

from stdiff_ros.config.definitions import installed_class, installed_members
from stdiff_ros.config.inputs import InputType, recorded_input
from stdiff_ros.diagnostics.input_texts import UNDECODABLE
from stdiff_ros.errors import InputError, SettingsError
from stdiff_ros.ros import topics
from stdiff_ros.ros.process import running
from stdiff_ros.ros.raw_subscription import RawSubscription
from stdiff_ros.stream.message import Message

_TOPICS_TO_NAME = 8


class Listener:
    """Takes the topic's type and reliability from its publishers, once there are any."""

    def __init__(
        self,
        node: Node,
        topic: str,
        parameters: Mapping[str, Any],
        on_message: Callable[[Message], None],
    ) -> None:
        self._node = node
        self._parameters, self._on_message = parameters, on_message
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._subscription: RawSubscription | None = None
        self._reliability = None
        self.topic: str = node.resolve_topic_name(topic)
        self.input: InputType | None = None
        self.undecodable = self._most_publishers = 0

    def serve(self, seconds: float) -> None:
        """Hand on the messages of the next `seconds`. Raises InputError for a topic's type."""
        self._follow_publishers()
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def explain_silence(self) -> str:
        if self.undecodable:
            return f"no message of {self.topic} can be decoded. {UNDECODABLE}"
        if self.input:
            idle = f"{self.topic} has a publisher, but nothing comes from it."
            return f"{idle} {topics.IDLE_PUBLISHER}"
        fitting = [
            name
            for name, types in self._node.get_topic_names_and_types()
            if any(map(self._can_read, types)) and self._node.count_publishers(name)
        ]
        return f"nobody publishes {self.topic}. " + (
            f"Name one of these with --topic: {', '.join(fitting[:_TOPICS_TO_NAME])}."
            if fitting
            else "Start the robot's driver, and check ROS_DOMAIN_ID."
        )

    def warnings(self) -> list[str]:
        count = self.undecodable
        words = f"{count} messages could not be decoded, and were skipped. {UNDECODABLE}"
        rivals = (
            f"{self._most_publishers} publishers are on {self.topic}. If two give the same joint, "
            "these limits are wrong: stop one, and tune again."
        )
        return [words] * bool(count) + [rivals] * (self._most_publishers > 1)

    def close(self) -> None:
        self._executor.shutdown()

    def _can_read(self, message: str) -> bool:
        try:
            return bool(recorded_input(message, self._parameters, installed_members))
        except SettingsError:
            return False

    def _follow_publishers(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self.topic)
        if not publishers:
            return
        self._most_publishers = max(self._most_publishers, len(publishers))
        if not self.input:
            types = sorted({publisher.topic_type for publisher in publishers})
            carries = f"{self.topic} carries {' and '.join(types)}"
            if len(types) > 1:
                raise InputError(f"{carries}. Name a topic that has just one type.")
            try:
                self.input = recorded_input(types[0], self._parameters, installed_members)
                self.input.with_joints(self._parameters.get("joints", ()))  # Before anyone moves.
            except SettingsError as error:
                raise InputError(f"{carries}: {error}") from None
        # Best effort loses bursts, but a reliable reader gets nothing from a best-effort writer.
        offers = [self._reliability, *(each.qos_profile.reliability for each in publishers)]
        lossy = ReliabilityPolicy.BEST_EFFORT
        reliability = lossy if lossy in offers else ReliabilityPolicy.RELIABLE
        if reliability != self._reliability:
            self._subscribe(self.input, reliability)

    def _subscribe(self, kind: InputType, reliability: Any) -> None:
        decode = topics.decoder(kind)

        def take(data: bytes, info: dict[str, Any]) -> None:
            if (message := decode(data)) is None:
                self.undecodable += 1
                return
            message.sent = info.get("source_timestamp") or time.time_ns()
            message.received = message.arrival = info.get("received_timestamp") or time.time_ns()
            self._on_message(message)

        if self._subscription is not None:
            self._subscription.destroy()
        self._reliability = reliability
        qos = QoSProfile(depth=topics.DEPTH, reliability=reliability)
        message_type, group = installed_class(kind.message), self._node.default_callback_group
        self._subscription = RawSubscription(self._node, message_type, self.topic, take, qos, group)


@contextmanager
def listening(
    topic: str, parameters: Mapping[str, Any], on_message: Callable[[Message], None]
) -> Iterator[Listener]:
    """Starts ROS, and ends it again. Signals are left to the caller."""
    name = f"stdiff_tune_{os.getpid()}"
    with running(lambda: Node(name, start_parameter_services=False), arguments=[]) as node:
        listener = Listener(node, topic, parameters, on_message)
        try:
            yield listener
        finally:
            listener.close()
