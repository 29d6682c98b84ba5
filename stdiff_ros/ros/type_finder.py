"""Finds the type to read where `input_type` is not given: that of the topic's publishers.

The node listens for a JointState from its start, unless it has an `input_field`. So the first
messages of a JointState never wait for a look at the ROS graph, and a JointState always wins.
"""

from __future__ import annotations

from collections.abc import Callable

from stdiff_ros.config.config import Config
from stdiff_ros.config.definitions import installed_members
from stdiff_ros.config.inputs import JOINT_STATE, find_input
from stdiff_ros.errors import SettingsError
from stdiff_ros.ros import topics
from stdiff_ros.ros.subscriber import Subscriber


def configured_for(config: Config, input_type: str) -> Config:
    """With `input_field` looked up in the installed type. Raises SettingsError."""
    found = find_input(input_type, config.given.get("input_field", ()), installed_members)
    topics.decoder(found)  # It refuses a type that cannot be loaded, or read as far as the field.
    return config.reading(found)


class TypeFinder:
    """`complain` gets each new `problem`. The node runs on, since the right publisher may come."""

    def __init__(self, source: Subscriber, complain: Callable[[str], object]) -> None:
        self._source, self._complain = source, complain
        self._refused: list[str] = []  # The types last seen, if none of them can be read.
        self.problem = ""
        """Why the publishers' type cannot be read, or empty."""

    def look(self, config: Config) -> Config | None:
        """The configuration for a type to which the node should turn now, if there is one."""
        source = self._source
        publishers = [] if source.reads_every_publisher() else source.publishers()
        types = sorted({publisher.topic_type for publisher in publishers})
        if JOINT_STATE in types and not config.given.get("input_field"):
            types = [JOINT_STATE]
        if types and types == self._refused:
            return None
        self._refused, self.problem = [], ""
        if not types or source.message in types:
            return None
        try:
            if len(types) > 1:
                raise SettingsError("the node reads only one type. Set input_type to one of them.")
            return configured_for(config, "joint_state" if types == [JOINT_STATE] else types[0])
        except SettingsError as error:
            self._refused = types
            self.problem = f"{source.topic} carries {' and '.join(types)}: {error}"
            self._complain(self.problem)
            return None
