"""The node's work, with no ROS in it: from the inbox, through the stream, to the sender."""

from __future__ import annotations

from collections.abc import Callable
from threading import RLock
from time import monotonic_ns
from typing import Final

from stdiff_ros.stream.message import Message
from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.stream.outputs.ticker import Ticker
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.inbox import Inbox
from stdiff_ros.transport.measured_state import MeasuredState
from stdiff_ros.transport.overspeed import Overspeed
from stdiff_ros.transport.sender import Sender
from stdiff_ros.transport.simtime import SimulatedStopwatch

_LONGEST_DRAIN: Final = 0.01
"""Seconds for which a backlog may hold up a timer."""


class Server:
    """Whoever else uses the stream or the inbox must hold `lock`. Times are in nanoseconds.

    Args:
        relay: passes on a message that the stream has just taken, if it has any `listeners`.
        wake: asks for another `drain` soon. No executor knows of the messages in the inbox.
    """

    def __init__(
        self,
        stream: Stream,
        inbox: Inbox,
        sender: Sender,
        relay: Callable[[Message, Stream], None],
        listeners: Callable[[], int],
        wake: Callable[[], None],
    ) -> None:
        self.lock = RLock()
        self._stream, self._inbox, self._sender = stream, inbox, sender
        self._relay, self._listeners, self._wake = relay, listeners, wake
        self._ticker = Ticker(stream)
        self.overspeed = Overspeed(stream, inbox, sender.outlet("overspeed"))
        self._measured_state: MeasuredState | None = None
        if stream.config.measured_state_interfaces:
            self._measured_state = MeasuredState(stream, inbox, sender.outlet("measured_state"))
        self._rate = stream.config.rate
        self._answers_for_now = not self._rate and not stream.config.input.stamps_outputs
        seconds = min(_LONGEST_DRAIN, 0.5 / self._rate) if self._rate else _LONGEST_DRAIN
        self._longest_drain = int(seconds * 1e9)
        self._behind = 0  # How long the last message had waited, if more are waiting.

    def serve(self) -> bool:
        """Use the next message, if there is one. Returns whether more are waiting."""
        with self.lock:
            inbox = self._inbox
            message = inbox.next()
            if message is None:
                return False
            self._use(message)
            more = len(inbox.waiting) > 0
            self._behind = max(0, inbox.now() - (message.arrival or 0)) if more else 0
            return more

    def drain(self) -> None:
        """Use what has come. The limit lets an overloaded node still tick, report and stop."""
        end = monotonic_ns() + self._longest_drain
        while self.serve():
            if monotonic_ns() > end or self._inbox.is_overloaded():
                self._wake()
                return

    def catch_up(self) -> None:
        """Before a timer's work. An overloaded node has no time for it, and is current anyway."""
        if not self._inbox.is_overloaded():
            self.drain()

    def tick(self, at: int = 0) -> None:
        """Publish every joint now or, if that is later, at this `time.monotonic_ns`."""
        self.catch_up()
        with self.lock:
            inbox = self._inbox
            now = max(inbox.now(), at) if inbox.simulation is None else inbox.now()
            tick = self._ticker.tick(now, inbox.lag())
            if tick is not None:
                self._send(tick, at)
            self.overspeed.send()

    def keep_alive(self) -> None:
        """For a timer on wall time: publish what must be said even when the input has stopped."""
        self.overspeed.keep_alive()
        if self._measured_state is not None:
            self._measured_state.keep_alive()

    def close(self) -> None:
        """Take back what subscribers would otherwise go on believing after the node has gone."""
        self.overspeed.close()
        if self._measured_state is not None:
            self._measured_state.close()

    def served_until(self) -> int:
        """The time by which to judge silence: a joint whose samples wait is late, not silent."""
        return self._inbox.now() - self._behind

    def follow(self, simulation: SimulatedStopwatch | None) -> None:
        """Time arrivals by this clock, or by the wall's. What was timed before is dropped."""
        self._inbox.simulation, self._behind = simulation, 0
        self._inbox.waiting.clear()

    def reset(self) -> None:
        self._stream.reset()
        self._ticker.reset()
        self.keep_alive()

    def _send(self, answer: Answer, at: int) -> None:
        self._sender.send(answer, at)
        if self._measured_state is not None:
            self._measured_state.send(answer)

    def _use(self, message: Message) -> None:
        stream, inbox = self._stream, self._inbox
        now = inbox.now() + inbox.lag() if self._answers_for_now else None
        for answer in stream.feed(message, now):
            self._send(answer, 0)
        if not self._rate:
            self.overspeed.send()
        if self._listeners():
            self._relay(message, stream)
