"""From the subscription to the backlog: each message is timed, and losses are counted."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import HistoryPolicy

from stdiff_ros.ros import topics
from stdiff_ros.ros.clocks import Clocks
from stdiff_ros.ros.subscriber import Subscriber
from stdiff_ros.stream.backlog import Backlog, Message
from stdiff_ros.stream.config import Config
from stdiff_ros.stream.input_health import Delivery, known_delay
from stdiff_ros.stream.inputs import Shape
from stdiff_ros.stream.losses import LossCounter
from stdiff_ros.stream.transit import Transit
from stdiff_ros.stream.wire import header_stamp


class Inbox:
    """`on_input` is called when an executor has brought a message."""

    def __init__(
        self,
        node: Node,
        config: Config,
        clocks: Clocks,
        drops: Counter[str],
        on_input: Callable[[], None],
    ) -> None:
        self.subscriber = Subscriber(node, config, self._on_message)
        qos = self.subscriber.subscription.qos_profile
        self._keeps_all = qos.history == HistoryPolicy.KEEP_ALL
        self._depth: int = topics.DEPTH if self._keeps_all else max(1, qos.depth)
        self.backlog = Backlog(drops, self._depth + self._keeps_all, may_skip=bool(config.rate))
        self._numbered = True
        self._apparent_delay: int | None = None
        self._longest_wait = 0
        self._timeout = config.timeout
        self._has_header = config.input.shape is Shape.NAMED
        self._clocks = clocks
        self._drops = drops
        self._on_input = on_input
        self._losses = LossCounter(lambda: node.count_publishers(self.subscriber.topic))
        self._transit, self._simulated_transit = Transit(), Transit()

    def next(self) -> Message | None:
        """The message to use now."""
        self._gather()
        message = self.backlog.next()
        if message is not None:
            self._longest_wait = max(self._longest_wait, time.monotonic_ns() - message.wall_arrival)
        return message

    def delivery(self) -> Delivery:
        """Its wait is the longest since the last call."""
        wait, self._longest_wait = self._longest_wait, 0
        return Delivery(wait, self.backlog.skipped, self._numbered, self._apparent_delay)

    def _gather(self) -> None:
        """Empty the middleware's queue, unless the user wants it to hold up the publisher."""
        backlog, take = self.backlog, self.subscriber.take
        backlog.look(time.monotonic_ns(), time.thread_time_ns())
        for _ in range(self._depth - len(backlog.waiting) * self._keeps_all):
            taken = take()
            if taken is None:
                return
            self._add(*taken)

    def _on_message(self, data: bytes, info: dict[str, Any]) -> None:
        self.backlog.look(time.monotonic_ns(), time.thread_time_ns())
        self._add(data, info)
        self._on_input()

    def _add(self, data: bytes, info: dict[str, Any]) -> None:
        self._count_losses(info)
        taken, date = time.monotonic_ns(), time.time_ns()  # A pause between them adds delay.
        backlog, transit = self.backlog, self._transit
        sent = info.get("source_timestamp")
        if sent:
            arrival = transit.place(taken, sent, True, backlog.stalled)
            self._apparent_delay = (date - sent) - (taken - arrival)
            delay = known_delay(self._apparent_delay, self._timeout) or 0
        else:
            sent, arrival, delay = date, self._place_by_stamp(transit, data, taken), 0
            self._apparent_delay = None
        if self._clocks.simulated:
            simulation, self._apparent_delay = self._clocks.simulation, None
            simulated = self._place_by_stamp(self._simulated_transit, data, simulation.arrival)
            backlog.add(Message(data, simulation.reading, simulated, 0, arrival))
        else:
            backlog.add(Message(data, sent, arrival, delay, arrival))

    def _place_by_stamp(self, transit: Transit, data: bytes, taken: int) -> int:
        stamp = header_stamp(data) if self._has_header else 0
        return transit.place(taken, stamp or taken, False, self.backlog.stalled)

    def _count_losses(self, info: dict[str, Any]) -> None:
        number = info.get("publication_sequence_number")
        if not number:
            self._numbered = False
            return
        publisher = info.get("publisher_gid")
        if lost := self._losses.lost_before(number, publisher["data"] if publisher else None):
            self._drops["lost"] += lost
