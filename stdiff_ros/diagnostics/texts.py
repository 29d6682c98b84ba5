"""The texts of the conditions. Each says what was seen, and what to do."""

from __future__ import annotations

from stdiff_ros.config.fields import MOST_JOINTS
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
from stdiff_ros.diagnostics.situation import JointSituation, TopicSituation
from stdiff_ros.stream.stream import Stream

_NAMES_TO_SHOW = 16
_LESS_LOAD = (
    "Lower the input's rate, or run several nodes and give each some of the joints with the "
    "parameter `joints`."
)

CERTIFIED = (
    "The velocity is within error_bound of the truth, if max_acceleration and noise_bound hold."
)
UNCERTIFIED = (
    "The velocity is estimated, but has no error bound. To get one, give max_acceleration and "
    "noise_bound, which `stdiff tune` finds."
)
LOST = (
    "Messages are lost between the publisher and this node. The error bound stays valid. If many "
    "are lost, check the network."
)
UNDECODABLE = (
    "Check that the publisher was built with the same definition of the message as is installed "
    "here, and that it does not send the encoding XCDR2."
)
UNSTAMPED = (
    "The header stamps are zero, so the transport time, at which each message was sent, is used "
    "instead. Its jitter adds noise to the velocity. Let the driver stamp its messages, or else "
    "raise noise_bound if you gave one."
)


def no_clock(topic: TopicSituation) -> str:
    seen = (
        "no time has come on /clock"
        if topic.graph.no_clock
        else "/clock has stopped while the input goes on"
    )
    return (
        f"use_sim_time is true, but {seen}, so the node can neither publish at a fixed rate nor "
        "notice a silent sensor. Publish /clock (ros2 bag play --clock), or set use_sim_time to "
        "false."
    )


def overload(topic: TopicSituation) -> str:
    return (
        f"The node is overloaded, and has skipped {topic.skipped} messages to stay current. The "
        f"error bound stays valid. {_LESS_LOAD}"
    )


def backlog(topic: TopicSituation) -> str:
    return (
        f"A backlog has built up: messages were up to {topic.wait:.2f} s old when they were used. "
        f"If that lasts, the network is poor or the node is overloaded. {_LESS_LOAD}"
    )


def dropped_input(topic: TopicSituation) -> str:
    stream = topic.stream
    faults = {cause: count for cause, count in topic.drops.items() if cause != "no_position"}
    text = f"Input is being dropped: {list_drops(faults or stream.drops)}."
    if faults.keys() & {"no_settings", "too_many_joints"}:
        text += (
            f" Not taken: {', '.join(stream.other_names)}. List the joints that you want in the "
            "parameter `joints`, or give limits for these too."
        )
    if "array_length" in faults:
        text += f" {_odd_array(stream)}"
    if "undecodable" in faults:
        text += f" {UNDECODABLE}"
    return text


def _odd_array(stream: Stream) -> str:
    length, usual = stream.odd_length, len(stream.elements)
    if not length and stream.config.input.selection:
        return "An array is empty, or too short for the index in input_field."
    if length > MOST_JOINTS:
        seen = f"The last had over {MOST_JOINTS} elements, which is the most that one node takes."
    elif length == usual:
        seen = "The arrays that input_field names have changed their lengths."
    elif stream.config.joints:
        seen = f"The last had {length} elements, not {usual}. `joints` needs one name for each."
    else:
        seen = f"The last had {length} elements, not {usual}."
    return f"{seen} Use input_field to choose elements by their index, as in data[0],data[1]."


def unseen(topic: TopicSituation) -> str:
    """Empty if every joint that has settings has been seen, or has a report of its own."""
    stream = topic.stream
    names = [name for name in stream.config.overrides if name not in stream.joints]
    if not names or stream.config.joints:
        return ""
    shown = ", ".join(names[:_NAMES_TO_SHOW])
    return f"These joints have settings, but were never seen: {shown}. Check their spelling."


def dates(topic: TopicSituation) -> str:
    return (
        f"Messages seem to take {topic.apparent_delay:.3g} s to arrive, so the publisher's clock "
        "probably differs from this machine's. The error bound therefore leaves out their time "
        "in transport. Synchronise the two machines' clocks."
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
        f"spelling in `joints`; the topic has: {', '.join(seen[:_NAMES_TO_SHOW]) or 'none'}."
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
