"""The texts of the input topic's conditions. Each says what was seen, and what to do."""

from __future__ import annotations

from stdiff_ros.config.fields import MOST_JOINTS
from stdiff_ros.diagnostics.advice import list_drops
from stdiff_ros.diagnostics.situation import TopicSituation
from stdiff_ros.stream.stream import Stream

NAMES_TO_SHOW = 16
_LESS_LOAD = (
    "Lower the input's rate, or run several nodes and give each some of the joints with the "
    "parameter `joints`."
)

LOST = (
    "Messages are lost between the publisher and this node. The error bound stays valid. If many "
    "are lost, check the network."
)
UNDECODABLE = (
    "Check that the publisher was built with the same definition of the message as is installed "
    "here, and that it does not send the encoding XCDR2."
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
    shown = ", ".join(names[:NAMES_TO_SHOW])
    return f"These joints have settings, but were never seen: {shown}. Check their spelling."


def dates(topic: TopicSituation) -> str:
    return (
        f"Messages seem to take {topic.apparent_delay:.3g} s to arrive, so the publisher's clock "
        "probably differs from this machine's. The error bound therefore leaves out their time "
        "in transport. Synchronise the two machines' clocks."
    )
