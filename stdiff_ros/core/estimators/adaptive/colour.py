"""Noise that the sensor has low-passed, and that third differences therefore hardly show."""

from __future__ import annotations

from typing import Final

from stdiff_ros.core.estimators.adaptive.noise import CLIP

_LEVELS: Final = 4
_SAMPLES: Final = 25
"""That a third difference spans at the last level."""
_MOTION: Final = 2.8
"""Fitted. A level that is so many times the one before holds motion."""
_WHITE: Final = 1.3
"""Fitted. White noise grows by no more than this from the first level to any other."""
_RATE: Final = 0.01
"""Per sample."""


class Colour:
    """Takes the mean square of the third differences over 1, 2, 4 and 8 samples, m[0] to m[3].

    Motion makes it grow about 64 times from level to level. Filtered noise grows a little and then
    levels off, and white noise stays level. With m[top] the last that is free of motion,

        factor = (m[top] / m[0] / 1.3)²,    or 1 if that is less, or if top < 2.

    One power restores the noise's variance. The other is for its lasting several samples.
    """

    def __init__(self) -> None:
        self.factor = 1.0
        """By which the white variance must grow, to stand for this noise."""
        self._values: list[float] = []
        self._means = [1.0] * _LEVELS  # In the `variance` of their time, so that it may change.
        self._weight = 1.0

    def interrupt(self) -> None:
        """The next sample does not follow the last one."""
        self._values.clear()

    def learn(self, value: float, variance: float) -> None:
        """`variance` is σ², from the first level. A sensor at rest tells nothing."""
        u, means = self._values, self._means
        u.append(value)
        if len(u) < _SAMPLES:
            return
        if value != u[-2] and variance > 0.0:
            self._weight += 0.5
            lag, rate = 1, max(_RATE, 1.0 / self._weight)
            for level in range(_LEVELS):
                third = value - 3.0 * (u[-1 - lag] - u[-1 - 2 * lag]) - u[-1 - 3 * lag]
                mean, square = means[level], third * third / (20.0 * variance)
                means[level] = mean + rate * (min(square, CLIP * max(mean, 1.0)) - mean)
                lag *= 2
            top = 0
            while top < _LEVELS - 1 and means[top + 1] < _MOTION * means[top]:
                top += 1
            growth = max(1.0, means[top] / means[0] / _WHITE) if top >= 2 else 1.0
            self.factor = growth * growth
        u.pop(0)
