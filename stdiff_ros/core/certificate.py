"""An interval that holds the true velocity, from the samples alone. docs/guarantee.md proves it."""

from __future__ import annotations

from collections import deque
from itertools import pairwise
from math import inf

from stdiff_ros.core.settings import Settings

Sample = tuple[float, float]
"""(time, value). Times count in the certificate's `unit`, and may be integers."""
Vertex = tuple[float, float, float]
"""A sample on a hull, and the noise-free bound given by the edge that ends at it."""

ROUNDING = 2.0**-50
"""Eight unit roundoffs: the relative margin by which every bound is moved outward."""
MOST_VERTICES = 2048
_THINNED_GAPS_PER_WINDOW = 256
_MOST_BLUR = 0.01
"""Of a step. Times that are less exact than this give a wide interval, not a rounded one."""


class Certificate:
    """Keeps `lower` ≤ velocity ≤ `upper` at the newest sample, provided that L and N hold.

    Two samples h apart bound the velocity, at both of them and in between:

        |velocity − (u_new − u_old)/h| ≤ 2N/h + L·h/2

    and an interval still holds Δ later when widened by L·Δ. The old sample with the least upper
    bound lies on the upper convex hull of the points (t, u − L·t²/2), and the samples before it can
    never again beat the widened interval. So one deque per side finds it in amortised constant
    time. Rounding in that search can only cost width: each bound is rounded outward by itself.
    """

    __slots__ = (
        "_acceleration", "_blur", "_lower_hull", "_lower_pair", "_precision", "_slack", "_unit",
        "_upper_hull", "_upper_pair", "_window", "_wrap_slack", "conflict", "lower", "upper",
    )  # fmt: skip

    def __init__(self, settings: Settings, unit: float, blur: float, precision: float) -> None:
        """Times count in `unit` seconds. Times and values are trusted only to the relative errors
        `blur` and `precision`."""
        self._unit = unit
        self._blur = blur * unit
        # A wrapping value is read within one period. Its turns are added in full precision.
        self._precision = ROUNDING if settings.wrap_period else precision
        self._wrap_slack = precision * settings.wrap_period
        self._acceleration = settings.max_acceleration * (1 + ROUNDING)
        self._slack = 2 * settings.noise_bound * (1 + ROUNDING) + self._wrap_slack
        self._window = settings.window / unit
        self._upper_hull: deque[Vertex] = deque()
        self._lower_hull: deque[Vertex] = deque()
        self.conflict: list[Sample] = []
        """The samples that made up the last contradiction."""
        self.lower = -inf
        self.upper = inf
        self._upper_pair = self._lower_pair = (0.0, 0.0, 0.0, 0.0)

    def start(self, time: float, value: float) -> None:
        """Forget every sample but this one."""
        for hull, edge in ((self._upper_hull, inf), (self._lower_hull, -inf)):
            hull.clear()
            hull.append((time, value, edge))
        self.lower = -inf
        self.upper = inf
        self._upper_pair = self._lower_pair = (time, value, time, value)

    def add(self, time: float, value: float, step: float) -> bool:
        """Take a sample `step` seconds after the last. If it contradicts the others, return False;
        `start` must then come next.

        The two sides mirror each other. They are written out because a call for each would add
        a fifth to the cost of a sample.
        """
        unit = self._unit
        acceleration = self._acceleration
        half = 0.5 * acceleration
        rounding = 2.0 * self._precision
        slack = self._slack + rounding * abs(value)
        blur = self._blur * abs(time)
        drift = acceleration * (step + blur)
        was_upper = self.upper
        was_lower = self.lower

        hull = self._upper_hull
        top_time, top_value, _ = hull[0]
        span = (time - top_time) * unit
        upper = (value - top_value + slack) / span + half * span
        while len(hull) > 1:
            old_time, old_value, _ = hull[1]
            h = (time - old_time) * unit
            bound = (value - old_value + slack) / h + half * h
            if bound > upper:
                break
            hull.popleft()
            upper, span, top_time, top_value = bound, h, old_time, old_value
        upper += (abs(upper) + acceleration * span) * (rounding + blur / span)
        while True:
            old_time, old_value, edge = hull[-1]
            h = (time - old_time) * unit
            slope = (value - old_value) / h
            if slope - half * h < edge or len(hull) == 1:
                break
            hull.pop()
        hull.append((time, value, slope + half * h))
        if len(hull) > MOST_VERTICES:
            self._thin(hull)

        hull = self._lower_hull
        low_time, low_value, _ = hull[0]
        span = (time - low_time) * unit
        lower = (value - low_value - slack) / span - half * span
        while len(hull) > 1:
            old_time, old_value, _ = hull[1]
            h = (time - old_time) * unit
            bound = (value - old_value - slack) / h - half * h
            if bound < lower:
                break
            hull.popleft()
            lower, span, low_time, low_value = bound, h, old_time, old_value
        lower -= (abs(lower) + acceleration * span) * (rounding + blur / span)
        while True:
            old_time, old_value, edge = hull[-1]
            h = (time - old_time) * unit
            slope = (value - old_value) / h
            if slope + half * h > edge or len(hull) == 1:
                break
            hull.pop()
        hull.append((time, value, slope - half * h))
        if len(hull) > MOST_VERTICES:
            self._thin(hull)

        # The new bounds also hold at the previous sample, so they must meet its interval unwidened.
        if lower > was_upper or upper < was_lower or lower > upper:
            pair = self._upper_pair if lower > was_upper else self._lower_pair
            self.conflict = [(top_time, top_value), (low_time, low_value), (time, value)]
            if lower > was_upper or upper < was_lower:
                self.conflict += [pair[:2], pair[2:]]
            return False

        was_upper += drift + ROUNDING * (abs(was_upper) + drift)
        if upper < was_upper:
            self.upper = upper
            self._upper_pair = (top_time, top_value, time, value)
        else:
            self.upper = was_upper
        was_lower -= drift + ROUNDING * (abs(was_lower) + drift)
        if lower > was_lower:
            self.lower = lower
            self._lower_pair = (low_time, low_value, time, value)
        else:
            self.lower = was_lower
        return True

    def margin(self, time: float, value: float, step: float) -> float:
        """The most that outward rounding can have added to the half width."""
        rounding = 2.0 * self._precision
        speed = max(abs(self.lower), abs(self.upper)) + self._acceleration * step
        of_values = (rounding * abs(value) + 2.0 * self._wrap_slack) / step
        of_times = min(self._blur * abs(time) / step, _MOST_BLUR)
        return of_values + 2.0 * speed * (rounding + of_times)

    def samples(self) -> list[Sample]:
        """The samples that are still remembered, oldest first."""
        return sorted(
            {vertex[:2] for hull in (self._upper_hull, self._lower_hull) for vertex in hull}
        )

    def _thin(self, hull: deque[Vertex]) -> None:
        """Halve a full hull, leaving gaps that are small beside the window or beside their age."""
        vertices = list(hull)
        now = vertices[-1][0]
        kept = [vertices[0]]
        for vertex, (next_time, _, _) in pairwise(vertices[1:]):
            widest = max(self._window, now - next_time) / _THINNED_GAPS_PER_WINDOW
            if next_time - kept[-1][0] > widest:
                kept.append(vertex)
        kept.append(vertices[-1])
        hull.clear()
        hull.extend(kept[-MOST_VERTICES // 2 :])
