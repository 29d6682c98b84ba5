"""The node's work on one message, from the inbox to the outputs."""

from __future__ import annotations

from collections.abc import Callable

from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.backlog import Message
from stdiff_ros.transport.inbox import Inbox, Take
from stdiff_ros.transport.sender import Sender
from stdiff_ros.transport.wire import Decoded


class Server:
    """`relay` passes on a message that the stream has just taken, if it has any `listeners`."""

    def __init__(
        self,
        stream: Stream,
        inbox: Inbox,
        decode: Callable[[bytes], Decoded | None],
        sender: Sender,
        relay: Callable[[Message, Stream], None],
        listeners: Callable[[], int],
    ) -> None:
        self._stream, self._inbox, self._sender = stream, inbox, sender
        self._decode, self._relay, self._listeners = decode, relay, listeners
        self._scalar, self._per_message = stream.config.scalar, not stream.config.rate
        self.behind = 0
        """How long the last message had waited, if more are waiting. In the arrivals' clock."""

    def serve(self, take: Take) -> bool:
        """Use the next message, if there is one. Returns whether more are waiting."""
        message = self._inbox.next(take)
        if message is None:
            return False
        self._use(message)
        more = not self._inbox.is_empty()
        self.behind = max(0, self._inbox.now() - message.arrival) if more else 0
        return more

    def _use(self, message: Message) -> None:
        stream, sent, arrival = self._stream, message.transport_time, message.arrival
        decoded = self._decode(message.data)
        if decoded is None:
            stream.messages += 1
            stream.drops["undecodable"] += 1
            return
        stamp, names, values, _, efforts = decoded
        if self._per_message:
            inbox, delay = self._inbox, message.delay
            now = inbox.now() + inbox.lag() if self._scalar else None
            for answer in stream.feed(stamp, sent, arrival, names, values, delay, efforts, now):
                self._sender.send(answer)
        else:
            stream.absorb(stamp, sent, arrival, names, values, message.delay, efforts)
        if self._listeners():
            self._relay(message, stream)
