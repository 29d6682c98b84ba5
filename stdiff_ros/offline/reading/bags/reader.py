"""One topic of a ROS 1 or ROS 2 bag, as a recording."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import Any

from stdiff_ros.config.inputs import InputType
from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading.bags.choice import choose_input, describe
from stdiff_ros.offline.reading.bags.decoding import Raw, Topic, make_decoder
from stdiff_ros.offline.reading.bags.files import find_parts, open_part, unpack_message
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.stream.message import Message

_RECOVERY = (
    "If it was cut short, try `ros2 bag reindex`, `mcap recover` or `rosbag reindex` on a copy."
)
_MESSAGES_TO_JUDGE = 1000
_PACE_TOLERANCE = 0.05
_LONGEST_DELAY = 10**9
_EARLIEST_DATE = 10**18
"""In 2001. A simulator's clock starts at 0."""


def open_bag(path: Path, topic: str | None, parameters: Mapping[str, Any]) -> Recording:
    """`parameters` are the node's, checked. Raises InputError."""
    warnings: list[str] = []
    counts: Counter[Topic] = Counter()
    definitions: dict[Topic, str] = {}
    parts = []
    for part in find_parts(path, warnings):
        try:
            with open_part(part, warnings) as opened:
                counts += opened.counts
                definitions = opened.definitions | definitions
            parts.append(part)
        except Exception as error:  # A damaged file can fail in any layer under rosbags.
            warnings.append(f"cannot read {part}: {_reason(error)}.")
    if not counts.total():
        raise InputError(" ".join([f"{path} has no readable messages.", *warnings, _RECOVERY]))
    chosen, kind = choose_input(path, counts, definitions, topic, parameters)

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
        return _decode(raw(), chosen, kind, warnings)

    count, fields = (
        counts[chosen],
        f"{', '.join(kind.selection.paths)} of " if kind.selection else "",
    )
    description = f"{fields}{describe(chosen, count)} from {path}"
    return Recording(description, kind, chosen.name, count, messages, warnings)


def _decode(
    raw: Iterator[Raw], topic: Topic, kind: InputType, warnings: list[str]
) -> Iterator[Message]:
    ros1 = topic.encoding == "ros1"
    decode = make_decoder(kind, ros1)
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


def _reason(error: Exception) -> str:
    return str(error).rstrip(".") or type(error).__name__
