"""A subscription whose callback gets each message's bytes and info, in any executor and any rclpy.

The info has the date of sending, which is the only time that a scalar or an array has.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rclpy.callback_groups import CallbackGroup, MutuallyExclusiveCallbackGroup
from rclpy.exceptions import InvalidHandle
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription
from rclpy.waitable import NumberOfEntities, Waitable

OnMessage = Callable[[bytes, dict[str, Any]], None]

CALLBACKS_GET_INFO = hasattr(Subscription, "CallbackType")
"""Humble's executors take the info too, but drop it."""


class RawSubscription:
    """`options` go to `Node.create_subscription`."""

    def __init__(
        self,
        node: Node,
        message_type: Any,
        topic: str,
        on_message: OnMessage,
        qos: QoSProfile,
        group: CallbackGroup,
        **options: Any,
    ) -> None:
        self._node = node
        options["callback_group"] = group if CALLBACKS_GET_INFO else _NeverServed()
        self.subscription: Subscription = node.create_subscription(
            message_type, topic, on_message, qos, raw=True, **options
        )
        self._stand_in = None
        if not CALLBACKS_GET_INFO:
            self._stand_in = _StandIn(self.subscription, on_message, group)
            node.add_waitable(self._stand_in)

    def destroy(self) -> None:
        if self._stand_in is not None:
            self._node.remove_waitable(self._stand_in)
        self._node.destroy_subscription(self.subscription)


class _NeverServed(MutuallyExclusiveCallbackGroup):  # type: ignore[misc]
    def can_execute(self, _entity: object) -> bool:
        return False


class _StandIn(Waitable):  # type: ignore[misc]
    """An executor waits for this in place of the subscription, and leaves the taking to it."""

    def __init__(
        self, subscription: Subscription, on_message: OnMessage, group: CallbackGroup
    ) -> None:
        super().__init__(group)
        self._handle, self._type = subscription.handle, subscription.msg_type
        self._on_message = on_message
        self._index: int | None = None
        self._in_use = False

    def __enter__(self) -> None:
        """rclpy destroys nothing that is in use. It raises InvalidHandle if it is too late."""
        self._handle.__enter__()
        self._in_use = True

    def __exit__(self, *reason: object) -> None:
        self._in_use = False
        self._handle.__exit__(*reason)

    def get_num_entities(self) -> NumberOfEntities:
        return NumberOfEntities(num_subs=1)

    def add_to_wait_set(self, wait_set: Any) -> None:
        self._index = wait_set.add_subscription(self._handle) if self._in_use else None

    def is_ready(self, wait_set: Any) -> bool:
        return self._index is not None and bool(wait_set.is_ready("subscription", self._index))

    def take_data(self) -> Any:
        with suppress(InvalidHandle), self._handle:
            return self._handle.take_message(self._type, True)

    async def execute(self, taken: Any) -> None:
        if taken is not None:
            self._on_message(*taken)
