"""The node's diagnostic reports (REP 107): the table of conditions, read for the recent past."""

from __future__ import annotations

import math
from collections.abc import Callable

from stdiff_ros.core.estimate import STALE, STARTING
from stdiff_ros.diagnostics.conditions import (
    BASE_CONDITIONS,
    JOINT_CONDITIONS,
    TOPIC_CONDITIONS,
    first_that_holds,
)
from stdiff_ros.diagnostics.reports import (
    LEVEL_ERROR,
    LEVEL_OK,
    LEVEL_STALE,
    LEVEL_WARN,
    Graph,
    Report,
)
from stdiff_ros.diagnostics.set_aside import SetAside
from stdiff_ros.diagnostics.situation import (
    BASE,
    SPEED_EVENTS,
    BaseSituation,
    JointSituation,
    TopicSituation,
)
from stdiff_ros.diagnostics.watch import BaseWatch, InputWatch, JointWatch
from stdiff_ros.odometry.follower import odometer_of
from stdiff_ros.stream.joint import JOINT_DROPS
from stdiff_ros.stream.stream import Stream

__all__ = [
    "LEVEL_ERROR",
    "LEVEL_OK",
    "LEVEL_STALE",
    "LEVEL_WARN",
    "Graph",
    "Monitor",
    "Report",
]

PERIOD = 1.0
_GRACE = 2.0
"""Seconds that discovery may take before silence is a fault. /clock may pause for as long."""


class Monitor:
    """Call `poll` often. It reports once a period, and at once when a level worsens. Each report
    holds every status. `look` asks the ROS graph, which is costly, so only a report does."""

    def __init__(self, stream: Stream, topic: str, look: Callable[[], Graph]) -> None:
        self._stream = stream
        self._look = look
        self._topic = TopicSituation(stream, topic, Graph(1, str, False))
        self._joints: dict[str, JointWatch] = {}
        self.input = InputWatch(self._topic)
        odometer = odometer_of(stream)
        self._base = None if odometer is None else BaseWatch(self._topic, odometer)
        self._began: float | None = None
        self._due = -math.inf
        self._latest, self._clock_moved = 0, 0.0  # The latest `now`, and the wall time it came at.
        self._messages = 0  # At the start of the period.

    def reset(self) -> None:
        """After the stream's reset: give the joints time to come back."""
        self._began = None
        for watch in self._joints.values():
            watch.reset()

    def poll(self, now: int, wall: float) -> list[Report]:
        """`now` is in the clock of the arrivals; `wall` is in seconds, and never pauses."""
        topic, stream = self._topic, self._stream
        if self._began is None or now > self._latest:
            self._latest, self._clock_moved, topic.clock_stopped = now, wall, False
        if self._began is None:
            self._began = wall
        topic.discovering = wall - self._began < max(_GRACE, stream.config.timeout)
        for name, joint in stream.joints.items():
            if name not in self._joints:
                self._joints[name] = JointWatch(joint)
            self._joints[name].observe(wall)
        is_news = self._base is not None and self._base.observe(wall)
        if wall >= self._due:
            self._due = self._due + PERIOD if wall - self._due < PERIOD else wall + PERIOD
            self._next_period(now, wall)
        elif not (is_news or any(self._has_news(watch, now) for watch in self._joints.values())):
            return []

        topic.graph, topic_values = self._look(), self.input.values()
        reports = []
        for name, watch in self._joints.items():
            situation = self._situation(watch, now)
            row = first_that_holds(JOINT_CONDITIONS, situation)
            watch.level = row.level
            lead = "overspeed" if row.key in SPEED_EVENTS else situation.status
            message = f"{lead}: {row.text(situation)}"
            values = _values(watch, situation.status) | topic_values
            reports.append(Report(name, row.level, row.key, message, values))
        if self._base is not None:
            reports.append(_base_report(self._base.situation(now), topic_values))
        found = first_that_holds(TOPIC_CONDITIONS, topic)
        return [
            *reports,
            Report(topic.name, found.level, found.key, found.text(topic), topic_values),
        ]

    def _has_news(self, watch: JointWatch, now: int) -> bool:
        return watch.is_news(first_that_holds(JOINT_CONDITIONS, self._situation(watch, now)).level)

    def _situation(self, watch: JointWatch, now: int) -> JointSituation:
        joint = watch.joint
        if joint.timeline.started:
            status = STALE if joint.is_stale(now) else joint.status
        else:
            status = STARTING if self._topic.discovering else STALE
        drops = watch.frequent_drops() if status == STALE and not watch.drops else watch.drops
        return JointSituation(
            self._topic, joint, status, watch.events, drops, watch.set_aside, watch.lag
        )

    def _next_period(self, now: int, wall: float) -> None:
        topic, stream = self._topic, self._stream
        self.input.next_period()
        topic.clock_stopped = wall - self._clock_moved > _GRACE and stream.messages > self._messages
        self._messages = stream.messages
        # A lag costs something where joints go out at one stamp: in a tick, and in a twist.
        base = stream.config.base
        together = stream.joints if stream.config.rate else base.wheels if base else ()
        stamps = {
            name: joint.stamp_at(now)
            for name, joint in stream.joints.items()
            if name in together and joint.timeline.started and not joint.is_stale(now)
        }
        topic.leader = max(stamps, key=stamps.__getitem__, default="")
        for name, watch in self._joints.items():
            watch.next_period((stamps[topic.leader] - stamps[name]) * 1e-9 if name in stamps else 0)


def _base_report(situation: BaseSituation, topic_values: dict[str, str]) -> Report:
    row = first_that_holds(BASE_CONDITIONS, situation)
    values = {"discarded_distance": str(round(situation.odometer.discarded_distance, 6))}
    return Report(BASE, row.level, row.key, row.text(situation), values | topic_values)


def _values(watch: JointWatch, status: str) -> dict[str, str]:
    joint = watch.joint
    settings = joint.pipeline.settings
    values = {
        "status": status,
        "error_bound": math.inf if status == STALE else joint.published.last,
        "theorem_bound": settings.theorem_bound,
        "max_acceleration": settings.max_acceleration,
        "noise_bound": settings.noise_bound,
        "estimator": settings.estimator,
        **settings.gains._asdict(),
        "guard": str(settings.guard).lower(),
        "cutoff_frequency": settings.cutoff_frequency,
        "speed_limit": joint.speed.limit,
        "speed_verdict": joint.speed.verdict if joint.speed.limit else "off",
        "input_rate": round(watch.rate, 2),
        **SetAside.of(joint)._asdict(),
        "contradictions": joint.pipeline.contradictions,
        "restarts": joint.restarts,
        "clock_steps": joint.clock_steps,
        **{f"dropped_{cause}": joint.drops[cause] for cause in JOINT_DROPS},
    }
    return {key: str(value) for key, value in values.items()}
