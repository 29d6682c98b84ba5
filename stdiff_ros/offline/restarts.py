"""Why a joint's history started afresh during a replay, each cause with its fix."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from stdiff_ros.offline.reading.recording import Message
from stdiff_ros.stream.answer import Answer
from stdiff_ros.stream.joint import Joint
from stdiff_ros.stream.stream import Stream


@dataclass
class _LostTurns:
    stamp: int = 0
    """Of the joint's last answer."""
    seen: int = 0
    in_alarm: int = 0
    longest_step: float = 0.0
    """In seconds, of those outside an alarm."""


class Restarts:
    """The stream counts them. `observe` adds the circumstances in which turns were lost."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._lost: defaultdict[str, _LostTurns] = defaultdict(_LostTurns)

    @property
    def turns_are_counted(self) -> bool:
        """If not, there is nothing to observe."""
        config = self._stream.config
        every = filter(None, [config.default, *config.overrides.values()])
        return bool(config.input.bits) or any(settings.wrap_period for settings in every)

    def observe(self, message: Message, answer: Answer) -> None:
        for name in answer.names:
            lost, certifier = self._lost[name], self._stream.joints[name].pipeline.certifier
            if certifier.lost_turns > lost.seen:
                if certifier.alarmed:
                    lost.in_alarm += certifier.lost_turns - lost.seen
                else:
                    lost.longest_step = max(lost.longest_step, (answer.stamp - lost.stamp) * 1e-9)
                lost.seen = certifier.lost_turns
            lost.stamp = answer.stamp

    def explain(self, joint: Joint) -> Iterator[str]:
        lost = self._lost[joint.name]
        if joint.jumps_back:
            yield (
                f"started afresh {_times(joint.jumps_back)}, as the stamps jumped back. That needs "
                "no fix if the driver or the simulation was restarted. If the clock was stepped "
                "back, let the time service slew it."
            )
        if joint.clock_steps:
            yield (
                f"started afresh {_times(joint.clock_steps)}, as the stamps' clock stepped forward "
                "with no gap in the samples. Let the time service slew the clock, not step it."
            )
        if joint.overflow_period:
            what, or_else = "overflows", "publish a wider integer"
        else:
            what, or_else = "turns", "set wrap_period to 0 if the value keeps counting"
        if lost.in_alarm:
            yield (
                f"lost count of its {what} {_times(lost.in_alarm)}, as a long alarm left the speed "
                f"unknown. Fix the contradictions, or {or_else}."
            )
        if others := joint.pipeline.certifier.lost_turns - lost.in_alarm:
            steps = f"up to {lost.longest_step:.3g} s" if lost.longest_step else "a gap"
            yield (
                f"lost count of its {what} {_times(others)}, as max_acceleration allows more than "
                f"one count over {steps} between samples. Sample faster and without gaps, or "
                f"{or_else}."
            )


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"
