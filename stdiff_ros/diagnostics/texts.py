"""The texts of a joint's conditions. Each says what was seen, and what to do."""

from __future__ import annotations

from stdiff_ros.config.unreachable import unreachable_error_bound
from stdiff_ros.core.bound.certificate import ROUNDING
from stdiff_ros.core.estimate import STALE
from stdiff_ros.diagnostics.advice import (
    explain_contradiction,
    explain_doubt,
    explain_float32,
    explain_pace,
    explain_rivals,
    list_drops,
    percent,
)
from stdiff_ros.diagnostics.input_texts import (
    NAMES_TO_SHOW,
    backlog,
    dropped_input,
    no_clock,
    overload,
)
from stdiff_ros.diagnostics.situation import JointSituation, TopicSituation

CERTIFIED = (
    "The velocity is within error_bound of the truth, if max_acceleration and noise_bound hold."
)
UNCERTIFIED = (
    "The velocity is estimated, but has no error bound. To get one, give max_acceleration and "
    "noise_bound, which `stdiff tune` finds."
)
UNSTAMPED = (
    "The header stamps are zero, so the transport time, at which each message was sent, is used "
    "instead. Its jitter adds noise to the velocity. Let the driver stamp its messages, or else "
    "raise noise_bound if you gave one."
)


def silence(situation: JointSituation) -> str:
    topic, joint = situation.topic, situation.joint
    stream, graph = topic.stream, topic.graph
    if graph.no_clock:
        return no_clock(topic)
    if situation.drops and not topic.recorded:
        return f"Every sample is being dropped: {list_drops(situation.drops)}."
    if joint.samples and topic.recorded:
        return (
            f"No sample in the recording's last {stream.config.timeout:g} s or more is of this "
            "joint, so the node would call it stale. Check the driver and the link. For a slow "
            "sensor, raise the parameter timeout."
        )
    if joint.samples:
        if not graph.publishers:
            cause = graph.silence()
        elif topic.skipped or topic.wait > stream.config.timeout:
            cause = overload(topic) if topic.skipped else backlog(topic)
        elif topic.drops.keys() - {"lost", "no_settings", "too_many_joints", "no_position"}:
            cause = dropped_input(topic)
        else:
            cause = "Check the driver and the link. For a slow sensor, raise timeout."
        return f"No sample for more than {stream.config.timeout:g} s. {cause}"
    if not stream.messages:
        return graph.silence()
    seen = [name for name, other in stream.joints.items() if other.samples] + stream.other_names
    dropped = list_drops(stream.drops + joint.drops)
    return (
        f"Joint {joint.name!r} was never seen with a position on {topic.name}. Check its "
        f"spelling in `joints`; the topic has: {', '.join(seen[:NAMES_TO_SHOW]) or 'none'}."
        + (f" Dropped: {dropped}." if dropped else "")
    )


def rivals(situation: JointSituation) -> str:
    fix = _publishers(situation.topic) or " Stop one, or give it another topic."
    return explain_rivals(situation.joint) + fix


def period(situation: JointSituation) -> str:
    return (
        f"The time between two stamps is {situation.joint.period_misfit:.3f} times sample_period, "
        "so there is no error bound. Correct sample_period, or set it to 0."
    )


def contradiction(situation: JointSituation) -> str:
    joint = situation.joint
    text = f"{explain_contradiction(joint)} {explain_pace(joint)}".rstrip()
    return text + _publishers(situation.topic)


def wide(situation: JointSituation) -> str:
    published, topic = situation.joint.published, situation.topic
    if situation.status == STALE and not topic.recorded:
        return silence(situation)
    joint = situation.joint
    if text := unreachable_error_bound(
        topic.stream.config, joint.name, joint.pipeline.ordinary_step
    ):
        return text
    ticks = topic.stream.config.rate and not topic.recorded
    bound = published.largest_excess if topic.recorded else published.last_excess
    bound = published.largest_settled if topic.demands.settled_only else bound
    return (
        f"A bound of {bound:.4g} on the velocity's error was published, and max_error_bound is "
        f"{published.limit:g}. Gaps in the samples and samples that contradict the limits both "
        "widen the bound. Look for those, or raise max_error_bound."
        + (" At a fixed rate, it also grows with the sample's age." if ticks else "")
    )


