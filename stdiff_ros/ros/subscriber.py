"""The subscription to the input, with a reliability that every publisher can serve."""

from __future__ import annotations

from copy import copy
from typing import Any

from rclpy.node import Node
from rclpy.qos import HistoryPolicy, QoSProfile, ReliabilityPolicy

from stdiff_ros.config.config import Config
from stdiff_ros.config.definitions import installed_class
from stdiff_ros.ros import lowlevel, topics
from stdiff_ros.ros.raw_subscription import OnMessage, RawSubscription

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks


class Subscriber:
    """Reliable at first, since best effort loses bursts and a publisher's first messages. It turns
    to best effort for good when a publisher offers no more, unless the user chose a reliability.
    """

    def __init__(self, node: Node, config: Config, on_message: OnMessage) -> None:
        self._node = node
        self._type = installed_class(config.input.message)
        self._on_message = on_message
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
        old, self._may_relax = self._raw, False
        qos = copy(self.subscription.qos_profile)
        qos.reliability = ReliabilityPolicy.BEST_EFFORT
        self._subscribe(qos)
        old.destroy()
        self._node.get_logger().info(f"{self.topic} has a best-effort publisher: reading it so.")

    def _reads_every_publisher(self) -> bool:
        """Counting them is cheaper than listing them. Humble cannot count those that match."""
        matched = getattr(self.subscription, "get_publisher_count", None)
        return matched is not None and bool(matched() >= self._node.count_publishers(self.topic))

    def _subscribe(self, qos: QoSProfile, **options: Any) -> None:
        # rclpy would warn of a mismatch that is about to be fixed, or that we explain better.
        options["event_callbacks"] = SubscriptionEventCallbacks(use_default_callbacks=False)
        self._raw = RawSubscription(
            self._node, self._type, self._name, self._on_message, qos, self.group, **options
        )
        self.subscription = self._raw.subscription
        self.take = lowlevel.taker(self.subscription) or (lambda: None)
