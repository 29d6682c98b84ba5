"""What every kind of recording looks like to replay and tuning."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class Message(NamedTuple):
    """Exactly as recorded, faults included. Times are integer nanoseconds.

    Scalars and arrays have no `names`, and their integers stay integers.
    """

    stamp: int | None
    """None where the message has no header or a zero stamp."""
    received: int
    """The recorder's time. A table with one time column gives it for both."""
    names: Sequence[str]
    positions: Sequence[float]
    velocities: Sequence[float] = ()
    """The recording's own, in the order of `names`, or empty."""
    efforts: Sequence[float] = ()
    sent: int | None = None
    """The publisher's time, where it is known and sound. It stands in for a missing stamp."""


@dataclass
class Recording:
    """One topic of a bag, or the chosen columns of a table."""

    description: str
    """What was taken: the topic and type, or the columns and the time unit."""
    input_type: str
    """The node's `input_type` for these messages. A table counts as `joint_state`."""
    topic: str | None
    """None for a table."""
    count: int | None
    """About how many messages there are, for a progress bar."""
    messages: Callable[[], Iterator[Message]]
    """Starts a pass over the recording, in constant memory. May be called again."""
    warnings: list[str] = field(default_factory=list)
    """What the user should know about the file. Complete once a pass has ended."""
