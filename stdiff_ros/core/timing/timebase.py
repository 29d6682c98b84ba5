"""The one owner of the step in time that each stage takes."""

from __future__ import annotations

from math import nan
from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.timing.instants import Instants
from stdiff_ros.core.timing.pace import DEEPEST_QUEUE, Pace
from stdiff_ros.core.timing.steps import Steps

_SLACK: Final = 2.0
"""In ordinary steps. It is the time law's own number, which the docs promise."""
_SILENCE: Final = 16.0
"""In τ. A shorter gap is bridged by the estimator, whose prediction still tells a glitch."""


class Timebase(Copyable):
    """Times in, and one `Step` out. Times count in `unit` seconds, and must increase."""

    def __init__(self, unit: float) -> None:
        self._unit = unit
        self.steps = Steps()
        self.step = self.steps.step
        self.time = nan
        """Of the last sample, or NaN before the first."""
        self._previous = self._placed = nan
        self._instants, self._pace = Instants(0.0, 2.0), Pace()
        self._ahead = self._wait = 0.0  # Of the estimator's clock, and of the last dropout.

    def advance(self, time: float, max_acceleration: float, noise_bound: float) -> None:
        """Go on to the sample that is stamped `time`. Its step ends a silence if

            step > 16·τ,    τ = √(2N/L + Δ²)

        Δ is the ordinary step, or the last if that is longer. So a slow sensor's steps are no
        silences, nor is the second long step in a row, nor a brief pause that recurs.
        """
        self._previous, self.time, step = self.time, time, self.step
        seconds = (time - self._previous) * self._unit
        if seconds > 0.0:
            longest, step.ends_silence = seconds / _SILENCE, False
            if longest > step.stamped > 0.0 and not self.steps.has_had(seconds):
                usual = max(step.stamped, step.ordinary)
                room = max_acceleration * (longest * longest - usual * usual)
                step.ends_silence = room > 2.0 * noise_bound
            self.steps.add(seconds)

    def place(self, change: float, velocity: float, count: float) -> bool:
        """Set the step's `taken`, from the `change` of the value, the estimated `velocity` before
        it, and the size of a `count`. This is costly, so it is done only for an estimator that
        uses it. Returns whether the time law has acted.

        The time law keeps the estimator's clock with the stamps, whatever `Instants` believes:

            |Σ taken − Σ stamped| ≤ 2 ordinary steps,    since the last dropout

        The samples that queued up during that dropout may also take up its length, or 16 steps of
        it if the others were lost. When the law acts, the stamps are believed again, and the sums
        begin anew.
        """
        step, stamped = self.step, self.step.stamped
        if not stamped or step.in_first_batch:
            step.taken = stamped
            return False
        if self._placed != self._previous:
            self._instants = Instants(step.ordinary, 2.0 + self.steps.ordinary_count())
            self._pace, self._ahead, self._wait = Pace(), 0.0, 0.0
        self._placed, slack = self.time, _SLACK * step.ordinary
        was_queued = step.queued
        self._pace.add(step)
        step.taken = min(
            self._instants.taken(step, change, velocity, count), stamped + slack + self._wait
        )
        if step.is_dropout:
            unspent = max(0.0, self._wait - self._ahead) if was_queued else 0.0
            lost = max(0.0, min(step.taken, stamped) - DEEPEST_QUEUE * step.mean)
            self._ahead, self._wait = 0.0, stamped - lost + unspent
            if lost:
                self._pace.overflow()
            return False
        self._ahead += step.taken - stamped
        if -slack <= self._ahead <= slack + self._wait:
            return False
        self._instants.refute()
        self._ahead = 0.0
        if not step.in_batch:
            self._pace.refute()
            step.taken = stamped
        return True
