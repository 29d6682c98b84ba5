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
        self.owed = 0.0
        """The sum of the corrections that have not passed the lag."""

    def step(self, step: float, scale: float) -> float:
        """What to add to the velocity. `scale` is τ."""
        speed = self.owed / (_LENGTH * scale + step)
        self.owed -= speed * step
        return _SHARE * speed
