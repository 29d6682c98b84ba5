"""The straight line that the stamps of an evenly sampling sensor lie about."""

from __future__ import annotations

from math import sqrt
from typing import Final

from stdiff_ros.core.bound.guard import clip
from stdiff_ros.core.copyable import Copyable

_MEMORY: Final = 1000.0
"""Fitted. In points."""
_RATE: Final = 0.05
"""Per point, of the recent means."""
_GATE: Final = 4.0
"""In standard deviations of the jitter."""
_OUTLIERS: Final = 3
"""In a row. A link holds up one stamp now and then, and two by chance."""
_MOST_LOSS: Final = 0.23
"""Fitted. Any stamps fit too short a period, if enough samples are taken to be lost."""
_FIRST_JITTER: Final = 0.2
_LEAST_JITTER: Final = 0.005
_MOST_JITTER: Final = 0.35
"""In periods. No stamp is exact, and one that waits for longer has a queue behind it."""


class Line(Copyable):
    """Fits  stamp = start + period·index + delay,  in seconds, by recursive least squares.

    At the n-th point, with r its delay before the fit, and m the mean periods between points:

        start += r · 2(2n − 1) / (n(n + 1)),    period += r · 6 / (n(n + 1)) / m

    It sees no values, since these fit even steps of any length equally well. The jitter comes from
    the stamps' second differences, which are blind to the period.

    A point beyond the `gate` is an outlier, and is left out. The line begins anew, with the mean of
    the last steps as its period, if

        an outlier's stamp is true, so that the sensor itself has left the line;
        three outliers in a row lie on one side, and drift further off; or
        samples seem to be lost before 23% of the recent points.

    Three outliers that do not drift are a new latency. The line moves, and keeps its period.
    """

    def __init__(self, period: float, points: float) -> None:
        """`period` is a first guess, which is worth so many `points`."""
        self.jitter = period * _FIRST_JITTER * 2.0 / points
        self.gate = _GATE * self.jitter
        """The largest delay that jitter explains."""
        self._variance, self._weight = self.jitter * self.jitter, 1.0
        self._seconds = self._samples = 0.0  # Since the last point.
        self._rise = 0.0  # Of the delay, at the last point.
        self._first_outlier = 0.0  # Its delay.
        self._forget_steps()
        self._begin(period, points)

    def _begin(self, period: float, points: float) -> None:
        self.period = period
        self.delay = 0.0
        """Of the last stamp. Its mean over the points is 0."""
        self._points, self._mean_periods = points, max(1.0, self._samples)
        self._outliers = self._losses = 0  # In a row.
        self._loss = 0.0  # The recent share of points with samples lost before them.

    def is_steady(self) -> bool:
        """Whether it has held for a while, with stamps that lie close to it."""
        return self._points * _RATE > 1.0 and self.jitter < _FIRST_JITTER * self.period

    def forget(self) -> None:
        """Let the next points set the period."""
        self._points = 2.0

    def advance(self, step: float) -> None:
        """Go on to the next sample, whose stamp is `step` seconds later."""
        self.delay += step - self.period
        self._seconds += step
        self._samples += 1.0

    def fit(self, lost: float, is_true: bool) -> None:
        """Take the last stamp as a point. So many samples were `lost` before it. It `is_true` if
        the values show that the sample was taken then."""
        if not self._samples:
            return
        period, periods = self.period, self._samples + lost
        rise = self._seconds - periods * period
        gate = self.gate + (period if self._samples > 1.0 else 0.0)  # A batch leaves at any time.
        self.delay -= lost * period
        self._points = min(self._points + 1.0, _MEMORY)
        self._mean_periods += (periods - self._mean_periods) / self._points
        self._loss += _RATE * (min(lost, 1.0) - self._loss)
        self._recent_seconds += self._seconds - _RATE * self._recent_seconds
        self._recent_periods += periods - _RATE * self._recent_periods
        self._recent_samples += self._samples - _RATE * self._recent_samples
        self._losses = self._losses + 1 if lost else 0
        is_near, is_lossy = abs(self.delay) <= gate, self._loss > _MOST_LOSS
        has_slowed = is_lossy and self._losses >= _OUTLIERS
        if has_slowed or (not is_near and (is_true or self._points == 3.0)):
            periods = self._samples
            self._begin(self._seconds / periods, 2.0)
            self._forget_steps()
        elif is_lossy:
            periods = self._samples
            self._begin(self._recent_seconds / self._recent_samples, 1.0 / _RATE)
            self._variance = _FIRST_JITTER * _FIRST_JITTER * self.period * self.period
        elif is_near:
            self._correct()
        else:
            self._leave_out()
        self._learn_jitter(min(abs(rise - self._rise), 2.0 * gate))
        self._rise = self._seconds - periods * self.period
        self._seconds = self._samples = 0.0

    def _correct(self) -> None:
        n, delay, period = self._points, self.delay, self.period
        gain = 2.0 / (n * (n + 1.0))
        self.delay -= delay * gain * (2.0 * n - 1.0)
        self.period = max(period + 3.0 * delay * gain / self._mean_periods, 0.5 * period)
        self._outliers = 0

    def _leave_out(self) -> None:
        """The first outlier's own step may hold a change of the latency, so it is forgotten."""
        if not self._outliers or self.delay * self._first_outlier < 0.0:
            self._outliers, self._first_outlier = 0, self.delay
            self._forget_steps()
        self._outliers += 1
        if self._outliers < _OUTLIERS:
            return
        if abs(self.delay - self._first_outlier) > self.gate:
            self._begin(self._recent_seconds / self._recent_periods, float(_OUTLIERS))
        else:
            self._begin(self.period, min(self._points, 1.0 / _RATE))

    def _forget_steps(self) -> None:
        self._recent_seconds = self._recent_periods = self._recent_samples = 0.0

    def _learn_jitter(self, second_difference: float) -> None:
        self._weight += 1.0
        square, most = second_difference * second_difference / 6.0, _MOST_JITTER * self.period
        rate = max(1.0 / self._weight, _RATE)
        self._variance = min(self._variance + rate * (square - self._variance), most * most)
        self.jitter = clip(sqrt(self._variance), _LEAST_JITTER * self.period, most)
        self.gate = _GATE * self.jitter
