"""Noise beyond N."""

from __future__ import annotations

from typing import Final

_RATE: Final = 0.061
"""Fitted. Per sample."""
_MARGIN: Final = 1.3
"""Fitted."""
_LARGEST_RISE: Final = 45.0
"""Fitted. Times R: the most that one sample can count for."""


class Excess:
    """Adapts the measurement variance R = R_sensor + R_excess, in units². `variance` is R_excess.

    With the innovation ν and the residual r, E[ν·r] = R. Differencing ν twice rejects the model's
    error:

        R_excess ← max(0, R_excess + rate · (margin · r[k] · (ν[k] − 2ν[k−1] + ν[k−2]) − R))

    It may rise only in an alarm: else it would explain away the start of each move.
    """

    def __init__(self) -> None:
        self.variance = 0.0
        self._rise = 0.0  # ν[k−1] − ν[k−2].

    def learn(
        self,
        innovation: float,
        residual: float,
        last_innovation: float,
        usual: float,
        alarmed: bool,
    ) -> None:
        """`usual` is R_sensor."""
        last_rise, self._rise = self._rise, innovation - last_innovation
        if alarmed or self.variance > 0.0:
            total = usual + self.variance
            seen = _MARGIN * residual * (self._rise - last_rise)
            seen = max(0.0, min(seen, _LARGEST_RISE * total if alarmed else total))
            self.variance = max(0.0, self.variance + _RATE * (seen - total))

    def cap(self, noise_bound: float) -> None:
        """With no alarm, the noise is within N."""
        self.variance = min(self.variance, noise_bound * noise_bound)

    def double(self, usual: float) -> None:
        """After a jump, so that noise which looks like one jump after another is soon let in."""
        self.variance += usual + self.variance
