"""Outputs at a fixed rate: the newest estimates, extrapolated to one common stamp."""

from __future__ import annotations

from math import inf
from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimate import STALE
from stdiff_ros.stream.joint import Joint
from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.stream.stream import Stream

_STAMP_SLACK: Final = 2.0
"""In timeouts: how far the stamps may run ahead of the input's, to keep rising."""


class Ticker(Copyable):
    """Chooses each output's stamp, in the input's clock: the latest of (sample's stamp + its age).

    If the outputs have no stamp, a bound must hold at the tick itself, so the delay counts too.
    """

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._stamped = stream.config.input.stamps_outputs
        self._timeout = stream.config.timeout
        self._stamp: int | None = None
        self._jumps = 0

    def reset(self) -> None:
        self._stamp = None

    def tick(self, now: int, lag: int = 0) -> Answer | None:
        """The output for `now`, in the clock of the arrivals, which goes out `lag` later. None
        until there is a sample."""
        live: list[Joint] = []
        stale: list[Joint] = []
        jumps = 0
        for joint in self._stream.joints.values():
            jumps += joint.jumps_back
            if joint.timeline.started:
                (stale if joint.is_stale(now) else live).append(joint)
        if not live and not stale:
            return None
        if not self._stamped:
            now += lag
        answer = Answer(self._next_stamp(live, now, jumps) if live else self._idle_stamp(stale))
        self._stamp = answer.stamp
        for joint in live:
            joint.publish_tick(answer, self._age(joint, now))
        for joint in stale:
            answer.stale.append(joint.name)
            joint.published.record(inf, STALE)
        if self._stream.follower is not None:
            self._stream.follower.update([answer])
        return answer

    def _age(self, joint: Joint, now: int) -> int:
        timing = joint.timeline.last
        return timing.elapsed(now) + (0 if self._stamped else timing.delay)

    def _idle_stamp(self, stale: list[Joint]) -> int:
        """Only infinite bounds go out. Their stamps must not run ahead of a paused source."""
        return (max([joint.stamp for joint in stale]) if self._stamp is None else self._stamp) + 1

    def _next_stamp(self, live: list[Joint], now: int, jumps: int) -> int:
        stamp = max([joint.stamp + self._age(joint, now) for joint in live])
        jumped, self._jumps = jumps != self._jumps, jumps
        last = self._stamp
        if last is None or jumped or (last - stamp) * 1e-9 > _STAMP_SLACK * self._timeout:
            return stamp
        return max(stamp, last + 1)
