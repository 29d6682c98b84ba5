"""Outputs at a fixed rate: the newest estimates, carried forward to one common stamp."""

from __future__ import annotations

from math import inf, isnan
from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimate import STALE
from stdiff_ros.core.guard import error_bound
from stdiff_ros.stream.joint import Joint
from stdiff_ros.stream.stream import Stream

_STAMP_SLACK: Final = 2.0
"""In timeouts: how far the stamps may run ahead of the input's, to keep rising."""
_LONGEST_LATENCY: Final = 0.1
"""Seconds. A joint that lags the others by more has another clock, and is not older for it."""


class Tick(Copyable):
    """`names` and `bounds` go on past the end of the other lists, with the stale joints."""

    def __init__(self, stamp: int) -> None:
        self.stamp = stamp
        self.names: list[str] = []
        self.positions: list[float] = []
        self.velocities: list[float] = []
        self.accelerations: list[float] = []
        self.stddevs: list[float] = []
        self.bounds: list[float] = []


def is_stale(joint: Joint, now: int, timeout: float) -> bool:
    """Judged by arrival, since the sensor's clock may be far from ours."""
    return joint.timeline.started and joint.timeline.last.age(now) > timeout * 1e9


class Ticker(Copyable):
    """Stamps each output in the input's clock, and widens each bound so that it holds there.

    A scalar has no stamp. Its bound must hold at the tick itself, so its delay counts too.
    """

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._scalar = stream.config.scalar
        self._timeout = stream.config.timeout
        self._stamp: int | None = None
        self._jumps = 0
        self._contradictions: dict[str, int] = {}  # Of each joint, at its last tick.

    def reset(self) -> None:
        self._stamp = None

    def tick(self, now: int, lag: int = 0) -> Tick | None:
        """The output for `now`, in the clock of the arrivals, which goes out `lag` later. None
        until there is a sample."""
        live: list[Joint] = []
        stale: list[Joint] = []
        jumps = 0
        for joint in self._stream.joints.values():
            jumps += joint.jumps_back
            if joint.timeline.started:
                (stale if is_stale(joint, now, self._timeout) else live).append(joint)
        if not live and not stale:
            return None
        if self._scalar:
            now += lag
        tick = Tick(self._next_stamp(live, now, jumps) if live else self._idle_stamp(stale))
        self._stamp = tick.stamp
        for joint in live:
            self._carry(joint, tick, self._age(joint, now) * 1e-9)
        for joint in stale:
            tick.names.append(joint.name)
            tick.bounds.append(joint.publish(inf, STALE, 0.0))
        return tick

    def _age(self, joint: Joint, now: int) -> int:
        timing = joint.timeline.last
        return timing.elapsed(now) + (timing.delay if self._scalar else 0)

    def _carry(self, joint: Joint, tick: Tick, age: float) -> None:
        result = joint.pipeline
        distance = (tick.stamp - joint.stamp) * 1e-9
        ahead = distance if distance - age <= _LONGEST_LATENCY else age
        ahead = min(ahead, self._timeout)
        # An acceleration is news for one step. In a silence it would run away with the velocity.
        speeding = min(ahead, result.certifier.steps.ordinary)
        gain = 0.0 if isnan(result.acceleration) else result.acceleration * speeding
        velocity = result.velocity + gain
        bound = error_bound(velocity, result.lower, result.upper)
        if self._contradictions.get(joint.name, 0) != result.certifier.contradictions:
            # The alarm may be over, but the bounds just before it may have been wrong.
            self._contradictions[joint.name], bound = result.certifier.contradictions, inf
        tick.names.append(joint.name)
        tick.positions.append(joint.position() + velocity * ahead - 0.5 * gain * speeding)
        tick.velocities.append(velocity)
        tick.accelerations.append(result.acceleration)
        tick.stddevs.append(result.stddev_after(abs(distance)))
        tick.bounds.append(joint.publish(bound, result.status, abs(distance)))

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
