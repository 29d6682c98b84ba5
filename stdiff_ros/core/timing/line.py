"""The straight line that the stamps of an evenly sampling sensor lie about."""

from __future__ import annotations

from math import sqrt
from typing import Final

from stdiff_ros.core.bound.guard import clip
from stdiff_ros.core.copyable import Copyable

_MEMORY: Final = 1000.0
"""Fitted. In points."""
_JITTER_RATE: Final = 0.05
"""Per point."""
_GATE: Final = 4.0
"""In standard deviations of the jitter."""
_MOST_LOSS: Final = 0.23
"""Any stamps fit too short a period, if enough samples are taken to be lost between them."""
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

    A point beyond the `gate` refutes the line, which is then drawn through that point. It keeps its
    period if the stamps left it in one step, as with a new latency. If they drifted off, it takes
    their period. If two points in a row refute it on one side, it begins anew with the last step.
    Stamps that seem held up may be the start of a link's batches, so it takes three of those.
    """

    def __init__(self, period: float, points: float) -> None:
        self._recent_seconds = self._recent_samples = 0.0
        self._begin(period, _FIRST_JITTER * 2.0 / points, points)
        self._weight = 1.0

    def _begin(self, period: float, jitter: float, points: float) -> None:
        self.period = period
        self.delay = 0.0
        """Of the last stamp. Its mean over the points is 0."""
        self.jitter = jitter * period
        self.gate = _GATE * self.jitter
        """The largest delay that jitter explains."""
        self._points, self._mean_periods = points, 1.0
        self._variance, self._weight = self.jitter * self.jitter, self._points
        self._seconds = self._samples = 0.0  # Since the last point.
        self._rise = self._last_delay = self._refuting_delay = 0.0  # Of the last point.
        self._refutals = self._losses_in_a_row = 0
        self._loss = 0.0  # The recent share of points with samples lost before them.
        self._run = 0.0  # The periods for which the points have been on one side of the line.

    def is_steady(self) -> bool:
        """Whether it has held for a while, with stamps that lie close to it."""
        return self._points * _JITTER_RATE > 1.0 and self.jitter < _FIRST_JITTER * self.period

    def forget(self) -> None:
        """Let the next points set the period."""
        self._points = 2.0

    def advance(self, step: float) -> None:
        """Go on to the next sample, whose stamp is `step` seconds later."""
        self.delay += step - self.period
        self._seconds += step
        self._samples += 1.0

    def fit(self, lost: float, is_timely: bool) -> None:
        """Take the last stamp as a point. So many samples were `lost` before it, and it
        `is_timely` unless it seemed to be held up."""
        if not self._samples:
            return
        period, periods = self.period, self._samples + lost
        delay, rise = self.delay - lost * period, self._seconds - periods * period
        gate = self.gate + (period if self._samples > 1.0 else 0.0)  # A batch leaves at any time.
        self._run = periods + (self._run if delay * self._last_delay > 0.0 else 0.0)
        self._points = n = min(self._points + 1.0, _MEMORY)
        self._mean_periods += (periods - self._mean_periods) / n
        if abs(delay) <= gate:
            gain = 2.0 / (n * (n + 1.0))
            self.delay = delay - delay * gain * (2.0 * n - 1.0)
            self.period = max(period + 3.0 * delay * gain / self._mean_periods, 0.5 * period)
            self._last_delay, self._refuting_delay = delay, 0.0
        else:
            self._refutals = self._refutals + 1 if delay * self._refuting_delay > 0.0 else 1
            if self._refutals >= (2 if is_timely else 3) or n == 3.0:
                self._mean_periods = periods = self._samples
                self.period, self._points = self._seconds / periods, 2.0
            elif abs(rise) <= gate:
                self.period = max(period + delay / self._run, 0.5 * period)
                self._points = min(n, 2.0 + self._run / self._mean_periods)
            self.delay, self._last_delay, self._refuting_delay = 0.0, 0.0, delay
        self._learn_jitter(min(abs(rise - self._rise), 2.0 * gate))
        self._rise = self._seconds - periods * self.period
        self._count_losses(lost)

    def _count_losses(self, lost: float) -> None:
        """Too many mean that the period is too short. If they came all at once, the rate has
        fallen to that of the last step. Else the period is the recent mean step."""
        seconds, samples, keep = self._seconds, self._samples, 1.0 - _JITTER_RATE
        self._seconds = self._samples = 0.0
        self._recent_seconds = keep * self._recent_seconds + seconds
        self._recent_samples = keep * self._recent_samples + samples
        self._loss = keep * self._loss + _JITTER_RATE * min(lost, 1.0)
        self._losses_in_a_row = self._losses_in_a_row + 1 if lost else 0
        if self._loss <= _MOST_LOSS:
            return
        if self._losses_in_a_row >= 3:
            self._begin(seconds / samples, _FIRST_JITTER, 3.0)
        else:
            self._begin(
                self._recent_seconds / self._recent_samples, _FIRST_JITTER, 1 / _JITTER_RATE
            )

    def _learn_jitter(self, second_difference: float) -> None:
        self._weight += 1.0
        square, most = second_difference * second_difference / 6.0, _MOST_JITTER * self.period
        variance = self._variance + max(1.0 / self._weight, _JITTER_RATE) * (
            square - self._variance
        )
        self._variance = min(variance, most * most)
        self.jitter = clip(sqrt(self._variance), _LEAST_JITTER * self.period, most)
        self.gate = _GATE * self.jitter
