"""Noise beyond N."""

from __future__ import annotations

from typing import Final

from stdiff_ros.core.steps import Steps

_RATE: Final = 0.061
"""Per sample."""
_MARGIN: Final = 1.3
_BETTER_FIT: Final = 0.2
_LARGEST_RISE: Final = 45.0


class Excess:
    """The `variance` that the readings have beyond the sensor's usual one.

    In a Kalman filter, a reading's miss before the correction, times its miss after it, has the
    noise's variance as its mean. A miss that lasts or grows steadily is motion, so its second
    difference stands in for the first factor. The variance may rise only in an alarm: else it would
    explain away the start of each move.
    """

    def __init__(self) -> None:
        self.variance = 0.0
        self._rise = 0.0  # Of the miss, at the last reading.

    def learn(
        self, miss: float, left: float, last_miss: float, usual: float, alarmed: bool
    ) -> None:
        """`left` is the miss after the correction, and `usual` the sensor's variance."""
        last_rise, self._rise = self._rise, miss - last_miss
        if alarmed or self.variance > 0.0:
            total = usual + self.variance
            seen = _MARGIN * left * (self._rise - last_rise)
            seen = max(0.0, min(seen, _LARGEST_RISE * total if alarmed else total))
            self.variance = max(0.0, self.variance + _RATE * (seen - total))

    def cap(self, noise_bound: float) -> None:
        """With no alarm, the noise is within N."""
        self.variance = min(self.variance, noise_bound * noise_bound)

    def allow_for_stamps(self, steps: Steps, change: float, speed: float) -> None:
        """A stamp is false if it is in a batch, or if the value's `change` fits the ordinary step
        far better than the last. The stamps before and after it are then taken to be as far off."""
        usual, error = speed * steps.ordinary, change - speed * steps.last
        least = min(abs(error), abs(usual))
        if steps.batched:
            error = least  # More would be a glitch.
        elif abs(change - usual) >= _BETTER_FIT * least:
            return
        self.variance = max(self.variance, 0.25 * error * error)

    def double(self, usual: float) -> None:
        """After a jump, so that noise which looks like one jump after another is soon let in."""
        self.variance += usual + self.variance
