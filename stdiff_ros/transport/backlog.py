"""The messages that the node has taken and not yet used, and which of them it passes over."""

from __future__ import annotations

from collections import Counter, deque
from typing import Final

from stdiff_ros.transport.publishers import Content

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


class Message:
    """Its bytes, and its times in nanoseconds. The first three are those of `Stream.feed`."""

    def __init__(
        self,
        data: bytes,
        content: Content,
        transport_time: int,
        arrival: int,
        delay: int,
        wall_arrival: int,
    ) -> None:
        self.data = data
        self.content = content
        self.transport_time = transport_time
        self.arrival = arrival
        self.delay = delay
        self.wall_arrival = wall_arrival
        """The same as `arrival`, unless time is simulated."""
        self.added = self.work_before = 0
        """The backlog's two clocks, when it took this in."""


class Backlog:
    """The node empties the middleware's queue into this one before each message that it uses. That
    costs little, and shows how far behind it is on any middleware.

    Args:
        depth: beyond this many messages the oldest is `lost`, as in the middleware's queue.
        may_skip: whether being current counts for more than using every message.
    """

    def __init__(self, drops: Counter[str], depth: int, may_skip: bool) -> None:
        self.waiting: deque[Message] = deque()
        self.skipped = 0
        self._drops = drops
        self._depth = depth
        self._may_skip = may_skip
        self._looked = 0
        self._recovered = self._relieved = 0
        self._cpu_time = self._worked = 0

    def look(self, now: int, cpu_time: int) -> None:
        """Call this before taking from the middleware, with wall time and the thread's CPU time."""
        step = now - self._looked if self._looked else 0
        self._worked += min(step, max(0, cpu_time - self._cpu_time))  # The thread may be another.
        self._looked, self._cpu_time = now, cpu_time
        if step > _STALL:
            self._recovered = now + _RECOVERY

    def is_stalled(self, now: int) -> bool:
        """Whether the node has lately failed to look for messages, also since the last look."""
        return now < self._recovered or now - self._looked > _STALL

    def is_overloaded(self) -> bool:
        """Whether it has lately had to skip."""
        return self._looked < self._relieved

    def add(self, message: Message) -> None:
        message.added, message.work_before = self._looked, self._worked
        self.waiting.append(message)
        if len(self.waiting) > self._depth:
            self.waiting.popleft()
            self._drops["lost"] += 1

    def next(self) -> Message | None:
        if not self.waiting:
            return None
        if self._may_skip and self._is_overdue(self.waiting[0]):
            self._skip()
        return self.waiting.popleft()

    def _is_overdue(self, message: Message) -> bool:
        if self.is_overloaded():
            return self._looked - message.added > _LONGEST_WAIT
        return self._worked - message.work_before > _MOST_WORK

    def _skip(self) -> None:
        """Keep the newest message of each content, so that an arm cannot crowd out a gripper."""
        newest: dict[Content, Message] = {}
        for message in reversed(self.waiting):
            if message.content not in newest and len(newest) < _MOST_CONTENTS:
                newest[message.content] = message
        self.skipped += len(self.waiting) - len(newest)
        self._relieved = self._looked + _OVERLOAD_LASTS
        self.waiting.clear()
        for message in reversed(newest.values()):
            self.add(message)
