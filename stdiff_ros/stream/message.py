"""The record that carries an input message to the stream, from the wire or from a recording."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, Final

OUT_OF_RANGE: Final[Any] = Decimal("NaN")
"""Stands for a reading outside the limits that its own message states. As a number, it is NaN.
It is no float, since compiled code copies those, and it must be known by its identity."""


class Message:
    """Exactly as it came, faults included. Times are integer nanoseconds.

    A decoder gives the stamp and the numbers. Whoever took the message adds the other times.
    """

    def __init__(
        self,
        stamp: int | None = None,
        received: int = 0,
        names: Sequence[str] = (),
        positions: Sequence[Any] = (),
        velocities: Sequence[float] = (),
        efforts: Sequence[float] = (),
        arrival: int | None = None,
        delay: int = 0,
    ) -> None:
        self.stamp = stamp
        """None if the message has no header, or a zero stamp. Then `sent` stands in for it or,
        failing that, `received`."""
        self.received = received
        """By the clock of the node or the recorder. A table's one time column gives both times."""
        self.sent: int | None = None
        """The publisher's date of sending, where it is known and sound."""
        self.arrival = arrival
        """When it would have been taken, had nothing held it up, by a clock that never runs
        backwards. None if that is not known, as for the rows of a table."""
        self.delay = delay
        """From sending until the arrival, as far as that is known."""
        self.names = names
        """A JointState's own, or those of the fields. Empty for a scalar or an array."""
        self.positions = positions
        """Floats, or integers, which stay exact."""
        self.velocities = velocities
        """The publisher's own, in the order of the positions, or empty."""
        self.efforts = efforts
        """They count only if there is one for each position."""
        self.data = b""
        """The bytes from the wire, for the node to pass on."""
