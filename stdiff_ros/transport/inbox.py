"""The queue between the middleware and the stream: it decodes, times, counts and skips messages.

The node empties the middleware's queue into this one before each message that it uses. That costs
little, and shows how far behind it is on any middleware. Times are integer nanoseconds.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Sequence
from time import monotonic_ns, thread_time_ns, time_ns
from typing import Any, Final, NamedTuple

from stdiff_ros.stream.message import Message
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.losses import LossCounter
from stdiff_ros.transport.publishers import Publisher
from stdiff_ros.transport.simtime import SimulatedStopwatch

Take = Callable[[], tuple[bytes, dict[str, Any]] | None]
"""Gives the middleware's next message and its info, of which any key may be missing."""

Content = frozenset[str] | int
"""What a message is about: its joints' names or, if it has none, how many numbers it holds."""

_MS: Final = 1_000_000
_MOST_WORK: Final = 75 * _MS
"""If the node spends more CPU time than this while a message waits, it is overloaded. By wall time,
a pause of the machine would cost a burst that the node can well keep up with."""
_LONGEST_WAIT: Final = 40 * _MS
"""While it is overloaded, it skips once a message has waited here for so long."""
_OVERLOAD_LASTS: Final = 2000 * _MS
_STALL: Final = 100 * _MS
"""More time than this between two looks is a stall. An idle node looks twice as often."""
_RECOVERY: Final = 1000 * _MS
"""For so long after a stall, the middleware may still deliver what came during it."""
_MOST_CONTENTS: Final = 64
_MOST_PUBLISHERS: Final = 256


class _Waiting:
    """A message in the queue, with what the queue must know of it."""

    def __init__(self, message: Message, content: Content, wall_arrival: int) -> None:
        self.message, self.content = message, content
        self.wall_arrival = wall_arrival
        """The same as the message's arrival, unless time is simulated."""
        self.queued = self.work_before = 0
        """The wall time, and the node's CPU time, when it joined the queue."""


class Delivery(NamedTuple):
    """How messages reach the stream."""

    wait: int = 0
    """The longest from an arrival until the message was used."""
    skipped: int = 0
    """In all, to stay current."""
    numbered: bool = True
    """Whether the middleware gives the sequence numbers that show losses."""
    apparent_delay: int | None = None
    """Of a prompt message, from its publisher's date of sending until our date of its arrival."""


def known_delay(apparent: int | None, timeout: float) -> int | None:
    """None if the two dates cannot be by clocks that agree. `timeout` is in seconds."""
    return apparent if apparent is not None and 0.0 <= float(apparent) <= timeout * 1e9 else None


