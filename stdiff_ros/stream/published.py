"""The one place through which each of a joint's bounds passes on its way out."""

from __future__ import annotations

from math import inf

from stdiff_ros.core.certificate import ROUNDING
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimate import CERTIFIED


class PublishedBound(Copyable):
    """Widens a bound for its age, and holds it against `limit`, which is `max_error_bound`."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.excesses = 0
        """How many bounds were above the limit, once the joint had been certified."""
        self.last_excess = 0.0
        self.reset()

    def reset(self) -> None:
        self.last = inf
        self._settled = False

    def send(self, bound: float, status: str, drift: float) -> float:
        """The bound to publish. `drift` is L × age: how far the velocity may have moved since."""
        if drift:
            bound = (bound + drift) * (1.0 + ROUNDING)
        self.last = bound
        if not self._settled:
            self._settled = status == CERTIFIED
        if self._settled and 0.0 < self.limit < bound:
            self.excesses += 1
            self.last_excess = bound
        return bound
