"""The state of each joint, as diagnostic reports (REP 107)."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from stdiff_ros.config.inputs import Shape
from stdiff_ros.core.estimate import CERTIFIED, STALE, STARTING, VIOLATED
from stdiff_ros.diagnostics.advice import (
    explain_contradiction,
    explain_doubt,
    explain_pace,
    explain_rivals,
    list_drops,
)
from stdiff_ros.diagnostics.input_health import InputHealth
from stdiff_ros.diagnostics.joint_health import JointHealth
from stdiff_ros.diagnostics.reports import (
    LEVEL_ERROR,
    LEVEL_OK,
    LEVEL_STALE,
    LEVEL_WARN,
    NO_CLOCK,
    Graph,
    Report,
)
from stdiff_ros.stream.joint import JOINT_DROPS, Joint
from stdiff_ros.stream.stream import Stream
from stdiff_ros.stream.ticker import is_stale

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
"""Seconds that discovery may take before silence is a fault."""
_LEAST_LAG = 0.02
"""Seconds. A smaller lag between two joints' stamps is ordinary latency."""
_NAMES_TO_SHOW = 16

_FIXED_WORDS = {
    CERTIFIED: "The bound holds if max_acceleration and noise_bound do.",
    STARTING: "Waiting for enough samples to narrow the bound.",
    "unstamped": (
        "The header stamps are zero, so transport time is used. Its jitter counts as noise: "
        "stamp the messages, or raise noise_bound."
    ),
    "lost_turns": (
        "Started afresh: a step was too long to count the turns of a wrapping value. "
        "If that is frequent, sample faster."
    ),
    "jump_back": "Started afresh: the stamps jumped back.",
    "clock_step": (
        "Started afresh: the stamps' clock stepped forward, with no gap in the samples. "
        "Let the time service slew the clock, not step it."
    ),
    "no_clock": NO_CLOCK,
}


class _Finding(NamedTuple):
    level: int
    status: str
    cause: str = ""


