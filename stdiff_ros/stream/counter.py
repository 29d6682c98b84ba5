"""An integer that overflows, as a count that goes on."""

from __future__ import annotations

from stdiff_ros.core.copyable import Copyable

_EXACT_BITS = 53


class TickCounter(Copyable):
    """Works in whole numbers, so no tick is lost, whatever the width and the sign of the type."""

    def __init__(self, bits: int) -> None:
        self._period = 1 << bits
        self._fits_a_float = bits <= _EXACT_BITS
        self.reset()

    def reset(self) -> None:
        self._started = False
        self._count = 0
        self.origin = 0
        """What `unwrap` takes off, where a float could not hold the count itself."""

    def unwrap(self, reading: int) -> int:
        """The count nearest to the last that gives this reading, less `origin`."""
        if not self._started:
            self._started, self._count = True, reading
            self.origin = 0 if self._fits_a_float else reading
        half = self._period // 2
        self._count += (reading - self._count + half) % self._period - half
        return self._count - self.origin
