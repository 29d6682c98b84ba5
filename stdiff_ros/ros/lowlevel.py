"""Everything that goes below rclpy's public API.

The standard executor builds a wait set and a task for each message, and that is most of what a
small node costs. `LeanLoop` serves just the input, /clock and the timers from one wait set. The
standard executor still serves all else, and these as well wherever a `LeanLoop` cannot work.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import ExitStack, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.publisher import Publisher
from rclpy.subscription import Subscription
from rclpy.timer import Timer

from stdiff_ros.transport.outlet import Outlet

if TYPE_CHECKING:
    from stdiff_ros.ros.subscriber import Subscriber
    from stdiff_ros.transport.server import Server

BUILT_DIFFERENTLY = AttributeError, ImportError, TypeError
"""What the use of a private name raises, in an rclpy that has changed it."""

_LONGEST_BACKLOG = 100_000_000
"""Nanoseconds. Ticks that are later than this are not made up for."""

_HEAD_START, _HEAD_STARTS_PER_PERIOD = 500_000, 4
"""A tick is begun this many nanoseconds early, so that its work adds nothing to its jitter."""

_DUE = attrgetter("due")

Taken = tuple[Any, dict[str, Any]]


def given_parameters(node: Node) -> dict[str, object]:
    """All that files and arguments gave this node, declared or not."""
    return {name: given.value for name, given in node._parameter_overrides.items()}


def show_parameter(node: Node, name: str, value: object) -> None:
    """Give a read-only parameter the value in force, so that `ros2 param dump` writes that."""
    with suppress(*BUILT_DIFFERENTLY):
        node._parameters[name] = Parameter(name, value=value)


def warn_of_fallback(node: Node, error: Exception) -> None:
    node.get_logger().warning(
        f"This version of rclpy lacks something that the node's fast loop needs ({error}). Using "
        "rclpy's standard executor instead, which gives the same results and takes more CPU."
    )


def taker(subscription: Subscription) -> Callable[[], Taken | None] | None:
    """A function that takes the next waiting message and its info, if rclpy allows that."""
    take = getattr(subscription.handle, "take_message", None)
    if take is None:
        return None
    return partial(take, subscription.msg_type, subscription.raw)


def outlet(publisher: Publisher) -> Outlet:
    """Its node must not be destroyed during a call."""
    return Outlet(
        getattr(publisher.handle, "publish_raw", publisher.publish),
        getattr(publisher.handle, "get_subscription_count", publisher.get_subscription_count),
    )


class HotGroup(MutuallyExclusiveCallbackGroup):  # type: ignore[misc]
    """The input and the timers. Executors leave them alone while a `LeanLoop` has them."""

    lean = False

    def can_execute(self, entity: object) -> bool:
        return not self.lean and bool(super().can_execute(entity))


@dataclass(slots=True)
class _Schedule:
    """Stands in for a timer. ROS's timers skip the ticks that a stall has cost. This makes up for
    them, so that the mean rate holds."""

    callback: Callable[[int], None]
    """Gets the time for which it was due."""
    period: int
    due: int

    def fire(self, now: int) -> None:
        due = max(self.due, now - _LONGEST_BACKLOG)
        self.due = due + self.period
        self.callback(due)


class LeanLoop:
    """Serves the input until a timer is due, then that timer, and so on.

    Args:
        source: the input. A timer's callback may make or replace its subscription.
        server: gives the one in use, which that callback may replace too.
        health: a timer on wall time. Signals are seen at least as often as it fires.
        tick: a timer on the node's clock, which may be simulated. On wall time its callback is
            called early, with the `time.monotonic_ns` at which to publish.

    Raises:
        AttributeError, ImportError, TypeError: if this rclpy is built differently.
    """

    def __init__(
        self,
        node: Node,
        source: Subscriber,
        server: Callable[[], Server],
        health: Timer,
        tick: Timer | None,
    ) -> None:
        from rclpy.impl.implementation_singleton import rclpy_implementation

        if source.subscription and taker(source.subscription) is None:
            raise AttributeError("take_message")
        self._node, self._context = node, node.context
        self._time_source = node._time_source
        self._source = source
        self._server, self._serve = server, server().serve
        self._tick = tick
        self._start_tick = tick.handle.call_timer if tick else None
        now = time.monotonic_ns()
        self._schedules = [_Schedule(lambda _: health.callback(), int(health.timer_period_ns), now)]
        if tick:
            period = int(tick.timer_period_ns)
            early = min(_HEAD_START, period // _HEAD_STARTS_PER_PERIOD)
            # So `health` comes just after a tick, where the periods allow, and never just before.
            self._schedules.append(
                _Schedule(lambda due: tick.callback(due + early), period, now - 1)
            )
        self._wait_set = rclpy_implementation.WaitSet(2, 0, 0, 0, 0, 0, node.context.handle)
        self._wait(source.subscription and source.subscription.handle, None, 0)
        self._group = source.group
        self._claim_clock()
        self._group.lean = True

    def run(self, stopped: Callable[[], bool]) -> None:
        """Until `stopped`, or until rclpy proves to be built differently, as it may when
        `use_sim_time` is set. Then executors may serve the input and the timers again."""
        try:
            self._run(stopped)
        except BUILT_DIFFERENTLY as error:
            warn_of_fallback(self._node, error)
            self._group.lean = False

    def _run(self, stopped: Callable[[], bool]) -> None:
        while not stopped():
            clock = self._claim_clock()
            schedule = min(self._schedules, key=_DUE) if clock is None else self._schedules[0]
            subscription = self._source.subscription and self._source.subscription.handle
            self._serve = self._server().serve
            # rclpy destroys nothing that is in use.
            with self._context.handle, subscription or nullcontext():
                if clock is None:
                    self._serve_until(schedule.due, subscription)
                else:
                    self._simulate_until(schedule.due, subscription, clock)
            if (now := time.monotonic_ns()) >= schedule.due:
                schedule.fire(now)

    def _claim_clock(self) -> Subscription | None:
        """rclpy's subscription to /clock, which comes and goes with `use_sim_time`."""
        clock = self._time_source._clock_sub
        if clock is not None and clock.callback_group is not self._group:
            # An executor that waits for its QoS events would be woken by each message too.
            for entity in (clock, *clock.event_handlers):
                self._group.add_entity(entity)
                entity.callback_group = self._group
        return clock

    def _serve_until(self, due: int, subscription: Any) -> None:
        """At least once, so that timers cannot starve the input."""
        more = self._serve()
        while (left := due - time.monotonic_ns()) > 0:
            if not more:
                self._wait(subscription, None, left)
            more = self._serve()

    def _simulate_until(self, due: int, subscription: Any, clock: Subscription) -> None:
        """/clock goes first in each round, since it tells the time of the input."""
        with ExitStack() as in_use:
            try:
                in_use.enter_context(clock.handle)
            except InvalidHandle:  # `use_sim_time` has just been unset.
                return
            while True:
                if taken := clock.handle.take_message(clock.msg_type, False):
                    clock.callback(taken[0])
                more = self._serve()
                if taken and self._tick and self._start_tick and self._tick.is_ready():
                    self._start_tick()
                    self._tick.callback()
                if (left := due - time.monotonic_ns()) <= 0:
                    return
                if not more:
                    self._wait(subscription, clock.handle, left)

    def _wait(self, subscription: Any, clock: Any, nanoseconds: int) -> None:
        if subscription is None and clock is None:
            time.sleep(nanoseconds * 1e-9)
            return
        wait_set = self._wait_set
        wait_set.clear_entities()
        if subscription is not None:
            wait_set.add_subscription(subscription)
        if clock is not None:
            wait_set.add_subscription(clock)
        wait_set.wait(nanoseconds)
