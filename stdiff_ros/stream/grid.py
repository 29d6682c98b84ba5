"""The sampling instants of a sensor with an exact period and jittery stamps."""

from __future__ import annotations

_PHASE_GAIN = 1 / 8
_BLOCK = 200
_TOLERANCE = 0.01


class Grid:
    """Counts whole periods. Each stamp must be within a quarter of a period of the grid. The phase
    follows the stamps slowly, so the two clocks may drift."""

    def __init__(self, period: float) -> None:
        self._period = period * 1e9
        self.stretch = 1.0
        """The stamps' mean step over the period, in the last full block of samples."""
        self.reset()

    def reset(self) -> None:
        self._stamp: int | None = None
        self._count = 0
        self._offset = 0.0  # How far the last stamp lay after its grid point, in ns.
        self._block = (0, 0)

    @property
    def fits(self) -> bool:
        return abs(self.stretch - 1) <= _TOLERANCE

    def place(self, stamp: int) -> int | None:
        """The sample's index on the grid, or None if it falls on the previous sample's."""
        if self._stamp is None:
            self._block = (stamp, 0)
        else:
            distance = stamp - self._stamp + self._offset
            periods = round(distance / self._period)
            if periods < 1:
                return None
            self._offset = (distance - periods * self._period) * (1 - _PHASE_GAIN)
            self._count += periods
            first_stamp, first_count = self._block
            if self._count - first_count >= _BLOCK:
                self.stretch = (stamp - first_stamp) / (self._count - first_count) / self._period
                self._block = (stamp, self._count)
        self._stamp = stamp
        return self._count
