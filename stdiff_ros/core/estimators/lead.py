"""Passes the corrections of the position on to the velocity."""

from __future__ import annotations

from typing import Final

from stdiff_ros.core.guard import clip

_SHARE: Final = 0.12
_LENGTH: Final = 0.71
"""In τ."""
_LARGEST_CORRECTION: Final = 4.0
"""In L·τ². A larger one mends a state that was lost, as over a long step, and is no motion."""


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

    def step(self, step: float, limit: float, scale: float) -> float:
        """What to add to the velocity. `limit` is L, and `scale` is τ."""
        length, most = _LENGTH * scale, _LARGEST_CORRECTION * limit * scale * scale
        self._speed = (self._speed * length + clip(self.correction, -most, most)) / (length + step)
        self.correction = 0.0
        return _SHARE * self._speed
