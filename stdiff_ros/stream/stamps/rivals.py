"""Two sources that publish one joint, each by its own clock.

The timeline follows one and drops the other, so the certifier never sees them disagree. But as the
samples come, their stamps keep going back from the later clock to the earlier, while both clocks go
on. If the value jumps at those *stamp regressions*, nobody can say which source is the joint.
Sources on one simulated clock may stamp alike, so an equal stamp is a regression too.
"""

from __future__ import annotations

from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.pipeline import Pipeline
from stdiff_ros.stream.stamps.clock import SECOND, Timing
from stdiff_ros.stream.stamps.trend import Trend

_VALUE_JUMPS: Final = 3
"""At so many regressions in a row, to show a rival."""
_LONGEST_INTERVAL: Final = 5 * SECOND // 2
"""From one regression to the next."""
_LONGEST_LATENCY: Final = SECOND // 10
"""By which two sources' readings of the same motion may differ."""
_INTERVALS_TO_CLEAR: Final = 4
_SAMPLES_TO_CLEAR: Final = 32
"""The disagreement is over once both of these have passed without a value jump."""


class Rivals(Copyable):
    """Sees each of a joint's samples, whether it is used or not."""

    def __init__(self, trend: Trend, pipeline: Pipeline) -> None:
        self._trend = trend
        self._pipeline = pipeline
        self.disputes = 0
        """How often the sources were found to disagree."""
        self.offset = 0.0
        """Seconds between their clocks, at the last dispute."""
        self.reset()

    def reset(self) -> None:
        self.disagree = False
        self._last = Timing(0, False, 0, False, 0)
        self._value = 0.0
        self._samples = self._clear_at = 0
        self._value_jumps = self._regressed_at = 0
        self._from = self._to = self._next = 0  # The stamps around the last regression.

    def see(self, timing: Timing, value: float) -> None:
        last = self._last
        self._samples += 1
        if self._samples == self._regressed_at + 1:
            self._next = timing.stamp
        # A source with no stamps counts as the earlier clock.
        if timing.stamp <= last.stamp if timing.stamped == last.stamped else last.stamped:
            self._regress(timing, value)
        self.disagree = self._samples < self._clear_at
        self._last, self._value = timing, value

    def _regress(self, timing: Timing, value: float) -> None:
        """The value has jumped if it moved further than the trend, plus 2N + L·Δ² from rest."""
        last, pipeline = self._last, self._pipeline
        samples_between, offset = self._samples - self._regressed_at, abs(last.stamp - timing.stamp)
        apart = min(offset, _LONGEST_LATENCY) + last.age(timing.arrival)
        scales, step = pipeline.scales, pipeline.ordinary_step
        from_rest = 2.0 * scales.noise_bound + scales.max_acceleration * step * step
        reach = self._trend.reach(apart * 1e-9) + from_rest
        # Clocks that are close get past the timeline. Their jumps spoil the trend, but alarm.
        got_past = pipeline.alarmed and offset > 0
        jumped = got_past or abs(self._trend.change(self._value, value)) > reach
        if not (jumped or offset):
            return  # A coarse clock, or one message twice.
        before = self._value_jumps if self._both_go_on(last.stamp, timing.stamp) else 0
        self._value_jumps = before + 1 if jumped else 0
        self._from, self._to, self._regressed_at = last.stamp, timing.stamp, self._samples
        if self._value_jumps >= (1 if self.disagree else _VALUE_JUMPS):
            self.disputes += 1
            self.offset = offset * 1e-9
            quiet = max(_INTERVALS_TO_CLEAR * samples_between, _SAMPLES_TO_CLEAR)
            self._clear_at = max(self._clear_at, self._samples + quiet)

    def _both_go_on(self, later: int, earlier: int) -> bool:
        """Since the last regression. One clock that starts over, as in a loop, does not."""
        starts_over = earlier < self._next < self._from
        return (
            0 < later - self._from <= _LONGEST_INTERVAL
            and 0 <= earlier - self._to <= _LONGEST_INTERVAL
            and not starts_over
        )