class Monitor:
    """Call `poll` often. It reports once a period, and at once when a level worsens. Each report
    holds every status."""

    def __init__(self, stream: Stream, topic: str, look: Callable[[], Graph]) -> None:
        self._stream = stream
        self._topic = topic
        self._look = look
        self._joints: dict[str, JointHealth] = {}
        self.input = InputHealth(stream, topic)
        self._input_warning: tuple[str, str] | None = None
        self._leader = ""  # The joint whose stamps are furthest ahead.
        self._began: float | None = None
        self._due = -math.inf

    def reset(self) -> None:
        """After the stream's reset: give the joints time to come back."""
        self._began = None
        for health in self._joints.values():
            health.reset()

    def poll(self, now: int, wall: float) -> list[Report]:
        """`now` is in the clock of the arrivals; `wall` is in seconds, and never pauses."""
        if self._began is None:
            self._began = wall
        for name, joint in self._stream.joints.items():
            if name not in self._joints:
                self._joints[name] = JointHealth(joint)
            self._joints[name].observe(wall)
        periodic = wall >= self._due
        if periodic:
            self._due = self._due + PERIOD if wall - self._due < PERIOD else wall + PERIOD
            self._next_period(now)
        self._input_warning = self.input.warning()
        patient = wall - self._began < max(_GRACE, self._stream.config.timeout)
        findings = [(health, self._judge(health, now, patient)) for health in self._joints.values()]
        if not periodic and not any(health.is_news(found.level) for health, found in findings):
            return []

        graph, topic_values = self._look(), self.input.values()
        reports = []
        for health, (level, status, cause) in findings:
            if graph.no_clock:
                level, cause = max(level, LEVEL_WARN), "no_clock"
            health.level = level
            message = f"{status}: {self._explain(health, cause or status, graph)}"
            values = _values(health, status) | topic_values
            reports.append(Report(health.joint.name, level, cause, message, values))
        return [*reports, self.input.report(graph, patient)]

    def _next_period(self, now: int) -> None:
        self.input.next_period()
        config = self._stream.config
        stamps = {
            name: joint.stamp_at(now)
            for name, joint in self._stream.joints.items()
            if config.rate and joint.timeline.started and not is_stale(joint, now, config.timeout)
        }
        self._leader = max(stamps, key=stamps.__getitem__, default="")
        for name, health in self._joints.items():
            lag = stamps[self._leader] - stamps[name] if name in stamps else 0
            health.next_period(lag * 1e-9)

    def _judge(self, health: JointHealth, now: int, patient: bool) -> _Finding:
        joint, held = health.joint, health.held
        if not joint.timeline.started:
            return (
                _Finding(LEVEL_WARN, STARTING)
                if patient
                else _Finding(LEVEL_STALE, STALE, "silent")
            )
        stale = is_stale(joint, now, self._stream.config.timeout)
        status = STALE if stale else joint.pipeline.status
        if not stale and (joint.rivals.disagree or "rivals" in held):
            return _Finding(LEVEL_ERROR, status, "rivals")
        if not stale and joint.period_misfit:
            return _Finding(LEVEL_ERROR, status, "period")
        if status == VIOLATED or "contradiction" in held:
            return _Finding(LEVEL_ERROR, status, "contradiction")
        if stale:
            return _Finding(LEVEL_ERROR if "wide" in held else LEVEL_STALE, STALE, "silent")
        if "wide" in held:
            return _Finding(LEVEL_ERROR, status, "wide")
        cause = self._warning(health, status)
        return _Finding(
            LEVEL_OK if status == CERTIFIED and not cause else LEVEL_WARN, status, cause
        )

    def _warning(self, health: JointHealth, status: str) -> str:
        joint = health.joint
        if self._input_warning:
            cause, _ = self._input_warning
            return cause
        if health.recent_drops:
            return "drops"
        if not joint.timeline.last.stamped and self._stream.config.input.shape is Shape.NAMED:
            return "unstamped"
        if joint.timeline.last.pace != 1.0:
            return "pace"
        if health.lag > _LEAST_LAG and _widening(health) > joint.pipeline.error_bound:
            return "clocks"
        for cause in ("lost_turns", "clock_step", "jump_back") if health.held else ():
            # A bag that loops is no fault, once the joint has settled again.
            if cause in health.held and (cause != "jump_back" or status != CERTIFIED):
                return cause
        return ""

    def _explain(self, health: JointHealth, cause: str, graph: Graph) -> str:
        joint = health.joint
        rivals = self._name_publishers(graph)
        if cause == "contradiction":
            return f"{explain_contradiction(joint)} {explain_pace(joint)}".rstrip() + rivals
        if cause == "rivals":
            return explain_rivals(joint) + (rivals or " Stop one, or give it another topic.")
        if cause == "pace":
            return explain_pace(joint)
        if cause == "silent":
            return self._explain_silence(health, graph)
        if cause == "drops":
            if health.recent_drops["conflict"] and not rivals:
                rivals = " Two publishers may disagree, or the stamps' clock is too coarse."
            return f"Samples are being dropped: {list_drops(health.recent_drops)}.{rivals}"
        if cause == "period":
            return (
                f"The stamps' steps are {joint.period_misfit:.3f} times sample_period, so the "
                "bound is infinite. Correct sample_period, or set it to 0."
            )
        if cause == "wide":
            published, rate = joint.published, self._stream.config.rate
            return (
                f"A bound of {published.last_excess:.4g} was published, and max_error_bound is "
                f"{published.limit:g}. Look for gaps in the samples, or raise it."
                + (" At a fixed rate, a sample's age adds to its bound." if rate else "")
            )
        if cause == "clocks":
            return (
                f"Two clocks stamp {self._topic}: this joint's is {health.lag:.3g} s behind that "
                f"of {self._leader!r}, which adds {_widening(health):.3g} to its bound. "
                "Synchronise the drivers' clocks, give each a node of its own with `joints`, or "
                "set rate to 0."
            )
        if self._input_warning and cause not in _FIXED_WORDS:
            _, message = self._input_warning
            return message
        return f"{_FIXED_WORDS[cause]} {explain_doubt(joint)}".rstrip()

    def _name_publishers(self, graph: Graph) -> str:
        if graph.publishers < 2:
            return ""
        nodes = graph.publishing_nodes()
        return (
            f" {graph.publishers} publishers are on {self._topic}{f' ({nodes})' if nodes else ''}, "
            "and two may disagree about this joint: stop one, or give it another topic."
        )

    def _explain_silence(self, health: JointHealth, graph: Graph) -> str:
        stream, joint = self._stream, health.joint
        if health.recent_drops:
            return f"Every sample is being dropped: {list_drops(health.recent_drops)}."
        if joint.samples:
            gone = "" if graph.publishers else f" {graph.silence()}"
            late = f" {self._input_warning[1]}" if self._input_warning else ""
            return f"No sample for more than {stream.config.timeout:g} s.{gone or late}"
        if not stream.messages:
            return graph.silence()
        seen = [name for name, other in stream.joints.items() if other.samples] + stream.other_names
        dropped = list_drops(stream.drops + joint.drops)
        return (
            f"Joint {joint.name!r} was never seen with a position on {self._topic}. Check its "
            f"spelling in `joints`; the topic has: {', '.join(seen[:_NAMES_TO_SHOW]) or 'none'}."
            + (f" Dropped: {dropped}." if dropped else "")
        )


def _widening(health: JointHealth) -> float:
    """What the lag of a joint's stamps adds to its bound at a fixed rate."""
    return health.joint.pipeline.limits.max_acceleration * health.lag


def _values(health: JointHealth, status: str) -> dict[str, str]:
    joint: Joint = health.joint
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
        "input_rate": round(health.rate, 2),
        "samples": joint.samples,
        "contradictions": joint.pipeline.certifier.contradictions,
        "restarts": joint.restarts,
        "clock_steps": joint.clock_steps,
        **{f"dropped_{cause}": joint.drops[cause] for cause in JOINT_DROPS},
    }
    return {key: str(value) for key, value in values.items()}
