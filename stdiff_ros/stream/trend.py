"""How a joint's last samples went: their usual step, and the speeds that they show.

It knows no estimate, and neither L nor N. So `tune`, `replay` and the node draw the same
conclusions from it.
"""

from __future__ import annotations

from math import inf, remainder
from typing import Final, NamedTuple

from stdiff_ros.core.copyable import Copyable

_SPAN: Final = 25_000_000
"""Nanoseconds: long enough for a speed to show through the noise, and to hold a batch."""
_SPANS: Final = 3
_MARGIN: Final = 2.0
"""The next change may be this many times the largest of the last."""
_UNEVEN: Final = 0.25
"""Of the mean step."""


class Slips(NamedTuple):
    """Steps of the stamps that were too long or too short, while the value went on as usual."""

    number: int = 0
    time: float = 0.0
    """The largest one's excess over the mean step, in seconds."""
    distance: float = 0.0
    """The error in position that this amounts to."""


_NO_SLIPS: Final = Slips()


class _Span:
    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.steps = self.duration = self.longest_step = 0
        self.travel = self.largest_change = 0.0
        self.slips = 0
        self.slip_time = self.slip_distance = 0.0

    def speed(self) -> float:
        return self.travel / self.duration * 1e9


class Trend(Copyable):
    """Sums the steps up in a few spans. Steps are in nanoseconds."""

    def __init__(self, wrap_period: float) -> None:
        self._period = wrap_period
        self._half_period = wrap_period / 2 or inf
        self.reset()

    def reset(self) -> None:
        self._spans: list[_Span] = []
        self._open = _Span()
        self.usual_step = 0
        """The longest step that recurs, as between two batches. 0 while that is not known."""
        self._mean_step = self._mean_change = 0.0

    def change(self, before: float, after: float) -> float:
        """The short way round, if the value wraps."""
        change = after - before
        return remainder(change, self._period) if abs(change) > self._half_period else change

    def add(self, step: int, change: float) -> None:
        span = self._open
        span.steps += 1
        span.duration += step
        span.travel += change
        if step > span.longest_step:
            span.longest_step = step
        if abs(change) > span.largest_change:
            span.largest_change = abs(change)
        excess = float(step) - self._mean_step
        if abs(excess) > _UNEVEN * self._mean_step > 0.0:
            self._note_slip(excess, change)
        if span.duration >= _SPAN:
            self._close()

    def reach(self, seconds: float) -> float:
        """How far the value may go in one step or, if that is longer, in this time."""
        furthest = self._open.largest_change
        for span in self._spans:
            furthest = max(furthest, span.largest_change, abs(span.speed()) * seconds)
        return _MARGIN * furthest

    def least_travel(self, seconds: float, braking: bool) -> float:
        """How far the value goes in this time at its least recent speed v. If `braking`, no further
        than v²/2a, where a is the acceleration that the speeds show."""
        speeds = [span.speed() for span in self._spans]
        speed, spread = max(min(speeds), -max(speeds), 0.0), max(speeds) - min(speeds)
        if braking and len(speeds) < _SPANS:
            return 0.0
        if braking and spread:
            between = sum([span.duration for span in self._spans[1:]]) * 1e-9
            seconds = min(seconds, 0.5 * speed * between / spread)
        return speed * seconds

    def slips(self) -> Slips:
        found = _NO_SLIPS
        for span in [*self._spans, self._open]:
            number = found.number + span.slips
            if span.slip_distance > found.distance:
                found = Slips(number, span.slip_time, span.slip_distance)
            else:
                found = Slips(number, found.time, found.distance)
        return found

    def _note_slip(self, excess: float, change: float) -> None:
        span, distance = self._open, abs(self._mean_change * excess / self._mean_step)
        if abs(change - self._mean_change) < _UNEVEN * distance:
            span.slips += 1
            if distance > span.slip_distance:
                span.slip_time, span.slip_distance = excess * 1e-9, distance

    def _close(self) -> None:
        spans = self._spans
        spans.append(self._open)
        self._open = spans.pop(0) if len(spans) > _SPANS else _Span()
        self._open.clear()
        usual = _median(spans[0], spans[-1], spans[1] if len(spans) == _SPANS else spans[0])
        self.usual_step = usual.longest_step
        self._mean_step = float(usual.duration) / float(usual.steps)
        self._mean_change = usual.travel / float(usual.steps)


def _median(first: _Span, second: _Span, third: _Span) -> _Span:
    """By their longest steps, so that one gap does not count."""
    if first.longest_step > second.longest_step:
        first, second = second, first
    if third.longest_step >= second.longest_step:
        return second
    return first if third.longest_step < first.longest_step else third
