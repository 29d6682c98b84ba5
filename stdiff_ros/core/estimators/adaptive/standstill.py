"""Tells when an encoder has stopped, so that the velocity is 0 and not just small."""

from __future__ import annotations

from typing import Final

_COUNTS_OVERDUE: Final = 4.5
"""A signal that turns round at a steady acceleration is overdue by 4 at most."""


class Standstill:
    """Within one count the filters see nothing, so their last speed would die away only slowly.

    With `idle` the seconds since the reading changed, the encoder has stopped once

        |velocity then| · idle > 4.5 counts    and    |velocity now| · idle < 1 count
    """

    def __init__(self) -> None:
        self._idle = 0.0  # Seconds since the reading changed.
        self._speed = 0.0  # The estimate then.
        self._stopped = False

    def moved(self, velocity: float) -> None:
        self._idle, self._speed, self._stopped = 0.0, abs(velocity), False

    def has_stopped(self, step: float, velocity: float, resolution: float) -> bool:
        """After one more `step` with no change: whether several counts are overdue, and the
        estimate has sunk to less than one. That lasts until the reading changes."""
        self._idle += step
        overdue = self._speed * self._idle > _COUNTS_OVERDUE * resolution
        self._stopped = self._stopped or (overdue and abs(velocity) * self._idle < resolution)
        return self._stopped
