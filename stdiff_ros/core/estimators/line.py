"""The straight line that the stamps of an evenly sampling sensor lie about."""

from __future__ import annotations

from math import sqrt
from typing import Final

_MEMORY: Final = 1000.0
"""Fitted. In points."""
_JITTER_RATE: Final = 0.03
"""Per point."""
_LEAST_JITTER: Final = 0.02
"""In periods, so that no stamp is taken to be exact."""
_GATE: Final = 3.0
"""In standard deviations of the jitter. One period is added, which a stamp may wait in a batch."""
_OUTLIERS: Final = 3
"""So many in a row show that the line is wrong."""


class Line:
    """Fits  stamp = start + period·index + delay,  in seconds, by recursive least squares.

    At the n-th point, with r its delay before the fit, and m the mean periods between points:

        start += r · 2(2n − 1) / (n(n + 1)),    period += r · 6 / (n(n + 1)) / m

    A point beyond the gate is left out. After a run of those, the line is drawn anew, from where it
    was last drawn through the newest point. So the first run after a new rate moves the line, and
    the second finds that rate. A new latency causes only one.
    """

    def __init__(self) -> None:
        self.start(0.0)

    def start(self, period: float) -> None:
        """Forget all but two stamps, which are `period` apart."""
        self.period, self.delay = period, 0.0
        """`delay` is that of the last stamp. Its mean is 0."""
        self.jitter = period
        """The standard deviation of the delay."""
        self.points = 2.0
        self._periods = 2.0  # That the points span.
        self._variance = 0.0
        self._new_points = self._new_periods = 1.0  # Since the line was last drawn.
        self._outliers = 0

    def advance(self, step: float, periods: float) -> None:
        """Go on to a stamp that is `step` seconds later, and an index that is `periods` higher."""
        self.delay += step - periods * self.period
        self._periods += periods
        self._new_periods += periods

    def is_early(self) -> bool:
        """Whether the last stamp is before the gate, which no delay can explain."""
        return self.delay < -(self.period + _GATE * self.jitter)

    def fit(self) -> None:
        """Take the last stamp as a point."""
        delay, period = self.delay, self.period
        if self._new_points < _MEMORY:
            self._new_points += 1.0
        if self.points < _MEMORY:
            self.points += 1.0
        else:
            self._periods -= self._periods / _MEMORY
        n = self.points
        if abs(delay) > period + _GATE * self.jitter:
            self._outliers += 1
            if self._outliers == _OUTLIERS:
                self._draw_anew()
            return
        self._outliers = 0
        gain = 2.0 / (n * (n + 1.0))
        self.delay = delay - delay * gain * (2.0 * n - 1.0)
        self.period = max(period + 3.0 * delay * gain * n / self._periods, 0.5 * period)
        self._variance += max(1.0 / (n - 2.0), _JITTER_RATE) * (delay * self.delay - self._variance)
        self.jitter = sqrt(self._variance) + _LEAST_JITTER * self.period

    def _draw_anew(self) -> None:
        period = self.period + self.delay / self._new_periods
        self.period = max(period, 1e-9 * self.period)
        self.points, self._periods = self._new_points + 1.0, self._new_periods
        self.jitter = min(self.jitter, 0.3 * self.period)
        self._variance = self.jitter * self.jitter
        self.delay = self._new_points = self._new_periods = 0.0
        self._outliers = 0
