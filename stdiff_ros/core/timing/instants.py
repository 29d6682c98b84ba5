"""When the samples were taken, which may not be when they were stamped."""

from __future__ import annotations

from math import floor, isnan, log
from typing import Final

from stdiff_ros.core.bound.guard import clip
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.differences import TINY, ThirdDifference
from stdiff_ros.core.timing.lateness import Lateness
from stdiff_ros.core.timing.line import Line
from stdiff_ros.core.timing.step import Step

_CLEARLY: Final = 1.0
"""Fitted. The evidence above which the even steps are used."""
_CLEARLY_NO_QUEUE: Final = -3.0
"""Fitted. The same for the samples of a queue, whose stamps would make a spike."""
_MOST_EVIDENCE: Final = 6.0
"""Fitted. So that a change of the link shows soon."""
_MOST_AGAINST: Final = 2.0
"""Fitted. From a sample outside a queue. A move that begins in a stall fits the stamps too."""
_BATCH_EVIDENCE: Final = 0.3
"""Fitted. From each sample in a batch, since few sensors sample in such bursts."""
_NOISE_FLOOR: Final = 4.0
"""Fitted. Times the usual squared third difference. Smaller ones are evidence of nothing."""
_COUNT_FLOOR: Final = 0.3
"""Fitted. Times the square of a count, whose rounding is evidence of nothing either."""
_RATE: Final = 0.1
"""Per sample, of that usual square."""
_MOST_PERIODS: Final = 1e9

# How a sample arrived.
_ON_THE_LINE: Final = 0
_TIMELY: Final = 1
"""Off the line, because samples were lost or the sensor has changed its pace."""
_HELD_UP: Final = 2
"""Off the line, because the link has taken more or less time than usual."""
_QUEUED: Final = 3
"""Soon after a late sample, for which it had to wait."""
_IN_BATCH: Final = 4
"""The same, and so soon that the `Pace` of the stamps alone shows it."""


class Instants(Copyable):
    """Most stamps are true. But some sensors sample evenly, and are stamped late. So there are two
    accounts of each step, in seconds: the `stamped` one, and an even one. The even step is

        the period of the stamps' `Line`      for a stamp that is near it, or that waited in a queue
        what `Lateness` finds likeliest       for any other stamp

    Only the stamps set the period. The values say whether the stamps' scatter about the line is
    real. With d their normalised third difference on either account, and the noise as a floor:

        evidence ← evidence + log((d_stamped² + floor) / (d_even² + floor))

    The stamps are believed unless the evidence is clearly above 0. A queue's stamps are believed
    only if it is clearly below.
    """

    def __init__(self, period: float, points: float) -> None:
        """`period` is a first guess, which is worth so many `points`."""
        self._line, self._lateness = Line(period, points), Lateness()
        self._evidence = self._usual_square = 0.0
        self._by_stamps, self._by_line = ThirdDifference(), ThirdDifference()
        self._stamped = self._even = 0.0  # Seconds since the value last changed.
        self._arrival = _ON_THE_LINE  # Of the last sample.
        self._lost = 0.0  # Samples before the last, unless a queue follows it.
        self._was_long = False
        self._expects_queue = True  # After the last stamp that was late.

    def taken(self, step: Step, change: float, velocity: float, count: float) -> float:
        """The seconds of a `step` in which the value changed by `change`. `velocity` is the
        estimate before it, and `count` the sensor's resolution."""
        line = self._line
        self._advance(step)
        is_long = step.is_dropout and step.stamped > 2.0 * line.period
        even, is_stall = line.period, False
        if self._arrival >= _QUEUED:
            even, is_stall = max(even, step.stamped), self._expects_queue
        elif self._is_late() or line.delay < -line.gate:
            even = self._explain(step, change, velocity, is_long and self._was_long)
            is_stall = self._arrival != _TIMELY and line.delay >= 0.5 * line.period
        self._was_long = is_long
        if is_long or (step.is_dropout and even > line.period):
            self._by_stamps.interrupt()
            self._by_line.interrupt()
            self._stamped = self._even = 0.0
        else:
            self._weigh(step, even, change, count)
        least = _CLEARLY_NO_QUEUE if is_stall else _CLEARLY
        taken = even if self._evidence > least else step.stamped
        self._lateness.learn((change - velocity * taken) * min(1.0, line.period / taken))
        return taken

    def refute(self) -> None:
        """Go back to the stamps, and find the period anew."""
        self._evidence = min(self._evidence, 0.0)
        self._line.forget()

    def _is_late(self) -> bool:
        line = self._line
        return line.delay > min(line.gate, 0.5 * line.period)

    def _advance(self, step: Step) -> None:
        """Tell whether this sample queued behind the last. Of a queue, only the last stamp is near
        the line, so each stamp is fitted once the next has come. A queue that only the line shows
        looks like a sensor that speeds up, so it needs a steady line."""
        line, last = self._line, self._arrival
        is_short = step.stamped < line.period - min(line.gate, 0.5 * line.period)
        may_queue = self._is_late() and (last != _QUEUED or line.is_steady())
        queued = step.queued or (is_short and may_queue)
        if line.delay > line.gate and last < _QUEUED:
            self._lateness.review(queued)
        if not queued:
            line.fit(self._lost, last == _TIMELY)
        line.advance(step.stamped)
        self._arrival = _IN_BATCH if step.queued else _QUEUED if queued else _ON_THE_LINE
        self._lost = 0.0

    def _explain(self, step: Step, change: float, velocity: float, has_slowed: bool) -> float:
        """The even step of a stamp that is off the line. A stall has a queue behind it, so at a
        second long step in a row, the sensor `has_slowed`."""
        line, is_dropout = self._line, step.is_dropout
        lost = max(0.0, float(floor(min(line.delay / line.period, _MOST_PERIODS) + 0.5)))
        off = line.delay - lost * line.period
        even = timely = (1.0 + lost) * line.period if abs(off) <= line.gate else step.stamped
        if not has_slowed:
            even = self._lateness.likeliest(line, timely, off, change, velocity, is_dropout)
        self._arrival = _TIMELY if even == timely else _HELD_UP
        self._lost = 0.0 if even < timely else lost
        if self._is_late():
            self._expects_queue = even < timely or is_dropout
        return even

    def _weigh(self, step: Step, even: float, change: float, count: float) -> None:
        """A reading that has not changed may be an old one, so it only adds its time."""
        self._stamped += step.stamped
        self._even += even
        if change == 0.0:
            return
        by_stamps = self._by_stamps.add(self._stamped, change)
        by_line = self._by_line.add(self._even, change)
        self._stamped = self._even = 0.0
        if isnan(by_stamps) or isnan(by_line):
            return
        by_stamps, by_line = by_stamps * by_stamps, by_line * by_line
        self._usual_square += _RATE * (min(by_stamps, by_line) - self._usual_square)
        noise = _NOISE_FLOOR * self._usual_square + _COUNT_FLOOR * count * count + TINY
        news = log(by_stamps + noise) - log(by_line + noise)
        news = news if self._arrival >= _QUEUED else max(news, -_MOST_AGAINST)
        news += _BATCH_EVIDENCE if step.in_batch and self._evidence < 0.0 else 0.0
        self._evidence = clip(self._evidence + news, -_MOST_EVIDENCE, _MOST_EVIDENCE)
