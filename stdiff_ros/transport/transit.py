"""When a message would have arrived, had nothing held it up.

The time at which a message is taken says little: it may have waited in a socket, at its publisher
or in a queue. Only some middlewares give a time of receipt, and even that is late if the whole
process was frozen. The time of sending does tell, though it may be by another machine's clock.
Taking minus sending is the clocks' offset plus the transit, so the least such lag of the last
seconds is that of a prompt message. Whatever a message has beyond it, it has waited.
"""

from __future__ import annotations

from typing import Final, NamedTuple

_SPAN: Final = 1_000_000_000
_SPANS: Final = 5
"""A lag that lasts through this many spans with messages is put down to the sender's clock."""


class Delivery(NamedTuple):
    """How messages reach the stream. Times are in nanoseconds."""

    wait: int = 0
    """The longest from an arrival until the message was used."""
    skipped: int = 0
    """In all, to stay current."""
    numbered: bool = True
    """Whether the middleware gives the sequence numbers that show losses."""
    apparent_delay: int | None = None
    """Of a prompt message, from its publisher's date of sending until our date of its arrival."""


def known_delay(apparent: int | None, timeout: float) -> int | None:
    """None if the two dates cannot be by clocks that agree."""
    return apparent if apparent is not None and 0.0 <= float(apparent) <= timeout * 1e9 else None


class Transit:
    """Times are integer nanoseconds."""

    def __init__(self) -> None:
        self._least_lag = 0
        """Our clock at the arrival of a prompt message, minus the sender's at its sending."""
        self._least_by_span: list[int] = []
        self._span_end = 0
        self._sent = 0
        self._arrival = 0

    def place(self, taken: int, sent: int, paced: bool, stalled: bool) -> int:
        """The arrival, in the clock of `taken`. It never runs backwards.

        Args:
            paced: whether `sent` is by a clock that keeps pace with ours. A header's stamp need
                not be, as in a slow replay.
            stalled: whether the node has lately failed to look for messages. Only then is a lag
                believed that another pace, or a step back of the sender's clock, would explain.
        """
        lag, least = taken - sent, self._least_by_span
        if not least or not (stalled or (paced and sent > self._sent)):
            self._least_by_span, self._least_lag, self._span_end = [lag], lag, taken + _SPAN
        elif taken >= self._span_end:
            self._least_by_span = [*least[1 - _SPANS :], lag]
            self._least_lag, self._span_end = min(self._least_by_span), taken + _SPAN
        elif lag < least[-1]:
            least[-1] = lag
            self._least_lag = min(self._least_lag, lag)
        self._sent = sent
        self._arrival = max(self._arrival, sent + self._least_lag)
        return self._arrival
