"""The messages that the node has taken and not yet used, and which of them it passes over."""

from __future__ import annotations

from collections import Counter, deque
from typing import Final

_MS: Final = 1_000_000
_PATIENCE: Final = 50 * _MS
"""How long the node may work on older messages while one waits, if it may skip."""
_LONGEST_STEP: Final = 12 * _MS
"""More time than this between two looks is not work: the machine has paused."""
_STALL: Final = 100 * _MS
"""More time than this between two looks is a stall. An idle node looks twice as often."""
_RECOVERY: Final = 1000 * _MS
"""For so long after a stall, the middleware may still deliver what came during it."""
_MOST_SIZES: Final = 8


class Message:
    """Its bytes, and its times in nanoseconds. The first three are those of `Stream.feed`."""

    def __init__(
        self, data: bytes, transport_time: int, arrival: int, delay: int, wall_arrival: int
    ) -> None:
        self.data = data
        self.transport_time = transport_time
        self.arrival = arrival
        self.delay = delay
        self.wall_arrival = wall_arrival
        """The same as `arrival`, unless time is simulated."""
        self.deadline = 0


class Backlog:
    """The node empties the middleware's queue into this one before each message that it uses. That
    costs little, and shows how far behind it is on any middleware.

    Args:
        depth: beyond this many messages the oldest is `lost`, as in the middleware's queue.
        may_skip: whether being current counts for more than using every message.
    """

    def __init__(self, drops: Counter[str], depth: int, may_skip: bool) -> None:
        self.waiting: deque[Message] = deque()
        self.stalled = False
        """Whether the node has lately failed to look for messages."""
        self.skipped = 0
        self._drops = drops
        self._depth = depth
        self._may_skip = may_skip
        self._looked = 0
        self._recovered = 0
        self._worked = 0  # A clock that pauses when the machine does.

    def look(self, now: int) -> None:
        """Call this before taking from the middleware, with the wall time."""
        step = now - self._looked if self._looked else 0
        self._looked = now
        self._worked += min(step, _LONGEST_STEP)
        if step > _STALL:
            self._recovered = now + _RECOVERY
        self.stalled = now < self._recovered

    def add(self, message: Message) -> None:
        message.deadline = self._worked + _PATIENCE
        self.waiting.append(message)
        if len(self.waiting) > self._depth:
            self.waiting.popleft()
            self._drops["lost"] += 1

    def next(self) -> Message | None:
        if not self.waiting:
            return None
        if self._may_skip and self._worked > self.waiting[0].deadline:
            self._skip()
        return self.waiting.popleft()

    def _skip(self) -> None:
        """Keep the newest message of each size, so that an arm cannot crowd out a gripper."""
        newest: dict[int, Message] = {}
        for message in reversed(self.waiting):
            if len(message.data) not in newest and len(newest) < _MOST_SIZES:
                newest[len(message.data)] = message
        self.skipped += len(self.waiting) - len(newest)
        self.waiting.clear()
        for message in reversed(newest.values()):
            self.add(message)
