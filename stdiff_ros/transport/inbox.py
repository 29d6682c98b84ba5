"""From the middleware to the backlog: each message is timed, and losses are counted."""

from __future__ import annotations

from collections.abc import Callable
from time import monotonic_ns, thread_time_ns, time_ns
from typing import Any

from stdiff_ros.config.inputs import Shape
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.backlog import Backlog, Message
from stdiff_ros.transport.losses import LossCounter
from stdiff_ros.transport.simtime import SimulatedStopwatch
from stdiff_ros.transport.transit import Delivery, Transit, known_delay
from stdiff_ros.transport.wire import header_stamp

Take = Callable[[], tuple[bytes, dict[str, Any]] | None]
"""Gives the middleware's next message and its info, of which any key may be missing."""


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
        self._transit, self._simulated_transit = Transit(), Transit()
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
        self._count_losses(info)
        taken, date = monotonic_ns(), time_ns()  # In this order, a pause can only add delay.
        backlog, simulation = self._backlog, self._simulation
        stalled = backlog.is_stalled(taken)
        sent: int = info.get("source_timestamp") or 0
        if sent:
            arrival = self._transit.place(taken, sent, True, stalled)
            self._apparent_delay = (date - sent) - (taken - arrival)
        else:
            arrival = self._place_by_stamp(self._transit, data, taken, stalled)
            self._apparent_delay = None
        if simulation is None:
            delay = known_delay(self._apparent_delay, self._timeout) or 0
            backlog.add(Message(data, sent or date, arrival, delay, arrival))
        else:
            self._apparent_delay = None
            transit = self._simulated_transit
            simulated = self._place_by_stamp(transit, data, simulation.arrival, stalled)
            backlog.add(Message(data, simulation.reading, simulated, 0, arrival))

    def _place_by_stamp(self, transit: Transit, data: bytes, taken: int, stalled: bool) -> int:
        stamp = header_stamp(data) if self._has_header else 0
        return transit.place(taken, stamp or taken, False, stalled)

    def _count_losses(self, info: dict[str, Any]) -> None:
        number, publisher = info.get("publication_sequence_number"), info.get("publisher_gid")
        if not number:
            self._numbered = False
        elif lost := self._losses.lost_before(number, publisher["data"] if publisher else None):
            self._drops["lost"] += lost
