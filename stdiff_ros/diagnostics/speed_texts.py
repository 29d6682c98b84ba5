"""The texts of the speed monitor's conditions."""

from __future__ import annotations

from math import inf

from stdiff_ros.config.unreachable import unreachable_speed_limit
from stdiff_ros.diagnostics.situation import JointSituation
from stdiff_ros.stream.outputs.speed import ALARM, FROZEN, SILENCE, Breach, Breaches

MISSING = (
    "The joint has a speed_limit, and cannot be proved slow, since no sample of it was used. Check "
    "its spelling, `joints` and its limits."
)
_GROUNDS = {
    SILENCE: "No sample came within timeout. Check the driver and the link.",
    ALARM: "The samples contradict the settings, so there is no bound.",
    FROZEN: (
        "The reading has not changed since an alarm, so the sensor may have frozen. Check the "
        "sensor, and then move the joint or call the service ~/reset."
    ),
}


def too_fast(situation: JointSituation) -> str:
    speed = situation.joint.speed
    breach, when = _choose(situation, speed.too_fast)
    return (
        f"The joint is proved too fast{when}: its speed was at least "
        f"{max(breach.lower, -breach.upper):.4g}, and speed_limit is {speed.limit:g}."
    )


def unproved(situation: JointSituation) -> str:
    speed = situation.joint.speed
    lead = f"The joint cannot be proved slower than speed_limit ({speed.limit:g})"
    if not speed.unproved.count:
        if speed.starting:
            return f"{lead}, since its bound never settled. Record for longer, and without gaps."
        return f"{lead} at the end. {_GROUNDS[SILENCE]}"
    breach, when = _choose(situation, speed.unproved)
    return f"{lead}{when}. {_GROUNDS.get(breach.ground) or _why_wide(situation, breach)}"


def _choose(situation: JointSituation, breaches: Breaches) -> tuple[Breach, str]:
    """The node describes the last breach. For a recording, it is the first, and its time."""
    if not situation.topic.recorded:
        return breaches.last, ""
    start = situation.joint.first_stamp
    first, last = (
        f"{(each.stamp - start) * 1e-9:.3f} s" for each in (breaches.first, breaches.last)
    )
    when = f", at {first}" if first == last else f", first at {first} and last at {last}"
    if start:
        when += f" after its first sample, which is stamped {start * 1e-9:.3f}"
    return breaches.first, when


def _why_wide(situation: JointSituation, breach: Breach) -> str:
    joint, config = situation.joint, situation.topic.stream.config
    if text := unreachable_speed_limit(config, joint.name, joint.pipeline.ordinary_step):
        return text
    if breach.age == inf:
        return (
            "The age of its samples is unknown, since /clock stands still or the stamps do not "
            "keep pace with the node's clock. Check use_sim_time and the driver's stamps."
        )
    if breach.upper - breach.lower == inf:
        return "It has started afresh, and has no bound yet."
    text = f"Its velocity may be anywhere from {breach.lower:.4g} to {breach.upper:.4g}."
    drift = joint.pipeline.limits.max_acceleration * breach.age
    if 4 * drift > breach.upper - breach.lower:
        text += (
            f" Its last sample was {breach.age:.3g} s old, which adds {drift:.3g} to each end. "
            "Sample faster, and without gaps or delays."
        )
        if not situation.topic.recorded:
            text += " If the sensor's clock is only behind the node's, synchronise the two."
    return text
