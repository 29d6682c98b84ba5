"""The conditions that held at some time in a recording, for `replay` and `tune`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from stdiff_ros.core.estimate import STALE
from stdiff_ros.diagnostics.conditions import BASE_CONDITIONS, JOINT_CONDITIONS
from stdiff_ros.diagnostics.reports import LEVEL_ERROR, LEVEL_WARN, Graph
from stdiff_ros.diagnostics.set_aside import SetAside
from stdiff_ros.diagnostics.situation import (
    BASE,
    EVENTS,
    SPEED_EVENTS,
    UNPROVED,
    BaseSituation,
    Demands,
    JointSituation,
    TopicSituation,
    count_events,
)
from stdiff_ros.diagnostics.speed_texts import MISSING
from stdiff_ros.odometry.follower import odometer_of
from stdiff_ros.stream.joint import Joint
from stdiff_ros.stream.stream import Stream

CONTRADICTION = "contradiction"


class HeldCondition(NamedTuple):
    """A row of the table of conditions that held, with its text."""

    key: str
    level: int
    text: str

    @property
    def fails(self) -> bool:
        """Whether it fails a replay: an ERROR, or a joint that is asked for and is missing."""
        return self.level == LEVEL_ERROR or self.key == "never_seen"


def judge_recording(
    stream: Stream, name: str, demands: Demands, certified: Callable[[str], float]
) -> dict[str, list[HeldCondition]]:
    """Each joint's conditions, worst first, once the `stream` has taken all the recording `name`.
    `certified` gives the share of the time for which a joint was."""
    topic = TopicSituation(stream, name, Graph(1, str, False), recorded=True, demands=demands)
    end = max((_last_time(joint) for joint in stream.joints.values() if joint.samples), default=0)
    found = {key: _judge(topic, joint, end, certified(key)) for key, joint in stream.joints.items()}
    if of_base := _judge_base(topic):
        found[BASE] = found.get(BASE, []) + of_base
    missing = stream.missing_joints() if demands.speeds else []
    return found | {key: [HeldCondition(UNPROVED, LEVEL_ERROR, MISSING)] for key in missing}


def _judge_base(topic: TopicSituation) -> list[HeldCondition]:
    odometer = odometer_of(topic.stream)
    if odometer is None or not odometer.has_started:
        return []
    last = topic.stream.joints[odometer.base.wheels[0]].timeline.last
    lag = (last.arrival - last.stamp) * 1e-9 if last.timed else 0.0
    situation = BaseSituation(topic, odometer, odometer.discarded_distance > 0, lag)
    rows = [row for row in BASE_CONDITIONS if row.key and row.test(situation)]
    return [HeldCondition(row.key, row.level, row.text(situation)) for row in rows]


def _last_time(joint: Joint) -> int:
    last = joint.timeline.last
    return last.arrival if last.timed else last.stamp


def _judge(topic: TopicSituation, joint: Joint, end: int, certified: float) -> list[HeldCondition]:
    events = [event for event, count in zip(EVENTS, count_events(joint), strict=True) if count]
    situation = JointSituation(
        topic, joint, joint.status, events, joint.drops, SetAside.of(joint), certified=certified
    )
    rows = [row for row in JOINT_CONDITIONS if row.key and row.test(situation)]
    if not joint.samples:
        rows = rows[:1]
    elif (end - _last_time(joint)) * 1e-9 > topic.stream.config.timeout:
        # Silence at the end must hide nothing that came before it.
        stale = replace(situation, status=STALE)
        rows = [row for row in JOINT_CONDITIONS if row in rows or (row.key and row.test(stale))]
    rows = [row for row in rows if topic.demands.speeds or row.key not in SPEED_EVENTS]
    levels = {} if topic.demands.min_certified is None else {CONTRADICTION: LEVEL_WARN}
    return [
        HeldCondition(row.key, levels.get(row.key, row.level), row.text(situation)) for row in rows
    ]
