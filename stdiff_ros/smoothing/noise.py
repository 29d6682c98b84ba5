"""What a whole recording tells about its sensor's noise."""

from __future__ import annotations

import numpy as np

from stdiff_ros.smoothing.arrays import (
    Floats,
    differences,
    fading_sum,
    running_max,
    running_mean,
    running_median,
)
from stdiff_ros.smoothing.grain import ROUNDING

_BLOCK = 64
"""Samples that give one figure for the noise."""
_LARGEST_SQUARE = 12.0
"""Times the median. A larger squared difference is a knock."""
_OCTAVES = 7
_STEEPEST = 10.0
"""Per octave. The spectrum of filtered noise rises by 4 to 8, and that of motion by 16 or more."""
_LONGEST_ERROR = 125
"""Fitted. Samples for which a rounding error is taken to last, at most."""
_BEAT_REACH = 4.0
"""Fitted. A filter passes half of a beat that is this many times as fast as its cutoff."""
_BEYOND = 30.0
"""Fitted. The weight of a residual's part beyond half a count."""
_MOST_FLICKER = 0.04
"""Of the changes of speed. A sensor that flickers more often has noise besides its rounding."""
_FLICKER_MEMORY = 300.0
"""Samples."""
_HUBER = 1.5
"""Fitted. Standard deviations, beyond which the loss grows in proportion."""
_FIRST_OCTAVE = 4.0
"""Radians per sample."""
_MEDIAN_SQUARE = 0.455
"""Of a standard normal number."""


class Noise:
    """`variance` is that of each sample, in units². It is the mean square of the normalised fourth
    differences around it, and at least grain²/12, since a slow encoder hides its rounding."""

    def __init__(self, times: Floats, values: Floats, grain: Floats) -> None:
        self.grain = grain
        floor = np.maximum(grain**2 / 12, max(ROUNDING * abs(values).max(), 1e-60) ** 2)
        squares = _mean_squares(times, values)
        self.variance: Floats = np.maximum(squares, floor)
        self._rounded = np.clip(3 - squares / floor, 0, 1) * (grain**2 / 12 == floor)
        """From 0 to 1: how far the noise is rounding."""
        self._steady = self._rounded * _steadiness(values, grain)
        """The same, for rounding alone."""
        self._colours = _colours(times, values, self.variance)

    def colour(self, frequency: float) -> float:
        """The noise's density at this many radians per sample, over that at the highest.
        A sensor that filters its own noise shows little of it from one sample to the next."""
        octave = np.log2(_FIRST_OCTAVE / frequency)
        return float(np.interp(octave, np.arange(len(self._colours)), self._colours))

    def loss(self, residuals: Floats, colour: float) -> Floats:
        """Huber's, in units², so that one stray reading does not pass for a knock. Rounding alone
        leaves no residual beyond half a count, so what lies beyond weighs much more."""
        beyond = np.maximum(abs(residuals) - self.grain / 2, 0.0)
        far = np.maximum(abs(residuals) - _HUBER * np.sqrt(self.variance * colour), 0.0)
        return np.asarray(residuals**2 - far**2 + _BEYOND * self._steady * beyond**2)

    def beat(self, changes: Floats) -> Floats:
        """The cycles per sample of each rounding error, at these changes per sample.

        It is slow where the speed is near a whole number of counts in a sample.
        """
        counts = changes / np.where(self._rounded > 0, self.grain, np.inf)
        return np.maximum(abs(counts - counts.round()), 0.5 / _LONGEST_ERROR)

    def lasting(self, beat: Floats, frequency: float) -> Floats:
        """For how many samples each rounding error counts, at this many radians per sample.
        It lasts for half a cycle of its `beat`, but a much slower filter averages that away."""
        passed = 1 / (1 + (beat * (2 * np.pi / _BEAT_REACH / frequency)) ** 2)
        return np.asarray(1 + self._rounded * (0.5 / beat - 1) * passed)


def _mean_squares(times: Floats, values: Floats) -> Floats:
    """Of the fourth differences around each sample, or of the highest that there are."""
    squares = differences(times, values, min(4, len(times) - 1)) ** 2
    size = min(_BLOCK, len(squares))
    blocks = squares[: len(squares) // size * size].reshape(-1, size)
    most = _LARGEST_SQUARE * np.median(blocks, axis=1, keepdims=True)
    means = running_max(running_median(np.minimum(blocks, most).mean(axis=1), 7), 3)
    return np.interp(np.arange(len(times)), (np.arange(len(means)) + 0.5) * size, means)


def _steadiness(values: Floats, grain: Floats) -> Floats:
    """From 0 to 1. It is 0 where readings flicker, as a count up and at once down again does."""
    if len(values) < 3:
        return np.zeros(len(values))
    bends = np.pad(np.diff(values, 2), 1)
    marks = abs(bends - running_mean(bends, 9)) > 1.6 * grain, abs(bends) > grain / 2
    flickers, changes = (fading_sum(each.astype(np.float64), _FLICKER_MEMORY) for each in marks)
    return np.asarray(np.clip(2 - 2 * flickers / (changes + 1e-9) / _MOST_FLICKER, 0, 1))


def _colours(times: Floats, values: Floats, variance: Floats) -> Floats:
    """The noise's density in each octave from the highest down, over that in the highest.

    It is k times the variance of the means of k samples, as Allan's is, for k = 1, 2, 4 and so on.
    The list ends two octaves before the spectrum turns as steep as that of motion.
    """
    densities = [1.0]
    while len(densities) <= _OCTAVES and len(times) >= _BLOCK:
        pairs = (each[: len(each) // 2 * 2].reshape(-1, 2) for each in (times, values, variance))
        times, values, variance = (each.mean(axis=1) for each in pairs)
        usual = np.median(differences(times, values, 4) ** 2 / variance[2:-2]) / _MEDIAN_SQUARE
        density = max(2 ** len(densities) * float(usual), 1.0)
        if density > _STEEPEST * densities[-1]:
            break
        densities.append(density)
    return np.array(densities[:-1] or [1.0])
