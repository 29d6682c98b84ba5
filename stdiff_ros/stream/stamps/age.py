"""How old a sample is at this moment, for an output that has no stamp to say so.

Two measures each miss some delays, so the age is the larger of them:

    date − stamp                 sees every delay, if the sensor's clock agrees with ours
    now − (stamp + offset)       sees every delay beyond the least, whatever that clock reads

`date` is the node's clock, and `now` the clock of the arrivals. The offset is the least that
(time of sending − stamp) has been. Times are integer nanoseconds.
"""

from __future__ import annotations

from math import inf
from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.stream.stamps.clock import SECOND, Timing

LONGEST_DELAY: Final = 10 * SECOND
"""A stamp that is further behind the date is by another clock, such as the time since a boot."""
_DRIFT: Final = 1000
"""The offset may rise by one part in this many of the time that passes, so that a slow crystal does
not pass for a growing delay. `ClockModel` forgives a delay too soon for that."""


class SampleAge(Copyable):
    """Of one joint's last sample."""

    def __init__(self) -> None:
        self._last: Timing | None = None
        self._offset = 0

    def forget(self) -> None:
        self._last = None

    def add(self, timing: Timing) -> None:
        """Only a stamp from the past begins anew. A clock that is set forward lowers the offset
        anyway, and what looks like one may be a gap."""
        last, offset = self._last, timing.arrival - timing.delay - timing.stamp
        if last is not None and timing.stamp > last.stamp and timing.stamped == last.stamped:
            offset = min(offset, self._offset + last.age(timing.arrival) // _DRIFT)
        self._last, self._offset = timing, offset

    def at(self, now: int, date: int) -> float:
        """In seconds. Infinite with no sample, or if the stamps do not count our seconds."""
        last = self._last
        if last is None or last.pace != 1.0:
            return inf
        by_date = date - last.stamp if date - last.stamp <= LONGEST_DELAY else 0
        return max(by_date, now - last.stamp - self._offset, 0) * 1e-9
