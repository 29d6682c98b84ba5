"""How far `sample_period` is from the sensor's period. Lengths are in periods.

    stamp = delay + (1 + misfit) · index + jitter,    |jitter| ≤ 1/4

The misfit is the slope of the stamps against the index. Over n periods, the jitter at both ends
leaves it in doubt by 2·jitter/n. A period that drifts shows first in the slope of the last steps.
"""

from __future__ import annotations

from math import inf, sqrt
from typing import Final

from stdiff_ros.core.copyable import Copyable

JITTER: Final = 0.25
STEPS_TO_LOCK: Final = 8
LONGEST_STEP: Final = 25
"""Within the tolerance, a step this long is still counted rightly."""
_TOLERANCE: Final = 0.01
_BLOCK: Final = 200
_SLOPE_GAINS: Final = [1 / 4, 1 / 16, 1 / 64, 1 / 256]
_SCATTER_IN_SLOPE: Final = 0.5
_SHIFT_IN_SLOPE: Final = 0.4
"""A slope is no drift if it is under scatter · gain^1.5 + shift · gain, with these factors."""
_SHIFT_IN_RESIDUALS: Final = 4.0
"""A step's residual is its length less the mean step's. What it has beyond this many mean
residuals is a shift of the delay. This and the two factors above are fitted."""
_MOST_DOUBT: Final = 0.9
_SLOPE_LAG: Final = 4.0
"""A slope lags the drift, which is taken as this many times what the slope shows of it."""


class _Slope:
    """The steps' recent excess over whole periods, through two first-order lags."""

    def __init__(self, gain: float = 1.0) -> None:
        self._gain = gain
        self._root = sqrt(gain)
        self._first = self._second = 0.0

    def add(self, excess: float, scatter: float, shift: float) -> float:
        """Returns the size of the slope, beyond its noise."""
        self._first += self._gain * (excess - self._first)
        self._second += self._gain * (self._first - self._second)
        noise = _SCATTER_IN_SLOPE * scatter * self._root + _SHIFT_IN_SLOPE * shift
        return abs(self._second) - self._gain * noise


class Misfit(Copyable):
    def __init__(self) -> None:
        self._measure_anew()

    def _measure_anew(self) -> None:
        self._periods = self._steps = 0
        self._excess = 0.0  # By how much the stamps have run ahead over those periods.
        self._pieces = 1  # Unbroken runs of steps. The jitter at the ends of each adds doubt.
        self._piece_began = False
        self._jitter = 0.0  # The most that a step has differed from the mean one.
        self._block_periods = 0
        self._block_excess = 0.0
        self._slopes = [_Slope(gain) for gain in _SLOPE_GAINS]
        self._residual = self._scatter = 0.0  # The last, and the most that it has changed.
        self._residuals = 0.0  # The sum of their sizes.
        self._recent = 0.0  # The largest of the slopes, for one period.

    @property
    def stretch(self) -> float:
        """The stamps' mean step over the period."""
        return 1.0 + self._excess / self._periods if self._periods else 1.0

    @property
    def fits(self) -> bool:
        return abs(self._excess) <= _TOLERANCE * self._periods + 2.0 * JITTER * self._pieces

    @property
    def locked(self) -> bool:
        return self._periods >= STEPS_TO_LOCK and self.fits

    def most(self) -> float:
        """The fraction by which the stamps show that the period may be wrong, or `inf`."""
        if not self.fits:
            return inf
        overall = self._overall()
        return min(overall + _SLOPE_LAG * max(0.0, self._recent - overall), _MOST_DOUBT)

    def add(self, step: float, periods: int) -> None:
        """A step of the stamps, and how many periods it was counted as."""
        if periods > LONGEST_STEP and (not self._periods or periods * self.most() > JITTER):
            self._pieces += 1 if self._piece_began else 0  # It could be miscounted.
            self._piece_began, self._block_periods, self._block_excess = False, 0, 0.0
            return
        residual = step - periods * self.stretch if self._periods else 0.0
        self._block_periods += periods
        self._block_excess += residual
        if self._periods > _BLOCK and abs(self._block_excess) > 3.0 * JITTER:
            self._measure_anew()  # The sensor has changed its period.
            residual = 0.0
        if self._block_periods >= _BLOCK:
            self._block_periods, self._block_excess = 0, 0.0
        self._jitter = max(self._jitter, abs(residual))
        self._piece_began = True
        self._periods += periods
        self._excess += step - periods
        self._steps += 1
        self._follow_drift(step - periods, residual)

    def _follow_drift(self, excess: float, residual: float) -> None:
        self._residuals += abs(residual)
        shift = max(0.0, self._jitter - _SHIFT_IN_RESIDUALS * self._residuals / self._steps)
        self._scatter = max(self._scatter, abs(residual - self._residual))
        self._residual, recent = residual, 0.0
        for slope in self._slopes:
            recent = max(recent, slope.add(excess, self._scatter, shift))
        self._recent = recent * self._steps / self._periods

    def _overall(self) -> float:
        periods = float(max(self._periods, 1))
        jitter = self._jitter * (1.0 + STEPS_TO_LOCK / periods)  # A few steps understate it.
        return (abs(self._excess) + self._pieces * min(jitter, 2.0 * JITTER)) / periods
