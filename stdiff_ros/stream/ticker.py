"""Outputs at a fixed rate: the newest estimates, carried forward to one common stamp."""

from __future__ import annotations

from math import inf
from typing import NamedTuple

from stdiff_ros.core.certificate import ROUNDING
from stdiff_ros.stream.joint import Joint
from stdiff_ros.stream.stream import Stream


class Tick(NamedTuple):
    """`names` and `bounds` go on past the end of the other lists, with the stale joints."""

    stamp: int
    names: list[str]
    positions: list[float]
    velocities: list[float]
    bounds: list[float]


def is_stale(joint: Joint, now: int, timeout: float) -> bool:
    """Judged by arrival, since the sensor's clock may be far from ours."""
    return joint.timeline.started and now - joint.timeline.arrival > timeout * 1e9


class Ticker:
    """Stamps each output in the input's clock, and widens each bound so that it holds there."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._stamp: int | None = None
        self._restarts = 0

    def reset(self) -> None:
        self._stamp = None

    def tick(self, now: int) -> Tick | None:
        """The output for `now`, in the clock of the arrivals. None until there is a sample."""
        timeout = self._stream.config.timeout
        live: list[Joint] = []
        stale: list[Joint] = []
        for joint in self._stream.joints.values():
            if joint.timeline.started:
                (stale if is_stale(joint, now, timeout) else live).append(joint)
        if not live and not stale:
            return None
        if live:
            stamp = self._next_stamp(live, now)
        else:
            # Only infinite bounds go out. Their stamps must not run ahead of a paused source.
            last = max(joint.stamp for joint in stale) if self._stamp is None else self._stamp
            stamp = self._stamp = last + 1

        tick = Tick(stamp, [joint.name for joint in live + stale], [], [], [])
        for joint in live:
            position, velocity, _, _, bound, _ = joint.estimator.result
            distance = (stamp - joint.stamp) * 1e-9
            widening = joint.estimator.limits.max_acceleration * abs(distance)
            tick.positions.append(position + velocity * (distance if distance <= timeout else 0.0))
            tick.velocities.append(velocity)
            tick.bounds.append((bound + widening) * (1 + ROUNDING))
        tick.bounds.extend([inf] * len(stale))
        return tick

    def _next_stamp(self, live: list[Joint], now: int) -> int:
        stamp = max(joint.stamp + max(0, now - joint.timeline.arrival) for joint in live)
        restarts = sum(joint.restarts for joint in self._stream.joints.values())
        if self._stamp is not None and stamp <= self._stamp:
            overshoot = (self._stamp - stamp) * 1e-9
            if restarts == self._restarts and overshoot <= 2 * self._stream.config.timeout:
                stamp = self._stamp + 1
        self._stamp, self._restarts = stamp, restarts
        return stamp
