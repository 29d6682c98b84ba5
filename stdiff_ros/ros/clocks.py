"""When a message came, by wall time or by simulated time."""

from __future__ import annotations

import time
from typing import Any

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node

from stdiff_ros.stream.simtime import SimulatedStopwatch


class Clocks:
    """Arrivals are timed by a stopwatch, which a change of date does not move. In nanoseconds."""

    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self.simulated = bool(node.get_parameter("use_sim_time").value)
        self._stopwatch = SimulatedStopwatch()
        every_step = JumpThreshold(
            min_forward=Duration(nanoseconds=1), min_backward=Duration(nanoseconds=-1)
        )
        self._listener = self._clock.create_jump_callback(every_step, post_callback=self._on_step)

    @property
    def missing(self) -> bool:
        """Whether simulated time is asked for, and none has come."""
        return self.simulated and not self._stopwatch.readings

    def now(self) -> int:
        return self._stopwatch.now if self.simulated else time.monotonic_ns()

    def of_message(self, info: dict[str, Any]) -> tuple[int, int]:
        """(the time that stands in for a missing stamp, the arrival by the stopwatch)."""
        if self.simulated:
            return self._clock.now().nanoseconds, self._stopwatch.arrival
        date = time.time_ns()
        queued = max(0, date - (info.get("received_timestamp") or date))
        return info.get("source_timestamp") or date, time.monotonic_ns() - queued

    def close(self) -> None:
        self._listener.unregister()

    def _on_step(self, _jump: object) -> None:
        self._stopwatch.read(self._clock.now().nanoseconds)
