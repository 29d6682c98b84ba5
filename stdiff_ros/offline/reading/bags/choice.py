"""Chooses one topic of a bag, and how to read it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from stdiff_ros.config.inputs import BY_MESSAGE, INPUTS, InputType, recorded_input
from stdiff_ros.errors import InputError, SettingsError
from stdiff_ros.offline.reading.bags.decoding import Topic
from stdiff_ros.offline.reading.bags.definitions import members_in_bag

_LIKELY_POSITIONS = [INPUTS[name].message for name in ("joint_state", "float64", "float32")]
"""Beside one of these, an integer or an array is more often a state or a command."""


def describe(topic: Topic, count: int) -> str:
    return f"{topic.name} ({topic.message_type}, {count} messages)"


def choose_input(
    path: Path,
    counts: Counter[Topic],
    definitions: Mapping[Topic, str],
    asked: str | None,
    parameters: Mapping[str, Any],
) -> tuple[Topic, InputType]:
    """The topic that is `asked` for, or else the node's by its `parameters`, or else the likeliest
    of those that have the fields. Raises InputError."""
    readable = [topic for topic in counts if topic.encoding in ("cdr", "ros1")]

    def input_of(topic: Topic) -> InputType:
        members_of = members_in_bag(topic, definitions.get(topic, ""))
        return recorded_input(topic.message_type, parameters, members_of)

    def fits(topic: Topic) -> bool:
        try:
            return bool(input_of(topic))
        except SettingsError:
            return False

    def named(name: str | None) -> list[Topic]:
        found = [topic for topic in readable if name and topic.name.lstrip("/") == name.lstrip("/")]
        return _of_types(found, BY_MESSAGE) or found

    def likeliest() -> list[Topic]:
        for types in ([parameters.get("input_type", "")], _LIKELY_POSITIONS, BY_MESSAGE):
            if fitting := list(filter(fits, _of_types(readable, types))):
                return fitting
        # The only topic is the one meant, and its error then lists the fields.
        return list(filter(fits, readable)) or readable * (len(readable) == 1)

    def listing(topics: Iterable[Topic]) -> str:
        return "".join(f"\n  {describe(topic, counts[topic])}" for topic in sorted(topics))

    candidates = named(asked) if asked else named(parameters.get("input_topic")) or likeliest()
    if len(candidates) > 1:
        raise InputError(
            f"{path} has several usable topics. Choose one with --topic:{listing(candidates)}"
        )
    if not candidates:
        fields = ", ".join(parameters.get("input_field", ()))
        lack = f"topic with {fields}" if fields else "JointState, nor a topic with a default field"
        raise InputError(
            f"{path} has no {f'usable topic {asked}' if asked else lack}. Choose one of these with "
            f"--topic, and its numbers with --field:{listing(counts)}"
        )
    try:
        return candidates[0], input_of(candidates[0])
    except SettingsError as error:
        raise InputError(f"{candidates[0].name}: {error}") from None


def _of_types(topics: list[Topic], types: Collection[str]) -> list[Topic]:
    return [topic for topic in topics if topic.message_type in types]
