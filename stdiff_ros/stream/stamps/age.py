"""How old a sample is at this moment, for an output that has no stamp to say so.

    age = wait + lag,    wait = now − (stamp + offset),    lag = date − stamp − wait

`date` is the node's clock, and `now` the clock of the arrivals. The offset is the least that
(time of sending − stamp) has been, so the wait is every delay beyond the least, whatever the
sensor's clock reads. If that clock is ours, the lag is the least delay. If it is another, the lag
is left out: messages that go only one way cannot tell a clock's offset from a delay, nor its drift
from a delay that grows. Times are integer nanoseconds.
"""

from __future__ import annotations

from math import inf
from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.stream.stamps.clock import SECOND, Timing

LONGEST_DELAY: Final = 10 * SECOND
"""A longer lag, or a negative one, shows another clock, such as the time since a boot."""
_DRIFT: Final = 1000
"""The offset may rise by one part in this many of the time that passes, so that a slow crystal does
not pass for a growing delay. `ClockModel` forgives a delay too soon for that."""


class SampleAge(Copyable):
    """Of one joint's last sample."""

    def __init__(self) -> None:
        self._last: Timing | None = None
        self._offset = 0
        self.clock_offset = 0.0
        """Seconds by which `at` last found the stamps ahead of our clock, if they are by another.
        Negative if they are behind."""

    def forget(self) -> None:
        self._last, self.clock_offset = None, 0.0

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
        wait = max(now - last.stamp - self._offset, 0)
        lag = date - last.stamp - wait
        self.clock_offset = (-lag if lag > LONGEST_DELAY else max(last.stamp - date, 0)) * 1e-9
        return (wait + lag if 0 < lag <= LONGEST_DELAY else wait) * 1e-9
