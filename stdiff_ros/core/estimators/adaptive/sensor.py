"""What the samples tell about the sensor: its noise, and an encoder's resolution."""

from __future__ import annotations

from math import inf
from typing import Final

from stdiff_ros.core.copyable import Copyable

_MEMORY: Final = 1000.0
"""Fitted. The samples over which the noise is averaged."""
_LARGEST_SQUARE: Final = 4.0
"""Times N². Noise within N cannot make a larger normalised third difference, squared."""
_LARGEST_COUNT: Final = 2.1
"""Times N, which must cover half a count."""
_LEAST_COUNT_SQUARED: Final = 0.25
"""Fitted. Times the variance. Smaller differences come from a Float32 or from few digits."""
_COUNTS_PER_BLOCK: Final = 100
_LONE_CHANGE_SHARE: Final = 0.5
"""Fitted. A slow encoder's single counts would look like 1.2 times its rounding."""
_EXCESS_MARGIN: Final = 1.4
"""Fitted. Real noise is not quite white, so differences show less of it than there is."""
_LEAST_STEP_SHARE: Final = 1e-6
"""Of the time that a difference spans. Shorter steps leave nothing of it but rounding."""


def squared_third_difference(
    h0: float, h1: float, h2: float, d0: float, d1: float, d2: float
) -> float:
    """Of three steps in time `h` and in value `d`, newest first. −1 if they are too uneven.

    A third divided difference is blind to a parabola. With its four weights scaled to a norm of 1,
    its mean square is the variance of white noise.
    """
    least = _LEAST_STEP_SHARE * (h0 + h1 + h2)
    if not (h0 > least and h1 > least and h2 > least):
        return -1.0
    new, old, middle = (h1 + h2) / h0, (h0 + h1) / h2, 2.0 + (h0 + h2) / h1
    third, second, first = new * d0 - middle * d1 + old * d2, new + middle, old + middle
    return third * third / (new * new + second * second + first * first + old * old)


class Sensor(Copyable):
    """N is a worst case, and often ten times the usual noise. This learns what is usual.

    `resolution` is the least first or second difference that could be one count, or 0.
    `variance` is that of the noise apart from the rounding to such counts, in units²:

        variance = margin · (mean of (normalised third difference)² − resolution²/12)
    """

    def __init__(self, noise_bound: float) -> None:
        self.noise_bound = noise_bound
        self.resolution = 0.0
        self.variance = noise_bound * noise_bound / 3.0
        self._mean_square = self.variance
        self._squares = 1.0
        self._least_in_block = inf
        self._counts = 0
        self._step1 = self._step2 = self._change1 = self._change2 = 0.0

    def interrupt(self) -> None:
        """The next sample does not follow the last one."""
        self._step1 = self._step2 = self._change1 = self._change2 = 0.0

    def learn(self, step: float, change: float) -> None:
        """Take the time and the change since the last sample. A sensor at rest tells nothing."""
        if change != 0.0 or self._change1 != 0.0 or self._change2 != 0.0:
            self._learn_count(abs(change))
            self._learn_count(abs(change - self._change1))
            self._learn_noise(step, change)
            self.variance = self._beyond_rounding()
        self._step2, self._step1 = self._step1, step
        self._change2, self._change1 = self._change1, change

    def _learn_count(self, size: float) -> None:
        """The least of this block and the last, so that one odd value is forgotten."""
        if size > _LARGEST_COUNT * self.noise_bound:
            return
        if size * size <= _LEAST_COUNT_SQUARED * self._mean_square:
            return
        if size < self._least_in_block:
            self._least_in_block = size
        if size < self.resolution or self.resolution == 0.0:
            self.resolution = size
        self._counts += 1
        if self._counts == _COUNTS_PER_BLOCK:
            self.resolution, self._least_in_block, self._counts = self._least_in_block, inf, 0

    def _learn_noise(self, step: float, change: float) -> None:
        step1, step2, bound = self._step1, self._step2, self.noise_bound
        square = squared_third_difference(step, step1, step2, change, self._change1, self._change2)
        if square >= 0.0:
            if square > _LARGEST_SQUARE * bound * bound:
                square = _LARGEST_SQUARE * bound * bound
            if int(change != 0.0) + int(self._change1 != 0.0) + int(self._change2 != 0.0) == 1:
                square *= _LONE_CHANGE_SHARE
            if self._squares < _MEMORY:
                self._squares += 0.5  # Not 1, so that the first guess fades as 1/n².
            self._mean_square += (square - self._mean_square) / self._squares

    def _beyond_rounding(self) -> float:
        """Fast motion enters the differences too. So this is at most the variance of a uniform
        noise in the part of N that rounding leaves."""
        rounding = self.resolution * self.resolution / 12.0
        if self._mean_square < rounding:
            return 0.0
        excess = _EXCESS_MARGIN * (self._mean_square - rounding)
        room = self.noise_bound - 0.5 * self.resolution
        most = room * room / 3.0
        return excess if excess < most else most
