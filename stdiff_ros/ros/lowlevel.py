"""Everything that goes below rclpy's public API.

The standard executor builds a wait set and a task for each message, and that is most of what a
small node costs. `LeanLoop` serves just the input and the timers from one wait set. The standard
executor still serves all else, and serves these as well wherever a `LeanLoop` cannot be made.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.subscription import Subscription
from rclpy.timer import Timer

CALLBACKS_GET_INFO = hasattr(Subscription, "CallbackType")
"""Whether a subscription's callback may take the message info. On Humble it may not."""

_LONGEST_BACKLOG = 100_000_000
"""Nanoseconds. Ticks that are later than this are not made up for."""

_DUE = attrgetter("due")

Taken = tuple[Any, dict[str, Any]]


def given_parameters(node: Node) -> dict[str, object]:
    """All that files and arguments gave this node, declared or not."""
    return {name: given.value for name, given in node._parameter_overrides.items()}


def taker(subscription: Subscription) -> Callable[[], Taken | None] | None:
    """A function that takes the next waiting message and its info, if rclpy allows that."""
    take = getattr(subscription.handle, "take_message", None)
    if take is None:
        return None
    return partial(take, subscription.msg_type, subscription.raw)


class HotGroup(MutuallyExclusiveCallbackGroup):  # type: ignore[misc]
    """The input and the timers. Executors leave them alone while a `LeanLoop` has them."""

    lean = False

    def can_execute(self, entity: object) -> bool:
        return not self.lean and bool(super().can_execute(entity))


@dataclass(slots=True)
class _Schedule:
    """Stands in for a timer. ROS's timers skip the ticks that a stall has cost. This makes up for
    them, so that the mean rate holds."""

    callback: Callable[[], None]
    period: int
    due: int

    def fire(self, now: int) -> None:
        self.due = max(self.due, now - _LONGEST_BACKLOG) + self.period
        self.callback()


class LeanLoop:
    """Calls `take_one` when a message waits, and the timers' callbacks when they are due. These may
    replace the subscription that `current` returns. Signals are seen as often as a timer fires.

    Raises:
        AttributeError, ImportError, TypeError: if this rclpy is built differently.
    """

    def __init__(
        self,
        node: Node,
        current: Callable[[], Subscription],
        timers: Sequence[Timer],
        take_one: Callable[[], object],
    ) -> None:
        from rclpy.impl.implementation_singleton import rclpy_implementation

        if taker(current()) is None:
            raise AttributeError("take_message")
        self._context = node.context
        self._current = current
        self._take_one = take_one
        now = time.monotonic_ns()
        self._schedules = [_Schedule(t.callback, int(t.timer_period_ns), now) for t in timers]
        self._wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)
        self._wait(current(), 0)
        current().callback_group.lean = True
        for timer in timers:
            timer.cancel()

    def run(self, stopped: Callable[[], bool]) -> None:
        while not stopped():
            subscription = self._current()
            with self._context.handle, subscription.handle:  # rclpy destroys nothing in use.
                while subscription is self._current() and not stopped():
                    # Both in each round, so that neither can starve the other.
                    schedule = min(self._schedules, key=_DUE)
                    if self._wait(subscription, max(0, schedule.due - time.monotonic_ns())):
                        self._take_one()
                    if (now := time.monotonic_ns()) >= schedule.due:
                        schedule.fire(now)

    def _wait(self, subscription: Subscription, nanoseconds: int) -> bool:
        wait_set = self._wait_set
        wait_set.clear_entities()
        index = wait_set.add_subscription(subscription.handle)
        wait_set.wait(nanoseconds)
        return bool(wait_set.is_ready("subscription", index))
