"""A straight line through a run of samples, by least squares."""

from __future__ import annotations

from math import sqrt

from stdiff_ros.core.copyable import Copyable


class Line(Copyable):
    """Keeps running means and sums of products about them (Welford), so no sample is stored."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.count = 0
        self.span = 0.0
        """Seconds from the first sample to the last."""
        self.longest_step = 0.0
        self._mean_time = self._mean_value = self._tt = self._tu = self._uu = 0.0

    def add(self, step: float, value: float) -> None:
        if self.count:
            self.span += step
            self.longest_step = max(self.longest_step, step)
        self.count += 1
        dt, du = self.span - self._mean_time, value - self._mean_value
        keep = 1.0 - 1.0 / self.count
        self._mean_time += dt / self.count
        self._mean_value += du / self.count
        self._tt += keep * dt * dt
        self._tu += keep * dt * du
        self._uu += keep * du * du

    def slope(self) -> float:
        return self._tu / self._tt if self._tt > 0.0 else 0.0

    def end(self) -> float:
        """The line's value at the last sample."""
        return self._mean_value + self.slope() * (self.span - self._mean_time)

    def scatter(self) -> float:
        """The root mean square distance of the samples from the line."""
        return sqrt(max(0.0, self._uu - self.slope() * self._tu) / self.count)
