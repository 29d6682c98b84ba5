"""Whose a message is, and when it would have arrived had nothing held it up.

The time at which a message is taken says little: it may have waited in a socket, at its publisher
or in a queue. Only some middlewares give a time of receipt, and even that is late if the whole
process was frozen. The date of sending does tell, through the publisher's `Clock`.
"""

from __future__ import annotations

from typing import Final

from stdiff_ros.stream.clock import Clock

Content = frozenset[bytes] | int
"""What a message is about: a JointState's names, or else its size."""

_FRAME: Final = 12
"""Where a header's `frame_id` begins."""
_MOST_HEADS: Final = 8
_MOST_PUBLISHERS: Final = 256


class Arrivals:
    """One publisher's, in one of our clocks. They never run backwards."""

    def __init__(self) -> None:
        self._clock = Clock()
        self._arrival = 0

    def place(self, taken: int, sent: int, dated: bool, stalled: bool) -> int:
        """The arrival of a message that was `taken` by our clock, and `sent` by the publisher's.

        Args:
            dated: whether `sent` is the middleware's date, which keeps our pace. A header's stamp
                need not, as in a slow replay.
            stalled: whether the node has lately failed to look for messages. Only then is a lag
                taken for a wait if another pace, or a step back of the clock, would explain it.
        """
        clock = self._clock
        if not stalled and not (dated and sent > clock.reading):
            clock.forget()
        self._arrival = max(self._arrival, taken - clock.wait(sent, taken))
        return self._arrival


class Publisher:
    def __init__(self) -> None:
        self.wall = Arrivals()
        self.simulated = Arrivals()


class Publishers:
    """Knows each by its id or, where rclpy gives none, by what it publishes."""

    def __init__(self, named: bool) -> None:
        self._named = named
        self._heads: list[tuple[bytes, Content]] = []  # Of the last few kinds of message.
        self._known: dict[bytes | Content, Publisher] = {}

    def content(self, data: bytes) -> Content:
        """Without decoding, since an overloaded node passes over most messages."""
        if not self._named:
            return len(data)
        for head, content in self._heads:
            if data.startswith(head, _FRAME):
                return content
        names, end = _names(data)
        if end <= len(data):
            self._heads = [(data[_FRAME:end], names), *self._heads[: _MOST_HEADS - 1]]
        return names

    def find(self, key: bytes | Content) -> Publisher:
        publisher = self._known.get(key)
        if publisher is None:
            if len(self._known) >= _MOST_PUBLISHERS:
                del self._known[next(iter(self._known))]
            publisher = self._known[key] = Publisher()
        return publisher


def _names(data: bytes) -> tuple[frozenset[bytes], int]:
    """Of a JointState in CDR, and where they end: beyond the data, if that is cut short."""
    length, at = _count(data, _FRAME)
    count, at = _count(data, at + length)
    names: list[bytes] = []
    while len(names) < count and at <= len(data):
        length, at = _count(data, at)
        names.append(data[at : at + length])
        at += length
    return frozenset(names), at


def _count(data: bytes, at: int) -> tuple[int, int]:
    """The next aligned 32-bit number, and where it ends."""
    at += -at % 4
    field = data[at : at + 4]
    return int.from_bytes(field if data[1:2] == b"\1" else field[::-1], "little"), at + 4
