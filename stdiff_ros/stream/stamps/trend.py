"""How a joint's last samples went, and so whether the next one's stamp fits its value.

It knows no estimate, and neither L nor N. So `tune`, `replay` and the node draw the same
conclusions from it.
"""

from __future__ import annotations

from math import inf, remainder
from typing import Final, NamedTuple

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.stream.stamps.clock import SECOND, Timing

LEAST_CLOCK_STEP: Final = SECOND // 10
_SURE_CLOCK_STEP: Final = SECOND // 2
_SURE_IN_STEPS: Final = 5
"""A step that is longer than both of these counts even at rest, where the values cannot tell."""
_CLEAR_WITH_ARRIVALS: Final = 1.2
_CLEAR_WITHOUT: Final = 2.0
"""How many times further than in a usual step a gap must have led, for the values to tell."""
_SPAN: Final = SECOND // 40
"""Long enough for a speed to show through the noise, and to hold a batch."""
_SPANS: Final = 3
_MARGIN: Final = 2.0
"""The next change may be this many times the largest of the last."""
_UNEVEN: Final = 0.25
"""Of the mean step."""


class StampErrors(NamedTuple):
    """Steps of the stamps that were too long or too short, while the value went on as usual."""

    number: int = 0
    time: float = 0.0
    """The largest one's excess over the mean step, in seconds."""
    distance: float = 0.0
    """The error in position that this amounts to."""


class _Span:
    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.steps = self.duration = self.longest_step = 0
        self.travel = self.largest_change = 0.0
        self.uneven_steps = 0
        self.stamp_error = self.position_error = 0.0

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
        self._longest_step = 0
        self._mean_step = self._mean_change = 0.0

    def change(self, before: float, after: float) -> float:
        """The short way round, if the value wraps."""
        change = after - before
        return remainder(change, self._period) if abs(change) > self._half_period else change

    def add(self, step: int, change: float, samples: int) -> None:
        """`samples` came over this step. All but the last were dropped for their stamps."""
        span = self._open
        span.steps += 1
        span.duration += step
        span.travel += change
        if step > span.longest_step:
            span.longest_step = step
        if abs(change) > span.largest_change:
            span.largest_change = abs(change)
        excess = float(step) - samples * self._mean_step
        if abs(excess) > _UNEVEN * self._mean_step > 0.0:
            self._note_uneven_step(excess, change - samples * self._mean_change)
        if span.duration >= _SPAN:
            self._close()

    def reach(self, seconds: float) -> float:
        """How far the value may go in one step or, if that is longer, in this time. What it did
        across a gap does not count, as that may have been a jump to a rival's value."""
        furthest = 0.0 if self._spans else inf
        for span in [*self._spans, self._open]:
            if span.steps and span.longest_step <= 2 * self._longest_step:
                furthest = max(furthest, span.largest_change, abs(span.speed()) * seconds)
        return _MARGIN * furthest

    def is_clock_step(self, last: Timing, timing: Timing, change: float) -> bool:
        """Whether a long step of the stamps is no gap: the arrivals do not explain it, and the
        value has gone on as over one usual step."""
        step = timing.stamp - last.stamp
        unexplained = step - max(self._longest_step, last.longest_step(timing.arrival))
        reach = self.reach(last.age(timing.arrival) * 1e-9)
        if unexplained <= LEAST_CLOCK_STEP or not abs(change) <= reach < inf:
            return False
        speeds = [span.speed() for span in self._spans]
        speed = max(min(speeds), -max(speeds), 0.0)
        over_a_gap = speed * step * 1e-9
        if timing.timed:
            sure = unexplained > max(_SURE_CLOCK_STEP, _SURE_IN_STEPS * self._longest_step)
            return sure or over_a_gap > _CLEAR_WITH_ARRIVALS * reach
        # With the values as the only witness, the joint must not have been about to stop: v²/2a.
        between = sum([span.duration for span in self._spans[1:]]) * 1e-9
        clear = _CLEAR_WITHOUT * reach
        could_stop = speed * speed * between <= 2.0 * (max(speeds) - min(speeds)) * clear
        return over_a_gap > clear and not could_stop

    def stamp_errors(self) -> StampErrors:
        spans = [*self._spans, self._open]
        distance, time = max([(span.position_error, span.stamp_error) for span in spans])
        return StampErrors(sum([span.uneven_steps for span in spans]), time, distance)

    def _note_uneven_step(self, excess: float, residual: float) -> None:
        """A step that is `excess` too long should move the value speed · excess further. If its
        change is the usual one but for a small `residual`, the stamp is wrong."""
        span, distance = self._open, abs(self._mean_change * excess / self._mean_step)
        if abs(residual) < _UNEVEN * distance:
            span.uneven_steps += 1
            if distance > span.position_error:
                span.stamp_error, span.position_error = excess * 1e-9, distance

    def _close(self) -> None:
        spans = self._spans
        spans.append(self._open)
        self._open = spans.pop(0) if len(spans) > _SPANS else _Span()
        self._open.clear()
        usual = spans[0]
        for span in spans:  # One with no gap in it.
            if span.longest_step < usual.longest_step:
                usual = span
        self._longest_step = usual.longest_step
        self._mean_step = float(usual.duration) / float(usual.steps)
        self._mean_change = usual.travel / float(usual.steps)
