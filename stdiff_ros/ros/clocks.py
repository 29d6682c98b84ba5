"""Whether the node follows simulated time, and the stopwatch that does."""

from __future__ import annotations

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node

from stdiff_ros.transport.simtime import SimulatedStopwatch


class Clocks:
    """Arrivals are timed by a stopwatch, which a change of date does not move. In nanoseconds."""

    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self.simulated = bool(node.get_parameter("use_sim_time").value)
        self.simulation = SimulatedStopwatch()
        every_step = JumpThreshold(
            min_forward=Duration(nanoseconds=1), min_backward=Duration(nanoseconds=-1)
        )
        self._listener = self._clock.create_jump_callback(every_step, post_callback=self._on_step)

    @property
    def missing(self) -> bool:
        """Whether simulated time is asked for, and none has come."""
        return self.simulated and not self.simulation.readings

    def close(self) -> None:
        self._listener.unregister()

    def _on_step(self, _jump: object) -> None:
        self.simulation.read(self._clock.now().nanoseconds)
