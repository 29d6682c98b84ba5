"""The one table of conditions. The node's diagnostics, `replay` and `tune` all judge by it.

The node reports the first row whose test holds. A recording is judged by every row that holds.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import isnan
from typing import Generic, TypeVar

from stdiff_ros.core.estimate import CERTIFIED, STALE, STARTING, UNCERTIFIED, VIOLATED
from stdiff_ros.diagnostics import advice, base_texts, input_texts, set_aside, speed_texts, texts
from stdiff_ros.diagnostics.reports import LEVEL_ERROR, LEVEL_OK, LEVEL_STALE, LEVEL_WARN
from stdiff_ros.diagnostics.situation import (
    TOO_FAST,
    UNPROVED,
    BaseSituation,
    JointSituation,
    TopicSituation,
)
from stdiff_ros.stream.outputs.speed import SLOW

_LONGEST_WAIT = 0.1
"""Seconds. Input that has waited for longer is a backlog."""
_LEAST_LAG = 0.02
"""Seconds. A smaller lag between two clocks may be ordinary latency."""
_LONGEST_CLOCK_LAG = 1.0
"""Seconds. No tf lookup in Nav2's stock settings tolerates an older transform."""

Situation = TypeVar("Situation", JointSituation, TopicSituation, BaseSituation)


@dataclass(frozen=True)
class Condition(Generic[Situation]):
    key: str
    """Names the kind of fault. Empty for a state that is no fault, and is not logged."""
    level: int
    test: Callable[[Situation], object]
    text: Callable[[Situation], str]
    """Says what was seen, and what to do."""


def first_that_holds(
    conditions: Sequence[Condition[Situation]], situation: Situation
) -> Condition[Situation]:
    for condition in conditions:
        if condition.test(situation):
            return condition
    return conditions[-1]


def _for_each_joint(row: Condition[TopicSituation]) -> Condition[JointSituation]:
    return Condition(row.key, row.level, lambda s: row.test(s.topic), lambda s: row.text(s.topic))


def _never_settled(s: JointSituation) -> bool:
    published = s.joint.published
    return s.topic.recorded and published.limit > 0 and isnan(published.largest_settled)


def _is_seldom_certified(s: JointSituation) -> bool:
    return s.certified < (s.topic.demands.min_certified or 0.0)


def _is_wide(s: JointSituation) -> bool:
    published = s.joint.published
    if s.topic.demands.settled_only:
        return 0 < published.limit < published.largest_settled
    return "wide" in s.events


def _is_not_proved_slow(s: JointSituation) -> bool:
    """The node reports a stale joint as silent. A recording may also end in its start."""
    speed = s.joint.speed
    if not s.topic.recorded:
        return UNPROVED in s.events and s.status != STALE
    ends_unproved = s.status == STALE or (speed.starting and speed.verdict != SLOW)
    return UNPROVED in s.events or (speed.limit > 0 and ends_unproved)


def _seems_to_wrap(s: JointSituation) -> bool:
    """A wrap that contradicts the limits is named as the cause of that."""
    return "wrap" in s.events and "contradiction" not in s.events


def _has_no_stamps(s: JointSituation) -> bool:
    return not s.joint.timeline.last.stamped and s.topic.stream.config.input.has_stamp


def _is_on_another_clock(s: JointSituation) -> bool:
    """With limits, the lag counts only once it doubles the bound."""
    pipeline = s.joint.pipeline
    return s.lag > _LEAST_LAG and pipeline.limits.max_acceleration * s.lag >= pipeline.error_bound


def _has_jumped_back(s: JointSituation) -> bool:
    """A bag that loops is no fault, once the joint has settled again."""
    return "jump_back" in s.events and (s.topic.recorded or s.status == STARTING)


def _drops_input(s: TopicSituation) -> bool:
    """An empty position is legal, so it is a fault only if nothing else comes."""
    return bool(s.drops.keys() - {"no_position", "lost"}) or not s.stream.joints


def _monitors_on_another_clock(s: TopicSituation) -> bool:
    return abs(speed_texts.clock_offset(s)) > _LEAST_LAG


_NO_CLOCK: Condition[TopicSituation] = Condition(
    "no_clock", LEVEL_WARN, lambda s: s.graph.no_clock or s.clock_stopped, input_texts.no_clock
)
_DELIVERY: list[Condition[TopicSituation]] = [
    Condition("overload", LEVEL_WARN, lambda s: s.skipped, input_texts.overload),
    Condition("backlog", LEVEL_WARN, lambda s: s.wait > _LONGEST_WAIT, input_texts.backlog),
    Condition("lost", LEVEL_WARN, lambda s: "lost" in s.drops, lambda _: input_texts.LOST),
]

