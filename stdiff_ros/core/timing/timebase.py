"""The one owner of the step in time that each stage takes."""

from __future__ import annotations

from math import nan
from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.timing.instants import Instants
from stdiff_ros.core.timing.steps import Steps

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
        self._instants = Instants()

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

    def place(self, change: float) -> None:
        """Set the step's `taken`, from the `change` of the value over it. This is the costly part,
        so it is asked for only by an estimator that uses it."""
        if self._placed != self._previous:
            self._instants = Instants()
        self._placed, step = self.time, self.step
        if step.stamped:
            self._instants.add(step.stamped, change, self.steps.is_dropout())
            step.taken = self._instants.step
