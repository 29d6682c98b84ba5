"""What a diagnostic is made of (REP 107)."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

LEVEL_OK, LEVEL_WARN, LEVEL_ERROR, LEVEL_STALE = range(4)


class Report(NamedTuple):
    name: str
    level: int
    cause: str
    """A word for the kind of fault, or empty if there is nothing to log."""
    message: str
    values: dict[str, str]


class Graph(NamedTuple):
    """What the ROS graph shows, which only the node can see."""

    publishers: int
    silence: Callable[[], str]
    """Why nothing may be arriving."""
    no_clock: bool
    """Whether `use_sim_time` is set and /clock has not moved."""
    publishing_nodes: Callable[[], str] = str
    """The names of the publishers' nodes."""
    ros_time: int | None = None
    """What the node's clock reads, in nanoseconds."""
