"""What the samples tell about the sensor."""

from __future__ import annotations

from math import inf
from typing import Final

MEMORY: Final = 300.0
"""The samples over which the noise and the usual step are averaged."""


class Sensor:
    """Learns the usual time step, the variance of the noise, and an encoder's resolution."""

    def __init__(self, noise_bound: float) -> None:
        self.noise_bound = noise_bound
        self.usual_step = 0.0
        self.variance = noise_bound * noise_bound / 3.0
        self.resolution = inf
        self.repeats = 0.0
        self._steps = 0.0
        self._windows = 1.0
        self._run = 0
        self._h1 = self._h2 = self._d1 = self._d2 = 0.0

    def interrupt(self) -> None:
        """The next sample does not follow the last one."""
        self._run = 0
        self.repeats = 0.0

    def learn(self, h: float, change: float) -> None:
        """Take the time and the change since the last sample."""
        self._steps = min(self._steps + 1.0, MEMORY)
        usual = self.usual_step
        self.usual_step += ((min(h, 4.0 * usual) if usual > 0.0 else h) - usual) / self._steps
        self.repeats = self.repeats + 1.0 if change == 0.0 else 0.0
        h1, h2, d1, d2, bound = self._h1, self._h2, self._d1, self._d2, self.noise_bound
        for_first, for_second = abs(change), abs(change - d1)
        if 1e-4 * bound < for_first <= 2.1 * bound:
            self.resolution = min(self.resolution, for_first)
        if 1e-4 * bound < for_second <= 2.1 * bound:
            self.resolution = min(self.resolution, for_second)
        if self._run < 2:
            self._run += 1
        elif self.repeats < 3.0 and min(h, min(h1, h2)) > 1e-6 * (h + h1 + h2):
            a, b = (h1 + h2) / h, (h + h1) / h2
            c = (h1 + h2 + h + h1) / h1
            third = a * change - c * d1 + b * d2
            square = third * third / (a * a + (a + c) * (a + c) + (b + c) * (b + c) + b * b)
            self._windows = min(self._windows + 1.0, MEMORY)
            self.variance += (min(square, 4.0 * bound * bound) - self.variance) / self._windows
        self._h2, self._h1, self._d2, self._d1 = h1, h, d1, change
