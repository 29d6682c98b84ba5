"""The state of the input topic itself, as a diagnostic report."""

from __future__ import annotations

from collections import Counter

from stdiff_ros.diagnostics.advice import list_drops
from stdiff_ros.diagnostics.reports import (
    LEVEL_OK,
    LEVEL_STALE,
    LEVEL_WARN,
    NO_CLOCK,
    Graph,
    Report,
)
from stdiff_ros.stream.stream import TOPIC_DROPS, Stream
from stdiff_ros.transport.inbox import Delivery, known_delay

_NAMES_TO_SHOW = 16
_LONGEST_WAIT = 0.1
"""Seconds. Input that has waited for longer is a backlog."""
_UNKNOWN = "unknown"


class InputHealth:
    """The `Monitor` calls `next_period` once a period, and the rest whenever it reports."""

    def __init__(self, stream: Stream, topic: str) -> None:
        self._stream = stream
        self._topic = topic
        self._drops: Counter[str] = Counter()
        self._recent: Counter[str] = Counter()
        self._delivery = Delivery()
        # Of the last full period, and of the one under way.
        self._waits = [0.0, 0.0]
        self._skipped_before = [0, 0]

    def observe(self, delivery: Delivery) -> None:
        self._delivery = delivery
        self._waits[1] = max(self._waits[1], delivery.wait * 1e-9)

    def next_period(self) -> None:
        self._recent = self._stream.drops - self._drops
        self._drops = self._stream.drops.copy()
        self._waits = [self._waits[1], 0.0]
        self._skipped_before = [self._skipped_before[1], self._delivery.skipped]

    def warning(self) -> tuple[str, str] | None:
        """(cause, message) of a fault that touches every joint, and raises each to WARN."""
        mend = "Lower the input rate, or share the joints between nodes with `joints`."
        if skipped := self._delivery.skipped - self._skipped_before[0]:
            return "overload", (
                f"The node is overloaded, and has skipped {skipped} messages to stay current. "
                f"The bound stays valid. {mend}"
            )
        if (wait := max(self._waits)) > _LONGEST_WAIT:
            return "backlog", (
                f"A backlog: input was up to {wait:.2f} s old when it was used. If that lasts, the "
                f"link is poor or the node is overloaded. {mend}"
            )
        if self._recent["lost"]:
            return "lost", "Messages are lost on the way. The bound stays valid."
        return None

    def values(self) -> dict[str, str]:
        """The keys of the whole topic. Each joint's report has them too."""
        delivery = self._delivery
        values = {f"dropped_{cause}": str(self._stream.drops[cause]) for cause in TOPIC_DROPS}
        if not delivery.numbered:
            values["dropped_lost"] = _UNKNOWN
        delay = known_delay(delivery.apparent_delay, self._stream.config.timeout)
        return values | {
            "dropped_skipped": str(delivery.skipped),
            "input_age": f"{max(self._waits):.4f}",
            "transport_delay": _UNKNOWN if delay is None else f"{delay * 1e-9:.6f}",
        }

    def report(self, graph: Graph, patient: bool) -> Report:
        """`patient` is whether discovery may still be under way."""
        stream = self._stream
        # An empty position is legal, so it is a fault only if nothing else comes.
        faults = {cause: count for cause, count in self._recent.items() if cause != "no_position"}
        unseen = [name for name in stream.config.overrides if name not in stream.joints]
        offset = (self._delivery.apparent_delay or 0) * 1e-9
        level, cause, message = LEVEL_OK, "", "The input is in order."
        if graph.no_clock and not stream.joints:
            level, cause, message = LEVEL_WARN, "no_clock", NO_CLOCK
        elif not stream.joints and not stream.messages:
            level, cause = (LEVEL_WARN, "") if patient else (LEVEL_STALE, "silent")
            message = graph.silence()
        elif faults.keys() <= {"lost"} and (warning := self.warning()):
            level, (cause, message) = LEVEL_WARN, warning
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
        elif stream.config.scalar and abs(offset) > stream.config.timeout:
            level, cause = LEVEL_WARN, "dates"
            message = (
                f"Messages seem to take {offset:.3g} s to come. That is put down to the "
                "publisher's clock, so the bound leaves out the transport delay. Synchronise "
                "the two machines' clocks."
            )
        return Report(self._topic, level, cause, message, self.values())
