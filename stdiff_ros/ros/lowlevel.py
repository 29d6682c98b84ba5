"""Everything that goes below rclpy's public API.

The standard executor builds a wait set and a task for each message, and that is most of what a
small node costs. `LeanLoop` serves just the input and the tick from one wait set. The standard
executor still serves all else, and serves these two as well wherever a `LeanLoop` cannot be made.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from typing import Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.node import Node
from rclpy.subscription import Subscription
from rclpy.timer import Timer

CALLBACKS_GET_INFO = hasattr(Subscription, "CallbackType")
"""Whether a subscription's callback may take the message info. On Humble it may not."""

_LONGEST_WAIT = 100_000_000
"""Nanoseconds. Python runs signal handlers only between waits."""

Taken = tuple[Any, dict[str, Any]]


def given_parameters(node: Node) -> dict[str, object]:
    """All that files and arguments gave this node, declared or not."""
    return {name: given.value for name, given in node._parameter_overrides.items()}


def taker(subscription: Subscription) -> Callable[[], Taken | None] | None:
    """A function that takes the next waiting message and its info, if rclpy allows that."""
    take = getattr(subscription.handle, "take_message", None)
    if take is None:
        return None
    message_type = subscription.msg_type
    return lambda: take(message_type, False)


class HotGroup(MutuallyExclusiveCallbackGroup):  # type: ignore[misc]
    """The input and the tick. Executors leave them alone while a `LeanLoop` has them."""

    lean = False

    def can_execute(self, entity: object) -> bool:
        return not self.lean and bool(super().can_execute(entity))


class LeanLoop:
    """Calls `drain` when messages wait, and the timer's callback when it is due. The subscription
    that `current` returns may be replaced, by whoever holds `lock`.

    Raises:
        AttributeError, ImportError, TypeError: if this rclpy is built differently.
    """

    def __init__(
        self,
        node: Node,
        current: Callable[[], Subscription],
        lock: AbstractContextManager[object],
        timer: Timer | None,
        drain: Callable[[], None],
    ) -> None:
        from rclpy.impl.implementation_singleton import rclpy_implementation

        if taker(current()) is None:
            raise AttributeError("take_message")
        self._context = node.context
        self._current = current
        self._lock = lock
        self._timer = timer
        self._drain = drain
        timers = int(timer is not None)
        self._wait_set = rclpy_implementation.WaitSet(1, 0, timers, 0, 0, 0, node.context.handle)
        self._wait(current(), 0)
        if timer is not None and not callable(timer.handle.call_timer):
            raise TypeError("call_timer")
        current().callback_group.lean = True

    def run(self, stopped: Callable[[], bool]) -> None:
        timer = self._timer
        while not stopped():
            with ExitStack() as in_use:  # rclpy destroys nothing while it is in use.
                with self._lock:
                    subscription = self._current()
                    for owner in filter(None, (self._context, subscription, timer)):
                        in_use.enter_context(owner.handle)
                while subscription is self._current() and not stopped():
                    self._wait(subscription, _LONGEST_WAIT)
                    if timer is not None and timer.handle.is_timer_ready():
                        timer.handle.call_timer()
                        timer.callback()
                    else:
                        self._drain()

    def _wait(self, subscription: Subscription, nanoseconds: int) -> None:
        wait_set = self._wait_set
        wait_set.clear_entities()
        wait_set.add_subscription(subscription.handle)
        if self._timer is not None:
            wait_set.add_timer(self._timer.handle)
        wait_set.wait(nanoseconds)
