"""The sampling instants of a sensor with an even period and jittery stamps."""

from __future__ import annotations

from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.stream.stamps.misfit import JITTER, LONGEST_STEP, Misfit

_PHASE_GAIN: Final = 1 / 8
_STEP_GAIN: Final = 1 / 16
_NEAR: Final = 0.1


class Grid(Copyable):
    """Counts whole periods. The phase follows the stamps slowly, so the two clocks may drift.
    Lengths below are in periods."""

    def __init__(self, period: float) -> None:
        self._period = period * 1e9
        self.reset()

    def reset(self) -> None:
        self._stamp = 0
        self._index = -1
        self._offset = 0.0  # How far the last stamp lay after its grid point.
        self._seen = 0  # The last stamp, used or not.
        self._mean_step = 1.0  # The recent mean step between such stamps.
        self.misfit = Misfit()

    @property
    def ratio(self) -> float:
        """The stamps' mean step, for people: `stretch` misleads where a step is not one period."""
        stretch = self.misfit.stretch
        return stretch if abs(self._mean_step - stretch) < _NEAR else self._mean_step

    def place(self, stamp: int) -> int:
        """The sample's index on the grid, or −1 if it falls on the previous sample's."""
        periods, seen, self._seen = 1, self._seen, stamp
        if self._index >= 0:
            latest = min((stamp - seen) / self._period, LONGEST_STEP * self._mean_step)
            self._mean_step += _STEP_GAIN * (latest - self._mean_step)
            step = (stamp - self._stamp) / self._period
            periods = round(step + self._offset if self.misfit.locked else step)
            if periods < 1:
                return -1
            offset = (self._offset + step - periods) * (1.0 - _PHASE_GAIN)
            self._offset = max(-JITTER, min(JITTER, offset))
            self.misfit.add(step, periods)
        self._stamp = stamp
        self._index += periods
        return self._index
