"""What a whole recording tells about its sensor: an encoder's count, and the noise."""

from __future__ import annotations

import numpy as np

from stdiff_ros.smoothing.arrays import Floats, differences, running_median

_ROUNDING = 2.0**-46
"""Of the largest value. Smaller differences are those of floating point."""
_DUST = 300.0
"""Changes that are this much smaller than all the others come from arithmetic, not the sensor."""
_SAME_SIZE = 1.25
"""A ratio. Counts are uneven, and printing rounds them."""
_BLOCK = 64
"""Samples that give one figure for the noise."""
_LARGEST_SQUARE = 12.0
"""Times the median. A larger squared difference is a knock."""
_LAGS = (1, 2, 4, 8)
_LEVELLED = 2.5
"""Motion grows 256 times at each doubling of the lag. What grows by less than this is noise."""
_LONGEST_ERROR = 100
"""A rounding error is taken to last for at most one part in twice this many of the recording."""


def find_dust(values: Floats) -> float:
    """The size up to which a change is no change."""
    least = _ROUNDING * float(np.quantile(abs(values), 0.9))
    sizes = np.sort(abs(np.diff(values)))
    sizes = sizes[sizes > least]
    for below in np.flatnonzero(sizes[1:] > _DUST * sizes[:-1]):
        # Above noise there may be jumps, but no staircase of them.
        if len(np.unique(np.round(values / sizes[below + 1]))) > max(
            3, (len(sizes) - below) ** 0.4
        ):
            return float(8 * sizes[below])
    return least


def find_count(values: Floats, dust: float) -> float:
    """The encoder's count, or 0: the least size of a change, or of a change of that, which recurs.

    Steady motion makes equal changes too, but unlike rounding it leaves no third difference.
    """
    third = abs(np.diff(values, 3))
    for order in (1, 2):
        sizes = abs(np.diff(values, order))
        if len(sizes := sizes[sizes > 4 * dust]) < 3:
            continue
        least = np.quantile(sizes, 0.02)
        alike = sizes[(sizes < _SAME_SIZE * least) & (sizes * _SAME_SIZE > least)]
        if len(alike) < max(3, 0.04 * len(sizes)):
            continue
        count = float(np.median(alike))
        rough = third[third > 4 * dust] / count
        if len(rough) >= 3 and np.mean(rough < 0.5) < 0.4 and np.sum(rough < 4.5) > len(alike) / 20:
            return count
    return 0.0


class Noise:
    """`variance` is that of each sample, in units². It is the mean square of the normalised fourth
    differences around it, and at least count²/12, since a slow encoder hides its rounding."""

    def __init__(self, times: Floats, values: Floats, count: float) -> None:
        self.count = count
        floor = max(count**2 / 12, (_ROUNDING * float(abs(values).max())) ** 2, 1e-200)
        first, *others = (_mean_squares(times, values, lag) for lag in _LAGS)
        self.variance: Floats = np.maximum(first, floor)
        self._rounded = np.clip(3 - first / floor, 0, 1) * (count > 0)
        self._colour, before = 1.0, 1.0
        for squares in others:
            growth = float(np.median(np.maximum(squares, floor) / self.variance))
            if growth > _LEVELLED * before:
                break
            self._colour = before = max(growth, before)

    def colour(self, frequency: float) -> float:
        """The noise's density at this many radians per sample, over that at the highest.
        A sensor that filters its own noise shows little of it from one sample to the next."""
        return self._colour

    def lasting(self, changes: Floats) -> Floats:
        """For how many samples each rounding error lasts, at these changes per sample.

        It is long where the speed is near a whole number of counts in a sample.
        """
        if not self.count:
            return np.ones(len(changes))
        counts = changes / self.count
        beat = np.maximum(abs(counts - counts.round()), min(_LONGEST_ERROR / len(counts), 0.5))
        return np.asarray(1 + self._rounded * (0.5 / beat - 1))


def _mean_squares(times: Floats, values: Floats, lag: int) -> Floats:
    """Of the fourth differences at this lag, around each sample."""
    squares = differences(times, values, 4, lag) ** 2
    if not len(squares):
        return np.zeros(len(times))
    size = min(_BLOCK, len(squares))
    blocks = squares[: len(squares) // size * size].reshape(-1, size)
    most = _LARGEST_SQUARE * np.median(blocks, axis=1, keepdims=True)
    means = running_median(np.minimum(blocks, most).mean(axis=1), 7)
    return np.interp(np.arange(len(times)), (np.arange(len(means)) + 0.5) * size, means)
