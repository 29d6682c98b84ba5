"""One topic of a ROS 1 or ROS 2 bag, as a recording."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from rosbags import rosbag1
from rosbags.serde import SerdeError

from stdiff_ros.config.inputs import INPUTS
from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading.bagfiles import find_parts, open_part, unpack_message
from stdiff_ros.offline.reading.decoding import make_decoder
from stdiff_ros.offline.reading.recording import Message, Recording

_KINDS = {kind.message: key for key, kind in INPUTS.items()}
_LIKELY_POSITIONS = ("joint_state", "float64", "float32")
"""Beside one of these, an integer or an array is more often a state or a command."""
_MEND = "If it was cut short, try `ros2 bag reindex`, `mcap recover` or `rosbag reindex` on a copy."


def open_bag(path: Path, topic: str | None, preferred_topic: str | None) -> Recording:
    warnings: list[str] = []
    counts: Counter[tuple[str, str]] = Counter()
    parts = []
    for part in find_parts(path, warnings):
        try:
            with open_part(part, warnings) as reader:
                for connection in reader.connections:
                    counts[connection.topic, connection.msgtype] += connection.msgcount
            parts.append(part)
        except Exception as error:  # A damaged file can fail in any layer under rosbags.
            warnings.append(f"cannot read {part}: {_reason(error)}.")
    if not counts.total():
        raise InputError(" ".join([f"{path} has no readable messages.", *warnings, _MEND]))
    chosen, message_type = _choose_topic(path, +counts, topic, preferred_topic)
    input_type = _KINDS[message_type]

    def messages() -> Iterator[Message]:
        for part in parts:
            try:
                yield from _read(part, chosen, input_type, warnings)
            except Exception as error:
                warnings.append(f"{part} is damaged, and was read only in part: {_reason(error)}.")

    count = counts[chosen, message_type]
    description = f"{chosen} ({message_type}, {count} messages) from {path}"
    return Recording(description, input_type, chosen, count, messages, warnings)


def _read(part: Path, topic: str, input_type: str, warnings: list[str]) -> Iterator[Message]:
    undecodable = 0
    with open_part(part, warnings) as reader:
        ros1 = isinstance(reader, rosbag1.Reader)
        decode = make_decoder(input_type, ros1)
        wanted = topic, INPUTS[input_type].message
        connections = [each for each in reader.connections if (each.topic, each.msgtype) == wanted]
        for _, received, data in reader.messages(connections) if connections else ():
            try:
                stamp, names, positions, velocities, efforts = decode(
                    data if ros1 else unpack_message(data)
                )
            except SerdeError:
                undecodable += 1
                continue
            yield Message(stamp, received, names, positions, velocities, efforts)
    if undecodable:
        warnings.append(f"{undecodable} messages in {part} could not be decoded, and were skipped.")


def _reason(error: Exception) -> str:
    return str(error).rstrip(".") or type(error).__name__


def _choose_topic(
    path: Path, counts: Counter[tuple[str, str]], asked: str | None, preferred: str | None
) -> tuple[str, str]:
    usable = [key for key in counts if key[1] in _KINDS]

    def named(name: str | None) -> list[tuple[str, str]]:
        return [key for key in usable if name and key[0].lstrip("/") == name.lstrip("/")]

    def listing(keys: list[tuple[str, str]]) -> str:
        return "".join(f"\n  {key[0]} ({key[1]}, {counts[key]} messages)" for key in sorted(keys))

    if not usable:
        raise InputError(
            f"{path} has no JointState messages, nor numbers or arrays of a kind that input_type "
            f"names. Record such a topic. It has:{listing(list(counts))}"
        )
    likely = [key for key in usable if _KINDS[key[1]] in _LIKELY_POSITIONS]
    candidates = named(asked) if asked else named(preferred) or likely or usable
    if len(candidates) != 1:
        problem = f"has no usable topic {asked}" if asked else "has several usable topics"
        raise InputError(f"{path} {problem}. Choose one of these with --topic:{listing(usable)}")
    return candidates[0]
