"""The usual size of a sensor's noise, which may change."""

from __future__ import annotations

from typing import Final

from stdiff_ros.core.copyable import Copyable

_MEMORY: Final = 1000.0
"""Fitted. The samples over which the noise is averaged."""
CLIP: Final = 9.0
"""In σ². One sample counts for no more than three deviations."""
FAULT_IN_SIGMAS: Final = 8.0
"""Fitted. A larger third difference is no noise. It is also the N of learnt limits."""
_LOUD: Final = 2.0
_LOUD_SAMPLES: Final = 6
"""Fitted. One glitch makes three loud samples."""
_QUIET: Final = 0.05
_QUIET_SAMPLES: Final = 16


class Noise(Copyable):
    """`variance` is σ², in units²: the mean square of the normalised third differences d.

        σ² ← σ² + (min(d², 9σ²) − σ²)/n,    unless |d| > 8σ

    An unlike past is forgotten. A sample is *loud* if d[k] and d[k−1] differ in sign, and both
    have d² > 2σ²: noise zigzags, and motion does not.
    Each other sample undoes half a loud one, and at 6 the mean begins anew. It
    also does after 16 samples in a row with d² < σ²/20. Rounding to counts proves neither.
    """

    def __init__(self, variance: float) -> None:
        self._last = 0.0
        self._loud: list[float] = []
        self.start(variance)
        self._weight = 1.0

    @property
    def is_guess(self) -> bool:
        """Whether no sample has been averaged yet."""
        return self._weight == 1.0

    @property
    def is_rising(self) -> bool:
        return bool(self._loud)

    def start(self, variance: float) -> None:
        self.variance, self._weight = variance, 0.5 * _LOUD_SAMPLES
        self._loudness, self._quiet, self._quiet_sum = 0.0, 0, 0.0
        self._loud.clear()

    def learn(self, third: float, square: float, count: float) -> None:
        """`square` is what `third` adds to the mean, and `count` the sensor's resolution."""
        variance, rounding = self.variance, count * count
        last, self._last = self._last, third
        zigzag = min(third * third, last * last) if third * last < 0.0 else 0.0
        if zigzag > _LOUD * variance + rounding:
            self._loudness += 1.0
            self._loud.append(zigzag)
        elif self._loud:
            self._loudness -= 0.5
            if self._loudness == 0.0:
                self._loud.clear()
        if square + rounding / 12.0 < _QUIET * variance:
            self._quiet, self._quiet_sum = self._quiet + 1, self._quiet_sum + square
        else:
            self._quiet, self._quiet_sum = 0, 0.0
        if self._loudness >= _LOUD_SAMPLES:
            self.start(sorted(self._loud)[len(self._loud) // 2])
        elif self._quiet == _QUIET_SAMPLES:
            self.start(self._quiet_sum / _QUIET_SAMPLES)
        elif square <= FAULT_IN_SIGMAS * FAULT_IN_SIGMAS * variance + rounding:
            if self._weight < _MEMORY:
                self._weight += 0.5  # Not 1, so that the first guess fades as 1/n².
            self.variance += (min(square, CLIP * variance) - variance) / self._weight
