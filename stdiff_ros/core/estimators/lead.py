"""Passes the corrections of the position on to the velocity."""

from __future__ import annotations

from typing import Final

_SHARE: Final = 0.12
_LENGTH: Final = 0.71
"""In τ."""


class Lead:
    """A Kalman filter corrects its position by more than its velocity accounts for. A loop at rest
    needs that part: it is the damping for a step of one count. Without it, the loop hunts.

        lead = share·corrections, through a first-order lag
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.correction = 0.0
        """Of the position, at this sample."""
        self._speed = 0.0  # Not a distance, which a short step after a long one would rush through.

    def step(self, step: float, scale: float) -> float:
        """What to add to the velocity. `scale` is τ."""
        length = _LENGTH * scale
        self._speed = (self._speed * length + self.correction) / (length + step)
        self.correction = 0.0
        return _SHARE * self._speed
