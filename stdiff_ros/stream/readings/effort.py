"""From a joint's effort to the acceleration that the estimator should expect."""

from __future__ import annotations

from math import nan

from stdiff_ros.core.copyable import Copyable


class Effort(Copyable):
    """expected acceleration = effort / inertia, in units/s². An inertia of 0 expects nothing."""

    def __init__(self, inertia: float) -> None:
        self._inertia = self._last_inertia = inertia  # The second is the last that was not 0.
        self._acting = self._acted = nan

    def interrupt(self) -> None:
        """The next step's effort is unknown."""
        self._acting = nan

    def step(self, effort: float) -> float:
        """Take the effort that acts until the next sample. Returns that of the step just ended."""
        self._acted, self._acting = self._acting, effort
        return self._acted

    def expected_acceleration(self) -> float:
        """Over the step just ended, or NaN."""
        return self._acted / self._inertia if self._inertia else nan

    def set_inertia(self, inertia: float) -> float:
        """Returns the factor by which this changes the expected acceleration of any one effort."""
        before, self._inertia = self._last_inertia, inertia
        self._last_inertia = inertia or before
        return before / inertia if before and inertia else 1.0
