"""From a joint's effort to the acceleration that the estimator should expect."""

from __future__ import annotations

from math import isfinite, nan

from stdiff_ros.core.copyable import Copyable


class Drive(Copyable):
    """expected acceleration = effort / inertia + offset, in units/s².

    The estimator reads only its changes, since the load is unknown. So a new inertia moves the
    offset, which keeps the sum where it was. An inertia of 0 expects nothing.
    """

    def __init__(self, inertia: float) -> None:
        self._inertia, self._offset = inertia, 0.0
        self._acting = self._acted = nan
        self._last_known = self._last_expected = nan

    def interrupt(self) -> None:
        """The next step's effort is unknown."""
        self._acting = nan

    def step(self, effort: float) -> float:
        """Take the effort that acts until the next sample. Returns that of the step just ended."""
        self._acted, self._acting = self._acting, effort
        if isfinite(self._acted):
            self._last_known = self._acted
        return self._acted

    def expected_acceleration(self) -> float:
        """Over the step just ended, or NaN."""
        if not self._inertia:
            return nan
        expected = self._acted / self._inertia + self._offset
        if isfinite(expected):
            self._last_expected = expected
        return expected

    def set_inertia(self, inertia: float) -> None:
        if inertia and inertia != self._inertia and isfinite(self._last_expected):
            self._offset = self._last_expected - self._last_known / inertia
        self._inertia = inertia
