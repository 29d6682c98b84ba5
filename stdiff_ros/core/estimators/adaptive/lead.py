"""Passes the corrections of the position on to the velocity."""

from __future__ import annotations

from typing import Final

from stdiff_ros.core.bound.guard import clip

_SHARE: Final = 0.12
"""Fitted."""
_TIME_CONSTANT: Final = 0.71
"""Fitted. In τ: the time constant T."""
_LARGEST_CORRECTION: Final = 4.0
"""In L·τ². A larger one restores a state that was lost, as over a long step, and is no motion."""


class Lead:
    """A Kalman filter corrects its position by more than its velocity accounts for. A loop at rest
    needs that part: it is the damping for a step of one count. Without it, the loop hunts.

        speed ← (T·speed + correction) / (T + step),    lead = share·speed,    in units/s
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.correction = 0.0
        """Of the position, at this sample."""
        self._speed = 0.0  # Not a distance, which a short step after a long one would rush through.

    def step(self, step: float, max_acceleration: float, tau: float) -> float:
        """What to add to the velocity, in units/s."""
        time_constant = _TIME_CONSTANT * tau
        most = _LARGEST_CORRECTION * max_acceleration * tau * tau
        correction = clip(self.correction, -most, most)
        self._speed = (self._speed * time_constant + correction) / (time_constant + step)
        self.correction = 0.0
        return _SHARE * self._speed
