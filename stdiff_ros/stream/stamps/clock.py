"""A publisher's clock, as seen from ours.

    arrival = offset + reading / pace + wait,    wait ≥ 0

The offset is unknown, and holds the usual transport delay. But the promptest messages have not
waited, so they lie on the lower envelope of the lag, arrival − reading. A message's wait is its
height above that envelope, and the pace follows from the envelope's slope. A link that stalls
lifts messages above the envelope for a while. A clock that is set forward puts them below it.

Times are integer nanoseconds.
"""

from __future__ import annotations

from itertools import pairwise
from typing import Final

from stdiff_ros.core.copyable import Copyable

SECOND: Final = 1_000_000_000
_SPAN: Final = SECOND // 2
"""The envelope has one point for each span with messages."""
_SPANS: Final = 10
"""A lag that lasts through this many is put down to the offset."""
_SPANS_FOR_PACE: Final = 5
_PACE_TOLERANCE: Final = 0.2
_UNSEEN_PACE: Final = 2.0
"""A clock may run this many times faster than is known of it, as when a bag has just begun."""


class ClockModel(Copyable):
    def __init__(self) -> None:
        self._envelope: list[tuple[int, int]] = []  # (arrival, lag), without the open span.
        self._arrival = self._lag = 0  # The open span's point.
        self._least_lag = self._span_end = 0
        self.reading = 0
        """The last one."""
        self.forget()

    def forget(self) -> None:
        """Take the next message as prompt."""
        self._started = False
        self.pace = 1.0
        """Its seconds in one of ours. Exactly 1 unless it has been far from that for a while."""
        self.spans_off_pace = 0

    def wait(self, reading: int, arrival: int) -> int:
        """Take a message, and say how long it has waited if the clock keeps our pace. The wait of
        a slower clock's message comes out too long."""
        lag, self.reading = arrival - reading, reading
        if not self._started:
            self._started, self._least_lag = True, lag
            self._envelope.clear()
            self._arrival, self._lag, self._span_end = arrival, lag, arrival + _SPAN
        elif arrival >= self._span_end:
            self._close_span()
            self._arrival, self._lag, self._span_end = arrival, lag, arrival + _SPAN
        elif lag < self._lag:
            self._arrival, self._lag = arrival, lag
        if lag < self._least_lag:
            self._least_lag = lag
        return lag - self._least_lag

    def _close_span(self) -> None:
        envelope = self._envelope
        envelope.append((self._arrival, self._lag))
        del envelope[: 1 - _SPANS]
        self._least_lag = min([lag for _, lag in envelope])
        if len(envelope) >= _SPANS_FOR_PACE:
            self.pace = _pace(envelope[-_SPANS_FOR_PACE:])
            self.spans_off_pace = 0 if self.pace == 1.0 else self.spans_off_pace + 1


def _pace(envelope: list[tuple[int, int]]) -> float:
    """A step or a stall bends one piece of the envelope. Another pace tilts them all one way."""
    paces, fast, slow = [], True, True
    for (start, first_lag), (end, last_lag) in pairwise(envelope):
        time, gain = float(max(end - start, 1)), float(first_lag - last_lag)
        tolerance = _PACE_TOLERANCE * max(time, float(_SPAN))
        fast, slow = fast and gain > tolerance, slow and gain < -tolerance
        paces.append(1.0 + gain / time)
    return sorted(paces)[len(paces) // 2] if fast or slow else 1.0


class Timing(Copyable):
    """The times of one message, and what its publisher's `ClockModel` made of them."""

    def __init__(self, stamp: int, stamped: bool, arrival: int, timed: bool, delay: int) -> None:
        self.stamp = stamp
        self.stamped = stamped
        """False if `stamp` is the transport's time, because the message had none."""
        self.arrival = arrival
        """By a clock of the receiver that never runs backwards."""
        self.timed = timed
        """False if the arrival is not known, as for the rows of a table."""
        self.delay = delay
        """From sending until the arrival, as far as it is known."""
        self.valid_at: int | None = None
        """For outputs that have no stamp: what the stamps' clock reads as they go out."""
        self.wait = 0
        self.pace = 1.0

    def fit(self, clock: ClockModel) -> None:
        """Let the clock take this message. A stamp from the past shows that it has been set."""
        if self.stamp < clock.reading:
            clock.forget()
        wait = clock.wait(self.stamp, self.arrival)
        # A stall looks like a slow pace, until no prompt message is left on the envelope.
        self.wait = wait if clock.spans_off_pace + _SPANS_FOR_PACE <= _SPANS else 0
        if self.stamped:
            self.pace = clock.pace

    def age(self, now: int) -> int:
        """By our clock."""
        return max(0, now - self.arrival)

    def elapsed(self, now: int) -> int:
        """The age by the stamps' clock. A fast one is not followed, as it may be a burst."""
        age = self.age(now)
        return age if self.pace >= 1.0 else int(float(age) * self.pace)

    def longest_step(self, later: int) -> int:
        """The longest step of the stamps that the time until a `later` arrival explains."""
        return self.wait + int(_UNSEEN_PACE * max(self.pace, 1.0) * float(self.age(later)))
