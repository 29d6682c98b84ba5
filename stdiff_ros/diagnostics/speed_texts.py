"""The texts of the speed monitor's conditions."""

from __future__ import annotations

from math import inf

from stdiff_ros.config.unreachable import unreachable_speed_limit
from stdiff_ros.diagnostics.situation import JointSituation, TopicSituation
from stdiff_ros.stream.outputs.speed import ALARM, FROZEN, SILENCE, Breach, Breaches

MISSING = (
    "The joint has a speed_limit, and cannot be proved slow, since no sample of it was used. Check "
    "its spelling, `joints` and its limits."
)
_GROUNDS = {
    SILENCE: "No sample came for longer than timeout. Check the driver and the link.",
    ALARM: "The samples contradicted the settings, so there was no error bound.",
    FROZEN: (
        "The samples contradicted the settings, and the reading has not changed since, so the "
        "sensor may have frozen. Check it, and then move the joint or call the service ~/reset."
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


def clock_offset(topic: TopicSituation) -> float:
    """The largest `SampleAge.clock_offset` among the joints that have a `speed_limit`."""
    joints = topic.stream.joints.values()
    return max((each.age.clock_offset for each in joints if each.speed.limit), key=abs, default=0.0)


def another_clock(topic: TopicSituation) -> str:
    offset = clock_offset(topic)
    return (
        f"The stamps are {abs(offset):.3g} s {'ahead of' if offset > 0 else 'behind'} the node's "
        "clock, so the node cannot see a constant delay of the samples. If they are late, "
        "~/overspeed may be false while a joint is too fast. Stamp them with ROS time, and "
        "synchronise the machines' clocks. For a simulator or a bag, set use_sim_time."
    )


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
            "keep pace with the node's clock. Unless a simulation is paused, check use_sim_time "
            "and the driver's stamps."
        )
    if breach.upper - breach.lower == inf:
        return "Its history has begun anew, so it has no error bound yet."
    text = f"Its velocity may be anywhere from {breach.lower:.4g} to {breach.upper:.4g}."
    drift = joint.pipeline.limits.max_acceleration * breach.age
    if 4 * drift > breach.upper - breach.lower:
        text += (
            f" Its last sample was {breach.age:.3g} s old, which adds {drift:.3g} to each end. "
            "Sample faster, and without gaps or delays."
        )
        if not situation.topic.recorded:
            text += " If only the sensor's clock is behind, synchronise it and call ~/reset."
    return text