JOINT_CONDITIONS: list[Condition[JointSituation]] = [
    Condition(
        "never_seen",
        LEVEL_STALE,
        lambda s: not s.joint.timeline.started and not s.topic.discovering,
        texts.silence,
    ),
    Condition(
        "rivals",
        LEVEL_ERROR,
        lambda s: s.status != STALE and (s.joint.rivals.disagree or "rivals" in s.events),
        texts.rivals,
    ),
    Condition(
        "period", LEVEL_ERROR, lambda s: s.status != STALE and s.joint.period_misfit, texts.period
    ),
    Condition(
        "contradiction",
        LEVEL_ERROR,
        lambda s: (
            "contradiction" in s.events or (s.status == VIOLATED and s.joint.pipeline.alarmed)
        ),
        texts.contradiction,
    ),
    Condition(TOO_FAST, LEVEL_ERROR, lambda s: TOO_FAST in s.events, speed_texts.too_fast),
    Condition(UNPROVED, LEVEL_ERROR, _is_not_proved_slow, speed_texts.unproved),
    Condition("seldom_certified", LEVEL_ERROR, _is_seldom_certified, texts.seldom_certified),
    Condition("wide", LEVEL_ERROR, _is_wide, texts.wide),
    Condition("never_settled", LEVEL_ERROR, _never_settled, texts.never_settled),
    Condition("silent", LEVEL_STALE, lambda s: s.status == STALE, texts.silence),
    *map(_for_each_joint, [_NO_CLOCK, *_DELIVERY]),
    Condition("wrap", LEVEL_WARN, _seems_to_wrap, lambda s: advice.explain_wrap(s.joint)),
    Condition("drops", LEVEL_WARN, lambda s: s.drops, texts.drops),
    Condition("unstamped", LEVEL_WARN, _has_no_stamps, lambda _: texts.UNSTAMPED),
    Condition(
        "pace",
        LEVEL_WARN,
        lambda s: s.joint.timeline.last.pace != 1.0,
        lambda s: advice.explain_pace(s.joint),
    ),
    Condition("clocks", LEVEL_WARN, _is_on_another_clock, texts.two_clocks),
    Condition("lost_turns", LEVEL_WARN, lambda s: "lost_turns" in s.events, texts.lost_turns),
    Condition("clock_step", LEVEL_WARN, lambda s: "clock_step" in s.events, texts.clock_step),
    Condition("jump_back", LEVEL_WARN, _has_jumped_back, texts.jump_back),
    Condition(
        "set_aside",
        LEVEL_WARN,
        lambda s: s.set_aside.has_many_faults,
        lambda s: set_aside.explain_faults(s.set_aside),
    ),
    Condition(
        "repeats",
        LEVEL_WARN,
        lambda s: s.set_aside.has_many_repeats,
        lambda s: set_aside.explain_repeats(s.set_aside),
    ),
    Condition(
        "float32",
        LEVEL_WARN,
        lambda s: s.status == STARTING and texts.float32(s),
        texts.float32,
    ),
    Condition(
        "period_in_doubt",
        LEVEL_WARN,
        lambda s: s.status == STARTING and s.topic.recorded and advice.explain_doubt(s.joint),
        lambda s: advice.explain_doubt(s.joint),
    ),
    Condition("", LEVEL_OK, lambda s: s.status == CERTIFIED, lambda _: texts.CERTIFIED),
    Condition("", LEVEL_OK, lambda s: s.status == UNCERTIFIED, lambda _: texts.UNCERTIFIED),
    Condition("", LEVEL_WARN, lambda _: True, texts.starting),
]

TOPIC_CONDITIONS: list[Condition[TopicSituation]] = [
    Condition(
        "no_clock",
        LEVEL_WARN,
        lambda s: _NO_CLOCK.test(s) and not s.stream.joints,
        input_texts.no_clock,
    ),
    Condition(
        "",
        LEVEL_WARN,
        lambda s: not (s.stream.joints or s.stream.messages) and s.discovering,
        lambda s: s.graph.silence(),
    ),
    Condition(
        "silent",
        LEVEL_STALE,
        lambda s: not (s.stream.joints or s.stream.messages),
        lambda s: s.graph.silence(),
    ),
    Condition(
        UNPROVED,
        LEVEL_ERROR,
        lambda s: not s.discovering and s.stream.missing_joints(),
        lambda s: f"{s.stream.missing_joints()[0]}: {speed_texts.MISSING}",
    ),
    Condition("input", LEVEL_WARN, _drops_input, input_texts.dropped_input),
    *_DELIVERY,
    Condition(
        "unseen",
        LEVEL_WARN,
        lambda s: not s.discovering and input_texts.unseen(s),
        input_texts.unseen,
    ),
    Condition(
        "dates",
        LEVEL_WARN,
        lambda s: (
            not s.stream.config.input.stamps_outputs
            and abs(s.apparent_delay) > s.stream.config.timeout
        ),
        input_texts.dates,
    ),
    Condition("speed_clock", LEVEL_WARN, _monitors_on_another_clock, speed_texts.another_clock),
    Condition("", LEVEL_OK, lambda _: True, lambda _: "The input is in order."),
]

BASE_CONDITIONS: list[Condition[BaseSituation]] = [
    # The wheels' own statuses log their silence.
    Condition("", LEVEL_WARN, lambda s: s.silent_wheels and s.topic.discovering, base_texts.silent),
    Condition("", LEVEL_STALE, lambda s: s.silent_wheels, base_texts.silent),
    Condition("discarded", LEVEL_WARN, lambda s: s.has_discarded, base_texts.discarded),
    Condition(
        "base_clock",
        LEVEL_WARN,
        lambda s: abs(s.clock_lag) > _LONGEST_CLOCK_LAG and not _NO_CLOCK.test(s.topic),
        base_texts.clock,
    ),
    Condition("", LEVEL_OK, lambda _: True, lambda _: base_texts.IN_ORDER),
]