class Inbox:
    """At a fixed rate, being current counts for more than using every message, so it may skip.

    Args:
        decode: gives None for bytes that are no message of the input's type.
        depth: beyond this many messages the oldest is `lost`, as in the middleware's queue.
        keeps_all: whether the newest are left with the middleware instead.
        publishers: counts those of the topic.
    """

    def __init__(
        self,
        stream: Stream,
        take: Take,
        decode: Callable[[bytes], Message | None],
        depth: int,
        keeps_all: bool,
        publishers: Callable[[], int],
    ) -> None:
        self.take = take
        self.simulation: SimulatedStopwatch | None = None
        """The clock of the arrivals, if that is not the wall's."""
        self.waiting: deque[_Waiting] = deque()
        self._stream, self._decode = stream, decode
        self._depth, self._keeps_all = depth, keeps_all
        self._may_skip = stream.config.rate > 0
        self._timeout = stream.config.timeout
        self._publishers: dict[bytes | Content, Publisher] = {}
        self._losses = LossCounter(publishers)
        self._names: Sequence[str] = ()  # Those of the last message, and their set.
        self._name_set: frozenset[str] = frozenset()
        self._numbered = True
        self._apparent_delay: int | None = None
        self._longest_wait = self._skipped = 0
        self._looked = self._stalled_until = self._overloaded_until = 0
        self._cpu_time = self._work = 0

    def now(self) -> int:
        """In the clock of the arrivals."""
        return monotonic_ns() if self.simulation is None else self.simulation.now

    def lag(self) -> int:
        """By how much `now` is behind the clock. The time of publishing is the sum of the two."""
        return 0 if self.simulation is None else self.simulation.arrival - self.simulation.now

    def is_overloaded(self) -> bool:
        """Whether it has lately had to skip."""
        return self._looked < self._overloaded_until

    def delivery(self) -> Delivery:
        """Its wait is the longest since the last call."""
        wait, self._longest_wait = self._longest_wait, 0
        return Delivery(wait, self._skipped, self._numbered, self._apparent_delay)

    def add(self, data: bytes, info: dict[str, Any]) -> None:
        """A message that an executor has taken."""
        self._look()
        self._receive(data, info)

    def next(self) -> Message | None:
        """Take all that has come, and give the message to use now."""
        self._look()
        waiting = self.waiting
        for _ in range(self._depth - (len(waiting) if self._keeps_all else 0)):
            taken = self.take()
            if taken is None:
                break
            self._receive(taken[0], taken[1])
        if not waiting:
            return None
        if self._may_skip and self._is_overdue(waiting[0]):
            self._skip()
        first: _Waiting = waiting.popleft()
        self._longest_wait = max(self._longest_wait, self._looked - first.wall_arrival)
        return first.message

    def _look(self) -> None:
        """Note the time, and the work done since the last look."""
        now = monotonic_ns()
        step = now - self._looked if self._looked else 0
        self._looked = now
        if step > _STALL:
            self._stalled_until = now + _RECOVERY
        if self._may_skip:
            cpu_time = thread_time_ns()
            self._work += min(step, max(0, cpu_time - self._cpu_time))  # The thread may be another.
            self._cpu_time = cpu_time

    def _receive(self, data: bytes, info: dict[str, Any]) -> None:
        taken, today = monotonic_ns(), time_ns()  # In this order, a pause can only add delay.
        gid = info.get("publisher_gid")
        identified = self._publisher(gid["data"]) if gid else None
        self._count_losses(info.get("publication_sequence_number") or 0, identified)
        message = self._decode(data)
        if message is None:
            self._stream.messages += 1
            self._stream.drops["undecodable"] += 1
            return
        message.data, content = data, self._content(message)
        publisher = identified or self._publisher(content)
        arrival = self._time(message, publisher, taken, info.get("source_timestamp") or 0, today)
        self._queue(_Waiting(message, content, arrival))

    def _content(self, message: Message) -> Content:
        names = message.names
        if not names:
            return len(message.positions)
        if names is not self._names:
            self._names, self._name_set = names, frozenset(names)
        return self._name_set

    def _publisher(self, key: bytes | Content) -> Publisher:
        """Each is known by its id or, where rclpy gives none, by what it publishes."""
        publisher = self._publishers.get(key)
        if publisher is None:
            if len(self._publishers) >= _MOST_PUBLISHERS:
                del self._publishers[next(iter(self._publishers))]
            publisher = self._publishers[key] = Publisher()
        return publisher

    def _count_losses(self, number: int, identified: Publisher | None) -> None:
        if not number:
            self._numbered = False
            return
        lost = identified.lost_before(number) if identified else self._losses.lost_before(number)
        if lost:
            self._stream.drops["lost"] += lost

    def _time(
        self, message: Message, publisher: Publisher, taken: int, sent: int, today: int
    ) -> int:
        """Give the message its times, and return its arrival by wall time. `sent` is the
        publisher's date of sending, or 0, and `today` our date of taking."""
        stamp, simulation = message.stamp or 0, self.simulation
        stalled = taken < self._stalled_until or taken - self._looked > _STALL
        arrival = publisher.arrival(taken, sent, stamp, stalled)
        if simulation is None:
            self._apparent_delay = (today - sent) - (taken - arrival) if sent else None
            message.sent, message.received, message.arrival = sent or None, today, arrival
            message.delay = known_delay(self._apparent_delay, self._timeout) or 0
        else:
            self._apparent_delay = None
            message.received = simulation.reading
            message.arrival = publisher.simulated_arrival(simulation.arrival, stamp, stalled)
        return arrival

    def _queue(self, message: _Waiting) -> None:
        message.queued, message.work_before = self._looked, self._work
        self.waiting.append(message)
        # An executor hands on one more message in each round, even if we leave the rest.
        if len(self.waiting) > (2 * self._depth if self._keeps_all else self._depth):
            self.waiting.popleft()
            self._stream.drops["lost"] += 1

    def _is_overdue(self, message: _Waiting) -> bool:
        if self.is_overloaded():
            return self._looked - message.queued > _LONGEST_WAIT
        return self._work - message.work_before > _MOST_WORK

    def _skip(self) -> None:
        """Keep the newest message of each content, so that an arm cannot crowd out a gripper."""
        newest: dict[Content, _Waiting] = {}
        for message in reversed(self.waiting):
            if message.content not in newest and len(newest) < _MOST_CONTENTS:
                newest[message.content] = message
        self._skipped += len(self.waiting) - len(newest)
        self._overloaded_until = self._looked + _OVERLOAD_LASTS
        self.waiting.clear()
        for message in reversed(newest.values()):
            self._queue(message)
