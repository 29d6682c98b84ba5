"""`~/overspeed`: false only while every joint with a `speed_limit` is proved to be slower."""

from __future__ import annotations

from math import inf
from time import monotonic_ns, time_ns
from typing import Final

from stdiff_ros.stream.outputs.speed import SLOW
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.inbox import Inbox
from stdiff_ros.transport.outlet import Outlet
from stdiff_ros.transport.wire import PREAMBLE

_TRUE: Final = PREAMBLE + b"\x01\x00\x00\x00"
_FALSE: Final = PREAMBLE + b"\x00\x00\x00\x00"
"""A std_msgs/Bool, padded to four bytes."""


class Overspeed:
    """It is silent until there is a `speed_limit`. After that it goes on, so that taking the last
    limit away releases whatever it has locked. Times are in nanoseconds."""

    def __init__(self, stream: Stream, inbox: Inbox, outlet: Outlet) -> None:
        self._stream, self._inbox, self._outlet = stream, inbox, outlet
        self._is_on = False
        self._value = True
        self._sent = False  # Since the last `keep_alive`.
        self._breaches = 0
        self._readings = self._read_at = 0  # Of /clock, and the wall time of the last.

    def send(self) -> None:
        """Judge every joint at this moment, and publish."""
        if self._is_on or self._stream.config.speed_limited:
            self._publish(self._judge())
            self._sent = True

    def keep_alive(self) -> None:
        """For a timer on wall time. It publishes a change, or in place of a `send` that has not
        come, as when the input or /clock has stopped."""
        if self._is_on or self._stream.config.speed_limited:
            value = self._judge()
            if value != self._value or not self._sent:
                self._publish(value)
            self._sent = False

    def close(self) -> None:
        """Nothing is proved once the node has gone."""
        if self._is_on:
            self._publish(True)

    def _publish(self, value: bool) -> None:
        self._is_on, self._value = True, value
        self._outlet.publish(_TRUE if value else _FALSE)

    def _judge(self) -> bool:
        """A breach since the last message counts too, so that none falls between two ticks."""
        stream, inbox = self._stream, self._inbox
        simulation, lag, runs = inbox.simulation, inbox.lag(), self._clock_runs()
        now = inbox.now()
        # Simulated time may be anywhere up to its next reading.
        date = time_ns() if simulation is None else simulation.reading + lag
        over = bool(stream.config.speed_limited and (not stream.joints or stream.missing_joints()))
        breaches = 0
        for joint in stream.joints.values():
            if joint.speed.limit:
                age = joint.age.at(now + lag, date) if runs else inf
                joint.judge_speed(age, joint.is_stale(now))
                over = over or joint.speed.verdict != SLOW
            breaches += joint.speed.breaches
        before, self._breaches = self._breaches, breaches
        return over or breaches > before

    def _clock_runs(self) -> bool:
        """While simulated time stands still, no sample grows old, whatever the joints do."""
        simulation = self._inbox.simulation
        if simulation is None:
            return True
        wall = monotonic_ns()
        if simulation.readings != self._readings:
            self._readings, self._read_at = simulation.readings, wall
        return self._readings > 1 and (wall - self._read_at) * 1e-9 <= self._stream.config.timeout
