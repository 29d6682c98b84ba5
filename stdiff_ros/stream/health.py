"""The state of each joint and of the input, as diagnostic reports (REP 107)."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from stdiff_ros.core.estimate import CERTIFIED, STALE, STARTING, VIOLATED
from stdiff_ros.stream.advice import explain_contradiction, list_drops
from stdiff_ros.stream.joint import JOINT_DROPS, Joint
from stdiff_ros.stream.stream import TOPIC_DROPS, Stream
from stdiff_ros.stream.ticker import is_stale

LEVEL_OK, LEVEL_WARN, LEVEL_ERROR, LEVEL_STALE = range(4)
PERIOD = 1.0
_HOLD = 1.2
"""Seconds for which a passing fault stays in the reports: longer than a period."""
_MANY_DROPS = 0.1
_GRACE = 2.0
"""Seconds that discovery may take before silence is a fault."""


class Report(NamedTuple):
    name: str
    level: int
    cause: str
    """A word for the kind of fault, or empty if there is nothing to log."""
    message: str
    values: dict[str, str]


class Surroundings(NamedTuple):
    """What only the node can know."""

    publishers: int
    silence: Callable[[], str]
    """Why nothing may be arriving."""
    no_clock: bool
    """Whether `use_sim_time` is set and /clock has not moved."""


@dataclass
class _Watch:
    """What a joint's counters were when last looked at, and the faults that are being held."""

    contradictions: int = 0
    restarts: int = 0
    lost_turns: int = 0
    samples: int = 0
    stamp: int | None = None
    drops: Counter[str] = field(default_factory=Counter)
    rate: float = 0.0
    recent_drops: Counter[str] = field(default_factory=Counter)
    held: dict[str, float] = field(default_factory=dict)
    level: int = LEVEL_WARN

    def is_news(self, level: int) -> bool:
        """STALE ranks above ERROR, but an error after silence must not wait for the period."""
        return level > self.level or (level, self.level) == (LEVEL_ERROR, LEVEL_STALE)


