"""The subscription to the input, with the type and the reliability that its publishers have."""

from __future__ import annotations

from copy import copy
from typing import Any

from rclpy.node import Node
from rclpy.qos import HistoryPolicy, QoSProfile, ReliabilityPolicy

from stdiff_ros.config.definitions import installed_class
from stdiff_ros.ros import lowlevel, topics
from stdiff_ros.ros.raw_subscription import OnMessage, RawSubscription
from stdiff_ros.transport.inbox import Take

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks


class Subscriber:
    """Reliable at first, since best effort loses bursts and a publisher's first messages. It turns
    to best effort for good when a publisher offers no more, unless the user chose a reliability.
    """

    def __init__(self, node: Node, name: str, on_message: OnMessage) -> None:
        self._node = node
        self._on_message = on_message
        self.group = lowlevel.HotGroup()
        self._name = name  # Not the resolved one, which would be remapped again.
        self.topic: str = node.resolve_topic_name(name)
        self.message = ""
        """The type to which it is subscribed, or empty."""
        self.subscription: Any = None
        self.take: Take = lambda: None
        self.keeps_all, self.depth = False, topics.DEPTH
        self._raw: RawSubscription | None = None
        self._may_relax = False

    def subscribe(self, message: str) -> None:
        """In place of any other type. Raises SettingsError if the type is not installed, and
        RuntimeError if this process has the topic under another type. That may be the type of the
        last subscription, until an executor lets go of it."""
        self._type = installed_class(message)
        self.unsubscribe()  # Fast DDS allows a process one type on each topic.
        self._subscribe(QoSProfile(depth=topics.DEPTH), qos_overriding_options=topics.overridable())
        qos, self.message = self.subscription.qos_profile, message
        self.keeps_all = qos.history == HistoryPolicy.KEEP_ALL
        self.depth = topics.DEPTH if self.keeps_all else max(1, qos.depth)
        choice = f"qos_overrides.{self.topic}.subscription.reliability"
        self._may_relax = choice not in lowlevel.given_parameters(self._node)

    def unsubscribe(self) -> None:
        if self._raw is not None:
            self._raw.destroy()
        self._raw, self.subscription, self.take, self.message = None, None, lambda: None, ""
        self._may_relax = False

    def publishers(self) -> list[Any]:
        """Those of the topic, as the ROS graph describes them, whether they match or not."""
        return list(self._node.get_publishers_info_by_topic(self._name))

    def must_relax(self) -> bool:
        if not self._may_relax or self.reads_every_publisher():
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
        if old is not None:
            old.destroy()
        self._node.get_logger().info(
            f"{self.topic} has a best-effort publisher, so the node now subscribes with best "
            "effort too."
        )

    def reads_every_publisher(self) -> bool:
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
