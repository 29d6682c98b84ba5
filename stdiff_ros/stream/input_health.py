"""The state of the input topic itself, as a diagnostic report."""

from __future__ import annotations

from collections import Counter

from stdiff_ros.stream.advice import list_drops
from stdiff_ros.stream.reports import (
    LEVEL_OK,
    LEVEL_STALE,
    LEVEL_WARN,
    NO_CLOCK,
    Report,
    Surroundings,
)
from stdiff_ros.stream.stream import TOPIC_DROPS, Stream

_NAMES_TO_SHOW = 16


class InputWatch:
    """The `Monitor` calls `next_period` once a period, and the rest whenever it reports."""

    def __init__(self, stream: Stream, topic: str) -> None:
        self._stream = stream
        self._topic = topic
        self._drops: Counter[str] = Counter()
        self._recent: Counter[str] = Counter()

    def next_period(self) -> None:
        self._recent = self._stream.drops - self._drops
        self._drops = self._stream.drops.copy()

    def warning(self) -> tuple[str, str] | None:
        """(cause, message) of a fault that touches every joint, and raises each to WARN."""
        if self._recent["lost"]:
            return "lost", "Messages are lost on the way. The bound stays valid."
        return None

    def values(self) -> dict[str, str]:
        """The keys of the whole topic. Each joint's report has them too."""
        return {f"dropped_{cause}": str(self._stream.drops[cause]) for cause in TOPIC_DROPS}

    def report(self, around: Surroundings, patient: bool) -> Report:
        """`patient` is whether discovery may still be under way."""
        stream = self._stream
        # An empty position is legal, so it is a fault only if nothing else comes.
        faults = {cause: count for cause, count in self._recent.items() if cause != "no_position"}
        unseen = [name for name in stream.config.overrides if name not in stream.joints]
        level, cause, message = LEVEL_OK, "", "The input is in order."
        if around.no_clock and not stream.joints:
            level, cause, message = LEVEL_WARN, "no_clock", NO_CLOCK
        elif not stream.joints and not stream.messages:
            level, cause = (LEVEL_WARN, "") if patient else (LEVEL_STALE, "silent")
            message = around.silence()
        elif faults or not stream.joints:
            level, cause = LEVEL_WARN, "input"
            message = f"Input is being dropped: {list_drops(faults or stream.drops)}."
            if faults.keys() & {"no_settings", "too_many_joints"}:
                message += f" Choose with `joints`. Not taken: {', '.join(stream.other_names)}."
            if "array_length" in faults:
                message += (
                    f" It had {stream.odd_length} elements, not {len(stream.elements)}. "
                    "Name every element in `joints`."
                )
        elif unseen and not patient and not stream.config.joints:
            level, cause = LEVEL_WARN, "unseen"
            names = ", ".join(unseen[:_NAMES_TO_SHOW])
            message = f"These joints have settings, but were never seen: {names}."
        return Report(self._topic, level, cause, message, self.values())
