"""The facts that a condition's test reads. *Recent* means the last second or so in the node, and
the whole of a recording in `replay` and `tune`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from stdiff_ros.diagnostics.reports import Graph
from stdiff_ros.diagnostics.set_aside import SetAside
from stdiff_ros.odometry.odometer import Odometer
from stdiff_ros.stream.joint import Joint
from stdiff_ros.stream.stream import Stream

SPEED_EVENTS = TOO_FAST, UNPROVED = "too_fast", "not_proved_slow"
EVENTS = (
    "contradiction",
    "lost_turns",
    "jump_back",
    "clock_step",
    "wide",
    "rivals",
    "wrap",
    *SPEED_EVENTS,
)
"""Faults that may be over by the time of a report. Each is the key of its condition."""


def count_events(joint: Joint) -> tuple[int, ...]:
    """How often each of `EVENTS` has happened to this joint."""
    pipeline = joint.pipeline
    return (
        pipeline.contradictions,
        pipeline.lost_turns,
        joint.jumps_back,
        joint.clock_steps,
        joint.published.excesses,
        joint.rivals.disputes,
        joint.wraps.count,
        joint.speed.too_fast.count,
        joint.speed.unproved.count,
    )


BASE = "base"
"""The name of a wheeled base's status."""


class Demands(NamedTuple):
    """What a test may ask of a recording, in place of what the node's diagnostics do."""

    min_certified: float | None = None
    """A share of the recording's time. With it, contradictions fail only through it."""
    settled_only: bool = False
    """Whether `max_error_bound` judges only the settled bounds, and so no alarm or fresh start."""
    speeds: bool = False
    """Whether `speed_limit` judges the recording. One for tuning may well be faster."""


@dataclass(slots=True)
class TopicSituation:
    """Times are in seconds."""

    stream: Stream
    name: str
    graph: Graph
    recorded: bool = False
    """Whether the input is a recording that has ended."""
    discovering: bool = False
    """Whether it is too early to call silence a fault."""
    clock_stopped: bool = False
    """Whether simulated time stands still while messages come."""
    drops: Counter[str] = field(default_factory=Counter)
    """The recent ones."""
    skipped: int = 0
    """Recent messages that were passed over to stay current."""
    wait: float = 0.0
    """The longest for which a recent message waited."""
    apparent_delay: float = 0.0
    """From the publisher's date of sending until our date of the arrival."""
    leader: str = ""
    """The joint whose stamps are furthest ahead."""
    demands: Demands = field(default_factory=Demands)


@dataclass(slots=True)
class JointSituation:
    topic: TopicSituation
    joint: Joint
    status: str
    events: Collection[str]
    """The recent ones."""
    drops: Counter[str]
    """The recent ones."""
    set_aside: SetAside
    """In the node, these are of the last ten seconds."""
    lag: float = 0.0
    """Seconds by which its stamps lie behind those of the topic's `leader`."""
    certified: float = 1.0
    """The share of a recording's time for which it was certified."""


@dataclass(slots=True)
class BaseSituation:
    topic: TopicSituation
    odometer: Odometer
    has_discarded: bool
    """Whether its `discarded_distance` has grown recently."""
    clock_lag: float
    """Seconds by which the odometry's stamps lie behind the node's or the recorder's clock."""
    silent_wheels: Collection[str] = ()