class Monitor:
    """Call `poll` often. It reports once a period, and at once when a level worsens."""

    def __init__(self, stream: Stream, topic: str, look: Callable[[], Surroundings]) -> None:
        self._stream = stream
        self._topic = topic
        self._look = look
        self._watches: dict[str, _Watch] = {}
        self._input = _Watch(level=LEVEL_OK)
        self._began: float | None = None
        self._due = -math.inf

    def reset(self) -> None:
        """After the stream's reset: give the joints time to come back."""
        self._began = None
        for watch in self._watches.values():
            watch.held.clear()
            watch.stamp = None

    def poll(self, now: int, wall: float) -> list[Report]:
        """`now` is in the clock of the arrivals; `wall` is in seconds, and never pauses."""
        if self._began is None:
            self._began = wall
        periodic = wall >= self._due
        if periodic:
            self._due = self._due + PERIOD if wall - self._due < PERIOD else wall + PERIOD
            self._input.recent_drops = self._stream.drops - self._input.drops
            self._input.drops = self._stream.drops.copy()
        patient = wall - self._began < max(_GRACE, self._stream.config.timeout)
        verdicts = []
        for name, joint in self._stream.joints.items():
            watch = self._watches.get(name) or self._watches.setdefault(name, _Watch())
            self._observe(joint, watch, wall, periodic)
            verdicts.append((joint, watch, *self._judge(joint, watch, now, patient)))
        if not periodic and not any(watch.is_news(level) for _, watch, level, _, _ in verdicts):
            return []

        around = self._look()
        reports = []
        for joint, watch, level, status, cause in verdicts:
            if around.no_clock:
                level, cause = max(level, LEVEL_WARN), "no_clock"
            watch.level = level
            message = f"{status}: {self._explain(joint, watch, cause, around)}"
            values = self._values(joint, watch, status)
            reports.append(Report(joint.name, level, cause, message, values))
        return reports + self._input_report(around, patient)

    def _observe(self, joint: Joint, watch: _Watch, wall: float, periodic: bool) -> None:
        estimator = joint.estimator
        if watch.held:
            watch.held = {cause: until for cause, until in watch.held.items() if until > wall}
        if estimator.contradictions > watch.contradictions:
            watch.contradictions = estimator.contradictions
            watch.held["contradiction"] = wall + _HOLD
        if estimator.lost_turns > watch.lost_turns:
            watch.lost_turns = estimator.lost_turns
            watch.held["lost_turns"] = wall + _HOLD
        if joint.restarts > watch.restarts:
            watch.restarts, watch.stamp = joint.restarts, None
            watch.held["restart"] = wall + _HOLD
        if watch.stamp is None and joint.timeline.started:
            watch.samples, watch.stamp = joint.samples, joint.stamp
        elif periodic:
            samples = joint.samples - watch.samples
            span = joint.stamp - (watch.stamp or 0)
            watch.rate = samples / span * 1e9 if span > 0 else 0.0
            drops = joint.drops - watch.drops
            many = drops["conflict"] or drops.total() > max(2, _MANY_DROPS * samples)
            watch.recent_drops = drops if many else Counter()
            watch.samples, watch.drops = joint.samples, joint.drops.copy()
            watch.stamp = joint.stamp if joint.timeline.started else None

    def _judge(self, joint: Joint, watch: _Watch, now: int, patient: bool) -> tuple[int, str, str]:
        """(level, status, cause)."""
        config = self._stream.config
        status = joint.estimator.result[5]
        if not joint.timeline.started:
            return (LEVEL_WARN, STARTING, "") if patient else (LEVEL_STALE, STALE, "silent")
        if is_stale(joint, now, config.timeout):
            status = STALE
        if status == VIOLATED or "contradiction" in watch.held:
            return LEVEL_ERROR, status, "contradiction"
        if status == STALE:
            return LEVEL_STALE, STALE, "silent"
        if joint.period_misfit:
            return LEVEL_ERROR, status, "period"
        warnings = {
            "lost": self._input.recent_drops["lost"],
            "drops": watch.recent_drops,
            "unstamped": not (joint.timeline.stamped or config.scalar),
            "lost_turns": "lost_turns" in watch.held,
            "restart": "restart" in watch.held and status != CERTIFIED,
        }
        for cause, present in warnings.items():
            if present:
                return LEVEL_WARN, status, cause
        return LEVEL_OK if status == CERTIFIED else LEVEL_WARN, status, ""

    def _explain(self, joint: Joint, watch: _Watch, cause: str, around: Surroundings) -> str:
        rivals = (
            f" {around.publishers} publishers are on {self._topic}, and two may disagree about "
            "this joint: stop one, or give it another topic."
            if around.publishers > 1
            else ""
        )
        if cause == "contradiction":
            return explain_contradiction(joint.estimator) + rivals
        if cause == "silent":
            return self._explain_silence(joint, watch, around)
        if cause == "drops":
            if watch.recent_drops["conflict"] and not rivals:
                rivals = " Two publishers may disagree, or the stamps' clock is too coarse."
            return f"Samples are being dropped: {list_drops(watch.recent_drops)}.{rivals}"
        if cause == "period":
            return (
                f"The stamps' steps are {joint.period_misfit:.3f} times sample_period, so the "
                "bound cannot be trusted. Correct sample_period, or set it to 0."
            )
        return _FIXED_WORDS[cause or joint.estimator.result[5]]

    def _explain_silence(self, joint: Joint, watch: _Watch, around: Surroundings) -> str:
        stream = self._stream
        if watch.recent_drops:
            return f"Every sample is being dropped: {list_drops(watch.recent_drops)}."
        if joint.samples:
            gone = "" if around.publishers else f" {around.silence()}"
            return f"No sample for more than {stream.config.timeout:g} s.{gone}"
        if not stream.messages:
            return around.silence()
        seen = [name for name, other in stream.joints.items() if other.samples] + stream.other_names
        dropped = list_drops(stream.drops + joint.drops)
        return (
            f"Joint {joint.name!r} was never seen with a position on {self._topic}. Check its "
            f"spelling in `joints`; the topic has: {', '.join(seen[:16]) or 'none'}."
            + (f" Dropped: {dropped}." if dropped else "")
        )

    def _values(self, joint: Joint, watch: _Watch, status: str) -> dict[str, str]:
        estimator = joint.estimator
        settings = estimator.settings
        values = {
            "status": status,
            "error_bound": math.inf if status == STALE else estimator.result[4],
            "theorem_bound": settings.theorem_bound,
            "max_acceleration": settings.max_acceleration,
            "noise_bound": settings.noise_bound,
            **settings.gains._asdict(),
            "guard": str(settings.guard).lower(),
            "input_rate": round(watch.rate, 2),
            "samples": joint.samples,
            "contradictions": estimator.contradictions,
            "restarts": joint.restarts + estimator.lost_turns,
            **{f"dropped_{cause}": joint.drops[cause] for cause in JOINT_DROPS},
        }
        return {key: str(value) for key, value in values.items()} | self._topic_values()

    def _topic_values(self) -> dict[str, str]:
        return {f"dropped_{cause}": str(self._stream.drops[cause]) for cause in TOPIC_DROPS}

    def _input_report(self, around: Surroundings, patient: bool) -> list[Report]:
        """A report on the topic itself, while something is wrong with it and once after."""
        stream, watch = self._stream, self._input
        # An empty position is legal, so it is a fault only if nothing else comes.
        faults = {k: n for k, n in watch.recent_drops.items() if k != "no_position"}
        unseen = [name for name in stream.config.overrides if name not in stream.joints]
        level, cause, message = LEVEL_OK, "", "The input is in order."
        if around.no_clock and not stream.joints:
            level, cause, message = LEVEL_WARN, "no_clock", _FIXED_WORDS["no_clock"]
        elif not stream.joints and not stream.messages:
            level, cause = (LEVEL_WARN, "") if patient else (LEVEL_STALE, "silent")
            message = around.silence()
        elif faults or not stream.joints:
            level, cause = LEVEL_WARN, "input"
            message = f"Input is being dropped: {list_drops(faults or stream.drops)}."
            if faults.keys() & {"no_settings", "too_many_joints"}:
                message += f" Choose with `joints`. Not taken: {', '.join(stream.other_names)}."
        elif unseen and not patient and not stream.config.joints:
            level, cause = LEVEL_WARN, "unseen"
            message = f"These joints have settings, but were never seen: {', '.join(unseen[:16])}."
        was, watch.level = watch.level, level
        if level == was == LEVEL_OK:
            return []
        return [Report(self._topic, level, cause, message, self._topic_values())]


_FIXED_WORDS = {
    CERTIFIED: "The bound holds if max_acceleration and noise_bound do.",
    STARTING: "Waiting for enough samples to narrow the bound.",
    "lost": "Messages are lost on the way, or the node is overloaded. The bound stays valid.",
    "unstamped": (
        "The header stamps are zero, so transport time is used. Its jitter counts as noise: "
        "stamp the messages, or raise noise_bound."
    ),
    "lost_turns": "Started afresh: a step was too long to count the turns of wrap_period.",
    "restart": "Started afresh: the stamps jumped back.",
    "no_clock": (
        "use_sim_time is true, but no time has come on /clock, so timers stand still. "
        "Publish /clock (ros2 bag play --clock), or set use_sim_time to false."
    ),
}
