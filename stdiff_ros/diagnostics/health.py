"""The state of each joint, as diagnostic reports (REP 107)."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from stdiff_ros.config.inputs import Shape
from stdiff_ros.core.estimate import CERTIFIED, STALE, STARTING, VIOLATED
from stdiff_ros.diagnostics.advice import explain_contradiction, list_drops
from stdiff_ros.diagnostics.input_health import InputWatch
from stdiff_ros.diagnostics.reports import (
    LEVEL_ERROR,
    LEVEL_OK,
    LEVEL_STALE,
    LEVEL_WARN,
    NO_CLOCK,
    Report,
    Surroundings,
)
from stdiff_ros.diagnostics.watch import Watch
from stdiff_ros.stream.joint import JOINT_DROPS, Joint
from stdiff_ros.stream.stream import Stream
from stdiff_ros.stream.ticker import is_stale

__all__ = [
    "LEVEL_ERROR",
    "LEVEL_OK",
    "LEVEL_STALE",
    "LEVEL_WARN",
    "Monitor",
    "Report",
    "Surroundings",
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

    def __init__(self, stream: Stream, topic: str, look: Callable[[], Surroundings]) -> None:
        self._stream = stream
        self._topic = topic
        self._look = look
        self._watches: dict[str, Watch] = {}
        self.input = InputWatch(stream, topic)
        self._input_warning: tuple[str, str] | None = None
        self._leader = ""  # The joint whose stamps are furthest ahead.
        self._began: float | None = None
        self._due = -math.inf

    def reset(self) -> None:
        """After the stream's reset: give the joints time to come back."""
        self._began = None
        for watch in self._watches.values():
            watch.reset()

    def poll(self, now: int, wall: float) -> list[Report]:
        """`now` is in the clock of the arrivals; `wall` is in seconds, and never pauses."""
        if self._began is None:
            self._began = wall
        for name, joint in self._stream.joints.items():
            if name not in self._watches:
                self._watches[name] = Watch(joint)
            self._watches[name].observe(wall)
        periodic = wall >= self._due
        if periodic:
            self._due = self._due + PERIOD if wall - self._due < PERIOD else wall + PERIOD
            self._next_period(now)
        self._input_warning = self.input.warning()
        patient = wall - self._began < max(_GRACE, self._stream.config.timeout)
        findings = [(watch, self._judge(watch, now, patient)) for watch in self._watches.values()]
        if not periodic and not any(watch.is_news(found.level) for watch, found in findings):
            return []

        around, topic_values = self._look(), self.input.values()
        reports = []
        for watch, (level, status, cause) in findings:
            if around.no_clock:
                level, cause = max(level, LEVEL_WARN), "no_clock"
            watch.level = level
            message = f"{status}: {self._explain(watch, cause or status, around)}"
            values = _values(watch, status) | topic_values
            reports.append(Report(watch.joint.name, level, cause, message, values))
        return [*reports, self.input.report(around, patient)]

    def _next_period(self, now: int) -> None:
        self.input.next_period()
        config = self._stream.config
        offsets = {
            name: joint.stamp - joint.timeline.last.arrival
            for name, joint in self._stream.joints.items()
            if config.rate and joint.timeline.started and not is_stale(joint, now, config.timeout)
        }
        self._leader = max(offsets, key=offsets.__getitem__, default="")
        for name, watch in self._watches.items():
            lag = offsets[self._leader] - offsets[name] if name in offsets else 0
            watch.next_period(lag * 1e-9)

    def _judge(self, watch: Watch, now: int, patient: bool) -> _Finding:
        joint, held = watch.joint, watch.held
        if not joint.timeline.started:
            return (
                _Finding(LEVEL_WARN, STARTING)
                if patient
                else _Finding(LEVEL_STALE, STALE, "silent")
            )
        stale = is_stale(joint, now, self._stream.config.timeout)
        status = STALE if stale else joint.pipeline.status
        if not stale and joint.period_misfit:
            return _Finding(LEVEL_ERROR, status, "period")
        if status == VIOLATED or "contradiction" in held:
            return _Finding(LEVEL_ERROR, status, "contradiction")
        if stale:
            return _Finding(LEVEL_ERROR if "wide" in held else LEVEL_STALE, STALE, "silent")
        if "wide" in held:
            return _Finding(LEVEL_ERROR, status, "wide")
        cause = self._warning(watch, status)
        return _Finding(
            LEVEL_OK if status == CERTIFIED and not cause else LEVEL_WARN, status, cause
        )

    def _warning(self, watch: Watch, status: str) -> str:
        joint = watch.joint
        if self._input_warning:
            cause, _ = self._input_warning
            return cause
        if watch.recent_drops:
            return "drops"
        if not joint.timeline.last.stamped and self._stream.config.input.shape is Shape.NAMED:
            return "unstamped"
        if watch.lag > _LEAST_LAG and _widening(watch) > joint.pipeline.error_bound:
            return "clocks"
        for cause in ("lost_turns", "clock_step", "jump_back") if watch.held else ():
            # A bag that loops is no fault, once the joint has settled again.
            if cause in watch.held and (cause != "jump_back" or status != CERTIFIED):
                return cause
        return ""

    def _explain(self, watch: Watch, cause: str, around: Surroundings) -> str:
        joint = watch.joint
        rivals = (
            f" {around.publishers} publishers are on {self._topic}, and two may disagree about "
            "this joint: stop one, or give it another topic."
            if around.publishers > 1
            else ""
        )
        if cause == "contradiction":
            return explain_contradiction(joint.pipeline) + rivals
        if cause == "silent":
            return self._explain_silence(watch, around)
        if cause == "drops":
            if watch.recent_drops["conflict"] and not rivals:
                rivals = " Two publishers may disagree, or the stamps' clock is too coarse."
            return f"Samples are being dropped: {list_drops(watch.recent_drops)}.{rivals}"
        if cause == "period":
            return (
                f"The stamps' steps are {joint.period_misfit:.3f} times sample_period, so the "
                "bound is infinite. Correct sample_period, or set it to 0."
            )
        if cause == "wide":
            return (
                f"A bound of {joint.excess_bound:.3g} was published, and max_error_bound is "
                f"{joint.max_error_bound:g}. Look for gaps in the samples, or raise it."
            )
        if cause == "clocks":
            return (
                f"Two clocks stamp {self._topic}: this joint's is {watch.lag:.3g} s behind that of "
                f"{self._leader!r}, which adds {_widening(watch):.3g} to its bound. Synchronise "
                "the drivers' clocks, give each a node of its own with `joints`, or set rate to 0."
            )
        if self._input_warning and cause not in _FIXED_WORDS:
            _, message = self._input_warning
            return message
        return _FIXED_WORDS[cause]

    def _explain_silence(self, watch: Watch, around: Surroundings) -> str:
        stream, joint = self._stream, watch.joint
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
            f"spelling in `joints`; the topic has: {', '.join(seen[:_NAMES_TO_SHOW]) or 'none'}."
            + (f" Dropped: {dropped}." if dropped else "")
        )


def _widening(watch: Watch) -> float:
    """What the lag of a joint's stamps adds to its bound at a fixed rate."""
    return watch.joint.pipeline.limits.max_acceleration * watch.lag


def _values(watch: Watch, status: str) -> dict[str, str]:
    joint: Joint = watch.joint
    settings = joint.pipeline.settings
    values = {
        "status": status,
        "error_bound": math.inf if status == STALE else joint.published_bound,
        "theorem_bound": settings.theorem_bound,
        "max_acceleration": settings.max_acceleration,
        "noise_bound": settings.noise_bound,
        "estimator": settings.estimator,
        **settings.gains._asdict(),
        "guard": str(settings.guard).lower(),
        "input_rate": round(watch.rate, 2),
        "samples": joint.samples,
        "contradictions": joint.pipeline.certifier.contradictions,
        "restarts": joint.restarts,
        "clock_steps": joint.clock_steps,
        **{f"dropped_{cause}": joint.drops[cause] for cause in JOINT_DROPS},
    }
    return {key: str(value) for key, value in values.items()}
