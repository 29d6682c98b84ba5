"""The conditions that held at some time in a recording, for `replay` and `tune`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from stdiff_ros.core.estimate import STALE
from stdiff_ros.diagnostics.conditions import JOINT_CONDITIONS
from stdiff_ros.diagnostics.reports import LEVEL_ERROR, LEVEL_WARN, Graph
from stdiff_ros.diagnostics.set_aside import SetAside
from stdiff_ros.diagnostics.situation import (
    EVENTS,
    SPEED_EVENTS,
    UNPROVED,
    Demands,
    JointSituation,
    TopicSituation,
    count_events,
)
from stdiff_ros.diagnostics.speed_texts import MISSING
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
    missing = stream.missing_joints() if demands.speeds else []
    return found | {key: [HeldCondition(UNPROVED, LEVEL_ERROR, MISSING)] for key in missing}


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
