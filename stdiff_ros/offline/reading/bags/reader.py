"""One topic of a ROS 1 or ROS 2 bag, as a recording."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice, pairwise
from pathlib import Path

from stdiff_ros.config.inputs import INPUTS
from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading.bags.decoding import Raw, Topic, make_decoder
from stdiff_ros.offline.reading.bags.files import find_parts, open_part, unpack_message
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.stream.message import Message

_KINDS = {kind.message: key for key, kind in INPUTS.items()}
_LIKELY_POSITIONS = ("joint_state", "float64", "float32")
"""Beside one of these, an integer or an array is more often a state or a command."""
_RECOVERY = (
    "If it was cut short, try `ros2 bag reindex`, `mcap recover` or `rosbag reindex` on a copy."
)
_MESSAGES_TO_JUDGE = 1000
_PACE_TOLERANCE = 0.05
_LONGEST_DELAY = 10**9
_EARLIEST_DATE = 10**18
"""In 2001. A simulator's clock starts at 0."""


def open_bag(path: Path, topic: str | None, preferred_topic: str | None) -> Recording:
    warnings: list[str] = []
    counts: Counter[Topic] = Counter()
    parts = []
    for part in find_parts(path, warnings):
        try:
            with open_part(part, warnings) as opened:
                counts += opened.counts
            parts.append(part)
        except Exception as error:  # A damaged file can fail in any layer under rosbags.
            warnings.append(f"cannot read {part}: {_reason(error)}.")
    if not counts.total():
        raise InputError(" ".join([f"{path} has no readable messages.", *warnings, _RECOVERY]))
    chosen = _choose_topic(path, counts, topic, preferred_topic)

    def raw() -> Iterator[Raw]:
        for part in parts:
            try:
                with open_part(part, warnings) as opened:
                    missing = opened.counts[chosen]
                    for message in opened.messages(chosen):
                        missing -= 1
                        yield message
                if missing > 0:
                    raise ValueError(f"{missing} messages are missing")
            except Exception as error:
                warnings.append(f"{part} is damaged, and was read only in part: {_reason(error)}.")

    def messages() -> Iterator[Message]:
        return _decode(raw(), chosen, warnings)

    input_type, count = _KINDS[chosen.message_type], counts[chosen]
    description = f"{_describe(chosen, count)} from {path}"
    return Recording(description, input_type, chosen.name, count, messages, warnings)


def _decode(raw: Iterator[Raw], topic: Topic, warnings: list[str]) -> Iterator[Message]:
    ros1 = topic.encoding == "ros1"
    decode = make_decoder(_KINDS[topic.message_type], ros1)
    first = list(islice(raw, _MESSAGES_TO_JUDGE))
    sound = _send_times_are_sound(first)
    undecodable = delay = 0
    for received, sent, data in chain(first, raw):
        delay = received - sent if sent else delay
        try:
            message = decode(data if ros1 else unpack_message(data))
        except Exception:  # Of rosbags, zstd or our own decoder.
            undecodable += 1
        else:
            message.received = message.arrival = received
            message.sent = received - delay if sound else None
            yield message
    if undecodable:
        warnings.append(f"{undecodable} messages could not be decoded, and were skipped.")


def _send_times_are_sound(first: list[Raw]) -> bool:
    """They are if they rise at the recorder's pace, whatever the offset between the two clocks.
    Under `use_sim_time` only the recorder has the simulator's time, which the node would use."""
    if not all(sent for _, sent, _ in first) or all(sent == got for got, sent, _ in first):
        return False
    (received, sent, _), (last_received, last_sent, _) = first[0], first[-1]
    span = last_received - received
    return (
        all(before[1] < after[1] for before, after in pairwise(first))
        and abs(last_sent - sent - span) <= _PACE_TOLERANCE * span + min(span / 4, _LONGEST_DELAY)
        and not received < _EARLIEST_DATE <= sent
    )


def _describe(topic: Topic, count: int) -> str:
    return f"{topic.name} ({topic.message_type}, {count} messages)"


def _reason(error: Exception) -> str:
    return str(error).rstrip(".") or type(error).__name__


def _choose_topic(
    path: Path, counts: Counter[Topic], asked: str | None, preferred: str | None
) -> Topic:
    usable = [t for t in counts if t.message_type in _KINDS and t.encoding in ("cdr", "ros1")]

    def named(name: str | None) -> list[Topic]:
        return [topic for topic in usable if name and topic.name.lstrip("/") == name.lstrip("/")]

    def listing(topics: list[Topic]) -> str:
        return "".join(f"\n  {_describe(topic, counts[topic])}" for topic in sorted(topics))

    if not usable:
        raise InputError(
            f"{path} has no JointState messages, nor numbers or arrays of a kind that input_type "
            f"names. Record such a topic. It has:{listing(list(counts))}"
        )
    likely = [topic for topic in usable if _KINDS[topic.message_type] in _LIKELY_POSITIONS]
    candidates = named(asked) if asked else named(preferred) or likely or usable
    if len(candidates) != 1:
        problem = f"has no usable topic {asked}" if asked else "has several usable topics"
        raise InputError(f"{path} {problem}. Choose one of these with --topic:{listing(usable)}")
    return candidates[0]