def seldom_certified(situation: JointSituation) -> str:
    least, count = situation.topic.demands.min_certified, situation.joint.pipeline.contradictions
    cause = (
        "The samples contradicted max_acceleration or noise_bound"
        if count
        else "Look for gaps, restarts or a sensor that died"
    )
    return (
        f"The joint was certified for {percent(situation.certified)} of the time, and "
        f"min_certified is {least:g}. {cause}."
    )


def never_settled(situation: JointSituation) -> str:
    return (
        "The error bound never settled, so it cannot be held against max_error_bound, which is "
        f"{situation.joint.published.limit:g}. Record for longer, and without gaps."
    )


def drops(situation: JointSituation) -> str:
    cause = _publishers(situation.topic)
    if situation.drops["conflict"] and not cause:
        cause = " Two publishers may disagree, or the stamps' clock is too coarse."
    if situation.drops.keys() == {"out_of_range"}:
        cause = (
            " That is in order for error codes, and for a range finder that sees nothing. If they "
            "are true readings, widen the range."
        )
    verb = "were" if situation.topic.recorded else "are being"
    fix = cause or " Check the publisher."
    return f"Samples {verb} dropped: {list_drops(situation.drops)}.{fix}"


def two_clocks(situation: JointSituation) -> str:
    topic, limits = situation.topic, situation.joint.pipeline.limits
    cost = "makes its samples seem that much older"
    if limits.has_limits:
        cost = f"adds {limits.max_acceleration * situation.lag:.3g} to its error bound"
    if topic.stream.config.base:
        fix = (
            "Synchronise the drivers' clocks, since the base's velocity needs all wheels at one "
            "time."
        )
    else:
        fix = (
            "Synchronise the drivers' clocks, run a node for each driver with the parameter "
            "`joints`, or set rate to 0."
        )
    return (
        f"Two clocks stamp the messages on {topic.name}. This joint's clock is "
        f"{situation.lag:.3g} s behind that of {topic.leader!r}, which {cost}. {fix}"
    )


def lost_turns(situation: JointSituation) -> str:
    joint = situation.joint
    if joint.overflow_period:
        what, or_else = "overflows of an integer", "publish a wider integer"
    else:
        what, or_else = "turns of a wrapping value", "set wrap_period to 0 if it does not wrap"
    text = (
        f"{_started_afresh(joint.pipeline.lost_turns)}: the time between two samples was too long "
        f"to count the {what}. If that is frequent, sample faster and without gaps, or {or_else}."
    )
    if joint.pipeline.contradictions:
        text += (
            " A long alarm can cause it too, since the speed is unknown while the samples "
            "contradict the limits."
        )
    return text


def clock_step(situation: JointSituation) -> str:
    return (
        f"{_started_afresh(situation.joint.clock_steps)}: the stamps' clock stepped forward, with "
        "no gap in the samples. Let the time service, such as chrony, adjust the clock gradually."
    )


def jump_back(situation: JointSituation) -> str:
    return (
        f"{_started_afresh(situation.joint.jumps_back)}: the stamps jumped back. That is to be "
        "expected if a bag, a driver or a simulation was restarted. If the clock was set back, "
        "let the time service, such as chrony, adjust it gradually."
    )


def float32(situation: JointSituation) -> str:
    """Empty unless the rounding of the input's number format is a large part of the noise."""
    joint, config = situation.joint, situation.topic.stream.config
    pipeline, precision = joint.pipeline, config.input.format_of(joint.name).precision
    size = pipeline.settings.wrap_period or abs(pipeline.position)
    if precision <= ROUNDING or precision * size <= pipeline.limits.noise_bound:
        return ""
    return (
        "The error bound is wider than max_acceleration and noise_bound call for. "
        f"{explain_float32(size)}"
    )


def starting(situation: JointSituation) -> str:
    doubt = explain_doubt(situation.joint)
    return f"Waiting for enough samples to narrow the error bound. {doubt}".rstrip()


def _started_afresh(count: int) -> str:
    return f"Started afresh {'once' if count == 1 else f'{count} times'}"


def _publishers(topic: TopicSituation) -> str:
    graph = topic.graph
    if graph.publishers < 2:
        return ""
    nodes = graph.publishing_nodes()
    return (
        f" {graph.publishers} publishers are on {topic.name}{f' ({nodes})' if nodes else ''}, "
        "and two may disagree about this joint: stop one, or give it another topic."
    )
