"""The straight line that the stamps of an evenly sampling sensor lie about."""

from __future__ import annotations

from math import sqrt
from typing import Final

_MEMORY: Final = 1000.0
"""Fitted. In points."""
_JITTER_RATE: Final = 0.03
"""Per point."""
_RECENT_RATE: Final = 0.1
"""Fitted. Per point."""
_LEAST_JITTER: Final = 0.02
"""In periods, so that no stamp is taken to be exact."""
_GATE: Final = 3.0
"""In standard deviations of the jitter. One period is added, which a stamp may wait in a batch."""
_OUTLIERS: Final = 3
"""So many in a row show that the line is wrong."""
_SETTLED_POINTS: Final = 6.0
_LONGEST_BATCH: Final = 0.01
"""Seconds. Stamps that span less may all be of one batch."""
_LEAST_BASELINE: Final = 2.0
"""In stalls. A shorter one may lie within a batch, whose stamps say nothing of the period."""


class _Baseline:
    """From an earlier stamp to the newest."""

    def __init__(self, seconds: float = 0.0, periods: float = 0.0) -> None:
        self.seconds, self.periods, self.points = seconds, periods, periods


class Line:
    """Fits  stamp = start + period·index + delay,  in seconds, by recursive least squares.

    At the n-th point, with r its delay before the fit, and m the mean periods between points:

        start += r · 2(2n − 1) / (n(n + 1)),    period += r · 6 / (n(n + 1)) / m

    A point beyond the gate is left out. After a run of those, the line is drawn anew through the
    newest point, from where it was last drawn, if that is long enough ago. So the first run after a
    new rate moves the line, and the second finds that rate. A new latency causes only one.
    """

    def __init__(self) -> None:
        self.start(0.0)

    def start(self, period: float) -> None:
        """Forget all but two stamps, which are `period` apart."""
        self.period, self.delay = period, 0.0
        """`delay` is that of the last stamp. Its mean is 0."""
        self.recent_delay = 0.0
        """The mean of the last points' delays, which is not 0 while the link or the rate drifts."""
        self.jitter = period
        """The delay's standard deviation, taken from its rise between points to leave out drift."""
        self.points = 2.0
        self._periods = 2.0  # That the points span.
        self._variance = self._last_delay = 0.0
        self._older, self._newer = _Baseline(period, 1.0), _Baseline(period, 1.0)
        self._stall = period  # The most that one step has added to the delay since the last point.
        self._outliers = 0

    def advance(self, step: float, periods: float) -> None:
        """Go on to a stamp that is `step` seconds later, and an index that is `periods` higher."""
        lateness, older, newer = step - periods * self.period, self._older, self._newer
        self.delay += lateness
        self._stall = max(self._stall, lateness)
        self._periods += periods
        older.seconds, older.periods = older.seconds + step, older.periods + periods
        newer.seconds, newer.periods = newer.seconds + step, newer.periods + periods

    def is_settled(self) -> bool:
        """Whether it can call a stamp late."""
        return self.points >= _SETTLED_POINTS

    def was_one_batch(self, step: float) -> bool:
        """Whether the stamps so far, before so long a `step`, say nothing of the period."""
        return self._older.seconds < min(step, _LONGEST_BATCH)

    def is_early(self) -> bool:
        """Whether the last stamp is before the gate, which no delay can explain."""
        return self.delay < -(self.period + _GATE * self.jitter)

    def fit(self) -> None:
        """Take the last stamp as a point."""
        delay, period = self.delay, self.period
        self._older.points += 1.0
        self._newer.points += 1.0
        if self.points < _MEMORY:
            self.points += 1.0
        else:
            self._periods -= self._periods / _MEMORY
        n = self.points
        self.recent_delay += _RECENT_RATE * (delay - self.recent_delay)
        if abs(delay) > period + _GATE * self.jitter:
            self._outliers += 1
            if self._outliers == _OUTLIERS:
                self._draw_anew()
            return
        self._outliers, self._stall = 0, 0.0
        gain = 2.0 / (n * (n + 1.0))
        self.delay = delay - delay * gain * (2.0 * n - 1.0)
        self.period = max(period + 3.0 * delay * gain * n / self._periods, 0.5 * period)
        rise, self._last_delay = delay - self._last_delay, self.delay
        self._variance += max(1.0 / (n - 2.0), _JITTER_RATE) * (0.5 * rise * rise - self._variance)
        self.jitter = sqrt(self._variance) + _LEAST_JITTER * self.period

    def _draw_anew(self) -> None:
        if self._newer.seconds > _LEAST_BASELINE * self._stall:
            self._older, self._newer = self._newer, _Baseline()
        baseline = self._older
        self.period = baseline.seconds / max(baseline.periods, 1.0)
        self.points = min(baseline.points + 1.0, _MEMORY)
        self._periods = max(baseline.periods, 1.0) * self.points / (baseline.points + 1.0)
        self.jitter = min(self.jitter, 0.3 * self.period)
        self._variance = self.jitter * self.jitter
        self.delay = self.recent_delay = self._last_delay = 0.0
        self._outliers = 0
