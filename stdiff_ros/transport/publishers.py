"""One record for each publisher: when its messages would have arrived, and which are missing.

The time at which a message is taken says little: it may have waited in a socket, at its publisher
or in a queue. Only some middlewares give a time of receipt, and even that is late if the whole
process was frozen. The date of sending does tell, through the model in `stream/stamps/clock.py`:

    arrival = taken − wait(date of sending, taken)

Times are integer nanoseconds.
"""

from __future__ import annotations

from stdiff_ros.stream.stamps.clock import ClockModel


class Publisher:
    """Its arrivals never run backwards.

    `stalled` says whether the node has lately failed to look for messages. Only then is a lag taken
    for a wait if another pace, or a step back of the publisher's clock, would explain it too.
    """

    def __init__(self) -> None:
        self._wall, self._simulated = ClockModel(), ClockModel()
        self._arrival = self._simulated_arrival = 0
        self._number = 0

    def arrival(self, taken: int, date: int, stamp: int, stalled: bool) -> int:
        """By wall time. The middleware's `date` of sending keeps our pace. If it is 0, the header's
        `stamp` stands in, which need not, as in a slow replay."""
        if not stalled and not (date and date > self._wall.reading):
            self._wall.forget()
        wait = self._wall.wait(date or stamp or taken, taken)
        self._arrival = max(self._arrival, taken - wait)
        return self._arrival

    def simulated_arrival(self, taken: int, stamp: int, stalled: bool) -> int:
        """By simulated time, in which the middleware gives no dates."""
        if not stalled:
            self._simulated.forget()
        wait = self._simulated.wait(stamp or taken, taken)
        self._simulated_arrival = max(self._simulated_arrival, taken - wait)
        return self._simulated_arrival

    def lost_before(self, number: int) -> int:
        """How many of its messages are missing just before the one with this sequence number."""
        last = self._number or number
        self._number = max(last, number)
        return max(0, number - last - 1)
