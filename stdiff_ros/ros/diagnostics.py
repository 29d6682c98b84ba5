"""Puts the monitor's reports on /diagnostics and in the log, and looks why nothing arrives."""

from __future__ import annotations

import difflib
import time
from posixpath import basename

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible

from stdiff_ros.config.inputs import BY_MESSAGE, InputType
from stdiff_ros.core.estimate import CERTIFIED, UNCERTIFIED
from stdiff_ros.diagnostics.health import LEVEL_ERROR, Report
from stdiff_ros.diagnostics.message import encode_diagnostics
from stdiff_ros.ros.subscriber import Subscriber
from stdiff_ros.ros.topics import IDLE_PUBLISHER

_LOG_PERIOD = 10.0


class Reporter:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._name = node.get_fully_qualified_name()
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._logged: dict[str, float] = {}

    def publish(self, reports: list[Report]) -> None:
        stamp = self._node.get_clock().now().nanoseconds
        self._publisher.publish(encode_diagnostics(stamp, self._name, reports))
        self._log(reports)

    def _log(self, reports: list[Report]) -> None:
        """One line for each kind of fault, however many joints have it, and not too often."""
        now = time.monotonic()
        for report in reports:
            if not report.cause or now < self._logged.get(report.cause, now):
                continue
            self._logged[report.cause] = now + _LOG_PERIOD
            others = sum(other.cause == report.cause for other in reports) - 1
            more = f" (and {others} more in /diagnostics)" if others else ""
            # A status that is no fault would only puzzle in a line about one.
            text = report.message.removeprefix(f"{CERTIFIED}: ").removeprefix(f"{UNCERTIFIED}: ")
            line = f"{report.name}{more}: {text}"
            if report.level == LEVEL_ERROR:
                self._node.get_logger().error(line)
            else:
                self._node.get_logger().warning(line)


def publishing_nodes(subscriber: Subscriber) -> str:
    publishers = subscriber.publishers()
    return ", ".join(sorted({f"{p.node_namespace.rstrip('/')}/{p.node_name}" for p in publishers}))


def explain_silence(node: Node, subscriber: Subscriber, kind: InputType) -> str:
    """Why no message may be coming, from the ROS graph."""
    topic, wanted = subscriber.topic, kind.message
    publishers = subscriber.publishers()
    if not publishers:
        hint = _other_topics(node, topic, wanted)
        return f"No publisher on {topic}. Check input_topic, the namespace and ROS_DOMAIN_ID.{hint}"
    if subscriber.subscription is None:
        return (
            f"Could not subscribe to {topic} yet. No other node in this process may use that topic "
            "with another type."
        )
    typed = [publisher for publisher in publishers if publisher.topic_type == wanted]
    if not typed:
        found = publishers[0].topic_type
        name = BY_MESSAGE[found].name if found in BY_MESSAGE else found
        return (
            f"Wrong type: {topic} carries {found}, but input_type is {kind.name}. "
            f"Set input_type to {name}, or leave it out."
        )
    for publisher in typed:
        verdict, reason = qos_check_compatible(
            publisher.qos_profile, subscriber.subscription.qos_profile
        )
        if verdict == QoSCompatibility.ERROR:
            return (
                f"Incompatible QoS with {publisher.node_name} on {topic} ({reason.rstrip(';')}). "
                f"Change or remove qos_overrides.{topic}.subscription."
            )
    name = typed[0].node_name
    return f"{topic} has a publisher ({name}), but no message has come from it. {IDLE_PUBLISHER}"


def _other_topics(node: Node, topic: str, wanted: str) -> str:
    """Names those that may be meant: of the `wanted` type, or with a like last name."""
    ours = node.get_fully_qualified_name() + "/"
    others = {
        name: types
        for name, types in node.get_topic_names_and_types()
        if name != topic and not name.startswith(ours)
    }
    alike = difflib.get_close_matches(basename(topic), {basename(name) for name in others})
    hints = {
        "Topics of its type": [name for name in others if wanted in others[name]],
        "Topics with a similar name": [
            name for name in others if basename(name) in alike and wanted not in others[name]
        ],
    }
    return "".join(
        f" {lead}: {', '.join(difflib.get_close_matches(topic, names, n=5, cutoff=0.0))}."
        for lead, names in hints.items()
        if names
    )
