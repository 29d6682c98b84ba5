"""From the middleware to the backlog: each message is timed, and losses are counted."""

from __future__ import annotations

from collections.abc import Callable
from time import monotonic_ns, thread_time_ns, time_ns
from typing import Any, NamedTuple

from stdiff_ros.config.inputs import Shape
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.backlog import Backlog, Message
from stdiff_ros.transport.losses import LossCounter
from stdiff_ros.transport.publishers import Publishers
from stdiff_ros.transport.simtime import SimulatedStopwatch
from stdiff_ros.transport.wire import header_stamp

Take = Callable[[], tuple[bytes, dict[str, Any]] | None]
"""Gives the middleware's next message and its info, of which any key may be missing."""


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


class Inbox:
    """Holds `depth` messages. Beyond those the oldest is lost or, if it `keeps_all`, the newest
    are left with the middleware. `publishers` counts those of the topic."""

    def __init__(
        self, stream: Stream, depth: int, keeps_all: bool, publishers: Callable[[], int]
    ) -> None:
        self._simulation: SimulatedStopwatch | None = None
        self._backlog = Backlog(
            stream.drops, 2 * depth if keeps_all else depth, stream.config.rate > 0
        )
        self._depth, self._keeps_all = depth, keeps_all
        self._drops = stream.drops
        self._timeout = stream.config.timeout
        self._has_header = stream.config.input.shape is Shape.NAMED
        self._losses = LossCounter(publishers)
        self._publishers = Publishers(self._has_header)
        self._numbered = True
        self._apparent_delay: int | None = None
        self._longest_wait = 0

    def restart(self, simulation: SimulatedStopwatch | None) -> None:
        """Time arrivals by this clock, or by the wall's. What was timed before is dropped."""
        self._simulation = simulation
        self._backlog.waiting.clear()

    def now(self) -> int:
        """In the clock of the arrivals."""
        return monotonic_ns() if self._simulation is None else self._simulation.now

    def lag(self) -> int:
        """By how much `now` is behind the clock. The time of publishing is the sum of the two."""
        return 0 if self._simulation is None else self._simulation.arrival - self._simulation.now

    def is_empty(self) -> bool:
        return len(self._backlog.waiting) == 0

    def is_overloaded(self) -> bool:
        return self._backlog.is_overloaded()

    def add(self, data: bytes, info: dict[str, Any]) -> None:
        """A message that an executor has taken."""
        self._backlog.look(monotonic_ns(), thread_time_ns())
        self._add(data, info)

    def next(self, take: Take) -> Message | None:
        """Take all that has come, and give the message to use now."""
        backlog, now = self._backlog, monotonic_ns()
        backlog.look(now, thread_time_ns())
        for _ in range(self._depth - (len(backlog.waiting) if self._keeps_all else 0)):
            taken = take()
            if taken is None:
                break
            self._add(*taken)
        message = backlog.next()
        if message is not None:
            self._longest_wait = max(self._longest_wait, now - message.wall_arrival)
        return message

    def delivery(self) -> Delivery:
        """Its wait is the longest since the last call."""
        wait, self._longest_wait = self._longest_wait, 0
        return Delivery(wait, self._backlog.skipped, self._numbered, self._apparent_delay)

    def _add(self, data: bytes, info: dict[str, Any]) -> None:
        taken, date = monotonic_ns(), time_ns()  # In this order, a pause can only add delay.
        gid = info.get("publisher_gid")
        identity: bytes | None = gid["data"] if gid else None
        self._count_losses(info.get("publication_sequence_number") or 0, identity)
        content = self._publishers.content(data)
        publisher = self._publishers.find(content if identity is None else identity)
        backlog, simulation = self._backlog, self._simulation
        stalled = backlog.is_stalled(taken)
        sent: int = info.get("source_timestamp") or 0
        reading = sent or self._stamp(data) or taken
        arrival = publisher.wall.place(taken, reading, sent != 0, stalled)
        if simulation is None:
            self._apparent_delay = (date - sent) - (taken - arrival) if sent else None
            delay = known_delay(self._apparent_delay, self._timeout) or 0
            backlog.add(Message(data, content, sent or date, arrival, delay, arrival))
        else:
            self._apparent_delay, taken = None, simulation.arrival
            simulated = publisher.simulated.place(taken, self._stamp(data) or taken, False, stalled)
            backlog.add(Message(data, content, simulation.reading, simulated, 0, arrival))

    def _stamp(self, data: bytes) -> int:
        return header_stamp(data) if self._has_header else 0

    def _count_losses(self, number: int, identity: bytes | None) -> None:
        if not number:
            self._numbered = False
        elif lost := self._losses.lost_before(number, identity):
            self._drops["lost"] += lost
