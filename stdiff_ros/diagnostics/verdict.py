"""The conditions that held at some time in a recording, for `replay` and `tune`."""

from __future__ import annotations

from typing import NamedTuple

from stdiff_ros.core.estimate import STALE
from stdiff_ros.diagnostics.conditions import JOINT_CONDITIONS
from stdiff_ros.diagnostics.reports import LEVEL_ERROR, Graph
from stdiff_ros.diagnostics.situation import EVENTS, JointSituation, TopicSituation, count_events
from stdiff_ros.stream.joint import Joint
from stdiff_ros.stream.stream import Stream


class Finding(NamedTuple):
    key: str
    level: int
    text: str

    @property
    def fails(self) -> bool:
        """Whether it fails a replay: an ERROR, or a joint that is asked for and is missing."""
        return self.level == LEVEL_ERROR or self.key == "never_seen"


def judge_recording(stream: Stream, name: str = "the recording") -> dict[str, list[Finding]]:
    """Each joint's findings, worst first, once the `stream` has taken all of a recording."""
    topic = TopicSituation(stream, name, Graph(1, str, False), recorded=True)
    end = max((_last_time(joint) for joint in stream.joints.values() if joint.samples), default=0)
    return {each: _judge(topic, joint, end) for each, joint in stream.joints.items()}


def _last_time(joint: Joint) -> int:
    last = joint.timeline.last
    return last.arrival if last.timed else last.stamp


def _judge(topic: TopicSituation, joint: Joint, end: int) -> list[Finding]:
    events = [event for event, count in zip(EVENTS, count_events(joint), strict=True) if count]
    situation = JointSituation(topic, joint, joint.status, events, joint.drops)
    rows = [row for row in JOINT_CONDITIONS if row.key and row.test(situation)]
    if not joint.samples:
        rows = rows[:1]
    elif (end - _last_time(joint)) * 1e-9 > topic.stream.config.timeout:
        # Silence at the end must hide nothing that came before it.
        stale = JointSituation(topic, joint, STALE, events, joint.drops)
        rows = [row for row in JOINT_CONDITIONS if row in rows or (row.key and row.test(stale))]
    return [Finding(row.key, row.level, row.text(situation)) for row in rows]
