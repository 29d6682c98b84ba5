"""When the samples were taken, which may not be when they were stamped."""

from __future__ import annotations

from math import inf, log
from typing import Final

from stdiff_ros.core.bound.guard import clip
from stdiff_ros.core.estimators.adaptive.likelihood import TINY
from stdiff_ros.core.estimators.adaptive.sensor import squared_third_difference
from stdiff_ros.core.timing.line import Line
from stdiff_ros.core.timing.periods import Periods

_CLEARLY: Final = 1.0
"""Fitted. The evidence above which the even steps are used."""
_CLEARLY_A_BURST: Final = -3.0
"""Fitted. The same for a sample in a batch, whose stamp would make a spike."""
_MOST_EVIDENCE: Final = 6.0
"""Fitted. So that a change of the link shows soon."""
_DECAY: Final = 0.999
"""Fitted. Of the evidence, per sample."""
_MOST_AGAINST: Final = 2.0
"""Fitted. From one ordinary step. A move that begins with a batch fits the stamps by chance."""
_NOISE_FLOOR: Final = 4.0
"""Fitted. Times the usual squared third difference. Smaller ones are evidence of nothing."""
_COUNT_FLOOR: Final = 0.3
"""Fitted. Times the square of a count, whose rounding is evidence of nothing either."""
_RATE: Final = 0.1
"""Per sample, of the recent means."""
_BATCHED: Final = 0.2
"""In periods. Few sensors sample in bursts, so a shorter step speaks for the even account."""
_BATCH_EVIDENCE: Final = 0.3
"""Fitted. By this much. A slow joint's values say little, and its batches would read as speed."""
_QUEUED: Final = 4.0
"""A step that is short by this many jitters, or by half a period, is that of a queued sample."""
_SLOWER: Final = 1.7
"""A mean of this many periods in a step is no loss of samples, but a slower rate."""


class Instants:
    """Many sensors sample evenly and are stamped late. Others sample unevenly and are stamped
    truly. So there are two accounts of each step, in seconds:

        stamped = the step of the stamps,    even = `Periods` · the period of the stamps' `Line`

    The values decide. With d the normalised third difference of the values on either account,

        evidence ← decay·evidence + log((d_stamped² + floor) / (d_even² + floor))

    where the floor is the noise, and a sample that comes in a batch adds a little. `step` is the
    even one while the evidence is clearly above 0 or, in a batch, not clearly below. No bound rests
    on it.
    """

    def __init__(self) -> None:
        self.step = 0.0
        self._line = Line()
        self._periods = Periods(self._line)
        self._evidence = self._usual_square = 0.0
        self._count = inf  # The least second difference so far.
        self._mean_periods = 1.0
        # Of the last step, and of the one before.
        self._step1 = self._step2 = self._change1 = self._change2 = 0.0
        self._periods1 = self._periods2 = 1.0

    def add(self, step: float, change: float, is_dropout: bool) -> None:
        """Take a sample that is stamped `step` seconds after the last, and is `change` from it."""
        line = self._line
        is_slower = self._mean_periods > _SLOWER
        if is_slower or line.was_one_batch(step):
            line.start(self._periods1 * line.period if is_slower else step)
            self._periods.start(change)
            self._step1, self._mean_periods, periods = 0.0, 1.0, 1.0
        else:
            periods = self._follow_line(step, change)
            self._weigh(step, periods, change, is_dropout)
        self._step2, self._step1 = self._step1, step
        self._change2, self._change1 = self._change1, change
        self._periods2, self._periods1 = self._periods1, periods
        least = _CLEARLY_A_BURST if step < _BATCHED * line.period else _CLEARLY
        self.step = periods * line.period if self._evidence > least else step

    def _follow_line(self, step: float, change: float) -> float:
        """Returns the periods in this step. Of a queue, only the last stamp is near the line."""
        line = self._line
        queued = step < line.period - min(0.5 * line.period, _QUEUED * line.jitter)
        missed = self._periods.review(queued)
        line.advance(0.0, missed)
        self._periods1 += missed
        if (not queued and self._step2 > 0.0) or line.is_early():
            line.fit()
        periods = self._periods.count(step, change)
        line.advance(step, periods)
        self._mean_periods += _RATE * (min(periods, 2.0) - self._mean_periods)
        return periods

    def _weigh(self, step: float, periods: float, change: float, is_dropout: bool) -> None:
        d1, d2 = self._change1, self._change2
        stamped = squared_third_difference(step, self._step1, self._step2, change, d1, d2)
        even = squared_third_difference(periods, self._periods1, self._periods2, change, d1, d2)
        if stamped < 0.0 or even < 0.0:
            return
        self._usual_square += _RATE * (min(stamped, even) - self._usual_square)
        self._count = min(self._count, abs(change - d1) or inf)
        count = self._count if self._count < inf else 0.0
        floor = _NOISE_FLOOR * self._usual_square + _COUNT_FLOOR * count * count + TINY
        news = log(stamped + floor) - log(even + floor)
        if not is_dropout:
            news = max(news, -_MOST_AGAINST)
        if step < _BATCHED * self._line.period:
            news += _BATCH_EVIDENCE
        self._evidence = clip(_DECAY * self._evidence + news, -_MOST_EVIDENCE, _MOST_EVIDENCE)
