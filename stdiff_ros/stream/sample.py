"""A sample that a joint has used, for whoever must see every one."""

from __future__ import annotations

from stdiff_ros.core.copyable import Copyable


class Sample(Copyable):
    def __init__(self, stamp: int, arrival: int, time: float, position: float) -> None:
        self.stamp, self.arrival = stamp, arrival
        """In nanoseconds. The arrival is 0 if it is not known."""
        self.time = time
        """In `Config.time_unit`, since the joint's history began. So 0 begins a new one."""
        self.position = position
        """Scaled, and unwrapped."""
