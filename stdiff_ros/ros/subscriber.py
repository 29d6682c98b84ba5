"""The subscription to the input, with a reliability that every publisher can serve."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from typing import Any

from rclpy.node import Node
from rclpy.qos import HistoryPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from stdiff_ros.config.config import Config
from stdiff_ros.ros import lowlevel, topics

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks


class Subscriber:
    """Reliable at first, since best effort loses bursts and a publisher's first messages. It turns
    to best effort for good when a publisher offers no more, unless the user chose a reliability.

    Messages come as bytes, so that one which is passed over costs next to nothing.
    """

    def __init__(
        self, node: Node, config: Config, on_message: Callable[[bytes, dict[str, Any]], None]
    ) -> None:
        self._node = node
        self._type = topics.message_class(config.input.message)
        self._callback = on_message if lowlevel.CALLBACKS_GET_INFO else lambda m: on_message(m, {})
        self.group = lowlevel.HotGroup()
        qos = QoSProfile(depth=topics.DEPTH)
        self._name = config.input_topic  # Not the resolved one, which would be remapped again.
        self._subscribe(qos, qos_overriding_options=topics.overridable())
        self.keeps_all: bool = self.subscription.qos_profile.history == HistoryPolicy.KEEP_ALL
        self.depth: int = (
            topics.DEPTH if self.keeps_all else max(1, self.subscription.qos_profile.depth)
        )
        self.topic: str = self.subscription.topic_name
        choice = f"qos_overrides.{self.topic}.subscription.reliability"
        self._may_relax = choice not in lowlevel.given_parameters(node)

    def publishers(self) -> list[Any]:
        """Those of the topic, as the ROS graph describes them, whether they match or not."""
        return list(self._node.get_publishers_info_by_topic(self._name))

    def must_relax(self) -> bool:
        if not self._may_relax or self._reads_every_publisher():
            return False
        return any(
            publisher.qos_profile.reliability == ReliabilityPolicy.BEST_EFFORT
            for publisher in self.publishers()
        )

    def relax(self) -> None:
        old, self._may_relax = self.subscription, False
        qos = copy(old.qos_profile)
        qos.reliability = ReliabilityPolicy.BEST_EFFORT
        self._subscribe(qos)
        self._node.destroy_subscription(old)
        self._node.get_logger().info(f"{self.topic} has a best-effort publisher: reading it so.")

    def _reads_every_publisher(self) -> bool:
        """Counting them is cheaper than listing them. Humble cannot count those that match."""
        matched = getattr(self.subscription, "get_publisher_count", None)
        return matched is not None and bool(matched() >= self._node.count_publishers(self.topic))

    def _subscribe(self, qos: QoSProfile, **options: Any) -> None:
        self.subscription: Subscription = self._node.create_subscription(
            self._type,
            self._name,
            self._callback,
            qos,
            callback_group=self.group,
            raw=True,
            # rclpy would warn of a mismatch that is about to be mended, or that we explain better.
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
            **options,
        )
        self._take = lowlevel.taker(self.subscription) or (lambda: None)
        self.take = self._take if lowlevel.CALLBACKS_GET_INFO else self._take_as_callbacks_do

    def _take_as_callbacks_do(self) -> lowlevel.Taken | None:
        """All messages come with their info or none, lest they be timed by two clocks."""
        taken = self._take()
        return taken if taken is None or self.group.lean else (taken[0], {})
