"""A record of the bounds that went out for one joint, held against `max_error_bound`."""

from __future__ import annotations

from math import inf, nan

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimate import CERTIFIED


class PublishedBounds(Copyable):
    """`limit` is `max_error_bound`, or 0 for none. All bounds are in units/s."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.excesses = 0
        """How many bounds were above the limit, once the joint had been certified."""
        self.last_excess = self.largest_excess = 0.0
        self.largest_settled = nan
        """Bounds are settled from a certified sample up to the next infinite one."""
        self.reset()

    def reset(self) -> None:
        self.last = inf
        self._was_certified = self._settled = False

    def record(self, bound: float, status: str) -> None:
        self.last = bound
        self._settled = bound < inf and (self._settled or status == CERTIFIED)
        if self._settled and not bound <= self.largest_settled:
            self.largest_settled = bound
        self._was_certified = self._was_certified or self._settled
        if self._was_certified and 0.0 < self.limit < bound:
            self.excesses += 1
            self.last_excess, self.largest_excess = bound, max(bound, self.largest_excess)
