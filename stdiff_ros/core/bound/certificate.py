"""An interval that holds the true velocity, from the samples alone. docs/guarantee.md proves it."""

from __future__ import annotations

from itertools import pairwise
from math import inf
from typing import Final, NamedTuple

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.settings import Settings

Sample = tuple[float, float]
"""(time, value). Times count in the certificate's `unit`."""

ROUNDING: Final = 2.0**-50
"""Eight unit roundoffs: the relative margin by which every bound is moved outward."""
MOST_VERTICES: Final = 2048
_THINNED_GAPS_PER_WINDOW: Final = 256
_TIME_PRECISION: Final = 2.0**-51
_MOST_TIME_ERROR: Final = 0.01
"""Of a step. Times that are less exact than this give a wide interval, not a rounded one."""


class Format(NamedTuple):
    """How the samples' numbers are written."""

    unit: float = 1.0
    """Seconds per unit of time."""
    exact_below: float = 0.0
    """Times smaller than this are exact, as whole numbers are up to 2⁵³. Others were rounded."""
    precision: float = ROUNDING
    """The relative error of the values."""


class Vertex:
    """A sample on a hull. `edge` is the noise-free bound given by the edge that ends at it."""

    def __init__(self, time: float = 0.0, value: float = 0.0, edge: float = 0.0) -> None:
        self.time = time
        self.value = value
        self.edge = edge


class Interval(Copyable):
    """`lower` ≤ velocity ≤ `upper`. This one claims nothing."""

    def __init__(self) -> None:
        self.lower = -inf
        self.upper = inf

    def margin(self, time: float, value: float, step: float) -> float:
        """The most that outward rounding can have added to the half width."""
        return 0.0


class Certificate(Interval):
    """Keeps `lower` ≤ velocity ≤ `upper` at the newest sample, provided that L and N hold.

    Two samples h apart bound the velocity, at both of them and in between:

        |velocity − (u_new − u_old)/h| ≤ 2N/h + L·h/2

    and an interval still holds Δ later when widened by L·Δ.

    With p = u − L·t²/2, `upper` − L·t is the least slope so far from an old point (t, p) to a newer
    one that is raised by 2N. That slope starts on the points' upper convex hull. Once a hull point
    m gives a slope s that an older point does not beat, the line from that one to m is at least as
    steep as s. If it later gives a slope under s, m gives a smaller one still, so it can go. So one
    short queue per side finds the bound, and each sample enters and leaves it once. Rounding in
    that search can only cost width, and so can thinning a full queue.
    """

    def __init__(self, limits: Settings, numbers: Format) -> None:
        super().__init__()
        self._unit = numbers.unit
        self._exact_below = numbers.exact_below
        # A wrapping value is read within one period. Its turns are added in full precision.
        self._precision = ROUNDING if limits.wrap_period else numbers.precision
        self._wrap_slack = numbers.precision * limits.wrap_period
        self._upper_hull: list[Vertex] = []
        self._lower_hull: list[Vertex] = []
        self.conflict: list[Sample] = []
        """The samples that made up the last contradiction."""
        self._upper_pair = self._lower_pair = (0.0, 0.0, 0.0, 0.0)
        """The two samples that gave that end of the interval."""
        self._set_limits(limits)

    def _set_limits(self, limits: Settings) -> None:
        self._acceleration = limits.max_acceleration * (1 + ROUNDING)
        self._slack = 2 * limits.noise_bound * (1 + ROUNDING) + self._wrap_slack
        self._window = limits.window / self._unit

    def raise_limits(self, limits: Settings, time: float) -> None:
        """Let a larger L and N hold for the past too. `time` is that of the newest sample."""
        acceleration, slack = self._acceleration, self._slack
        self._set_limits(limits)
        more_acceleration, more_slack = self._acceleration - acceleration, self._slack - slack
        if self.upper < inf:
            self.upper += self._widening(self._upper_pair, time, more_acceleration, more_slack)
            self.lower -= self._widening(self._lower_pair, time, more_acceleration, more_slack)
        for hull, bend in ((self._upper_hull, 0.5), (self._lower_hull, -0.5)):
            for before, after in pairwise(hull):
                after.edge += bend * more_acceleration * (after.time - before.time) * self._unit

    def lower_limits(self, limits: Settings, time: float, value: float) -> None:
        """Let a smaller L and N hold from the newest sample on. Only it and its interval stay."""
        self._set_limits(limits)
        self._keep_only(time, value)

    def start(self, time: float, value: float) -> None:
        """Forget every sample but this one."""
        self._keep_only(time, value)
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
        time_error = self._time_error(time)
        drift = acceleration * (step + time_error)
        was_upper = self.upper
        was_lower = self.lower

        spare: Vertex | None = None  # To use one again is cheaper than to make one.
        hull = self._upper_hull
        top = hull[0]
        span = (time - top.time) * unit
        upper = (value - top.value + slack) / span + half * span
        while len(hull) > 1:
            old = hull[1]
            h = (time - old.time) * unit
            bound = (value - old.value + slack) / h + half * h
            if bound > upper:
                break
            spare = hull.pop(0)
            upper, span, top = bound, h, old
        upper += (abs(upper) + acceleration * span) * (rounding + time_error / span)
        while True:
            old = hull[-1]
            h = (time - old.time) * unit
            slope = (value - old.value) / h
            if slope - half * h < old.edge or len(hull) == 1:
                break
            spare = hull.pop()
        new = spare or Vertex()
        new.time, new.value, new.edge = time, value, slope + half * h
        hull.append(new)
        if len(hull) > MOST_VERTICES:
            self._thin(hull)

        hull, spare = self._lower_hull, None
        low = hull[0]
        span = (time - low.time) * unit
        lower = (value - low.value - slack) / span - half * span
        while len(hull) > 1:
            old = hull[1]
            h = (time - old.time) * unit
            bound = (value - old.value - slack) / h - half * h
            if bound < lower:
                break
            spare = hull.pop(0)
            lower, span, low = bound, h, old
        lower -= (abs(lower) + acceleration * span) * (rounding + time_error / span)
        while True:
            old = hull[-1]
            h = (time - old.time) * unit
            slope = (value - old.value) / h
            if slope + half * h > old.edge or len(hull) == 1:
                break
            spare = hull.pop()
        new = spare or Vertex()
        new.time, new.value, new.edge = time, value, slope - half * h
        hull.append(new)
        if len(hull) > MOST_VERTICES:
            self._thin(hull)

        # The new bounds also hold at the previous sample, so they must meet its interval unwidened.
        if lower > was_upper or upper < was_lower or lower > upper:
            self.conflict = [(top.time, top.value), (low.time, low.value), (time, value)]
            if lower > was_upper or upper < was_lower:
                t0, u0, t1, u1 = self._upper_pair if lower > was_upper else self._lower_pair
                self.conflict += [(t0, u0), (t1, u1)]
            return False

        was_upper += drift + ROUNDING * (abs(was_upper) + drift)
        if upper < was_upper:
            self.upper = upper
            self._upper_pair = (top.time, top.value, time, value)
        else:
            self.upper = was_upper
        was_lower -= drift + ROUNDING * (abs(was_lower) + drift)
        if lower > was_lower:
            self.lower = lower
            self._lower_pair = (low.time, low.value, time, value)
        else:
            self.lower = was_lower
        return True

    def margin(self, time: float, value: float, step: float) -> float:
        rounding = 2.0 * self._precision
        speed = max(abs(self.lower), abs(self.upper)) + self._acceleration * step
        of_values = (rounding * abs(value) + 2.0 * self._wrap_slack) / step
        of_times = min(self._time_error(time) / step, _MOST_TIME_ERROR)
        return of_values + 2.0 * speed * (rounding + of_times)

    def _keep_only(self, time: float, value: float) -> None:
        for hull, edge in ((self._upper_hull, inf), (self._lower_hull, -inf)):
            hull.clear()
            hull.append(Vertex(time, value, edge))

    def _time_error(self, time: float) -> float:
        """In seconds."""
        return 0.0 if abs(time) < self._exact_below else _TIME_PRECISION * self._unit * abs(time)

    def _widening(
        self, pair: tuple[float, float, float, float], time: float, more_l: float, more_slack: float
    ) -> float:
        """How much further out this pair's end of the interval lies, under larger limits."""
        first, _, second, _ = pair
        span, age = (second - first) * self._unit, (time - second) * self._unit
        widening = more_slack / span + more_l * (0.5 * span + age)
        size = widening + abs(self.lower) + abs(self.upper)
        return widening + size * (ROUNDING + self._time_error(time) / span)

    def _thin(self, hull: list[Vertex]) -> None:
        """Halve a full hull, leaving gaps that are small beside the window or beside their age."""
        now, kept = hull[-1].time, [hull[0]]
        for vertex, following in pairwise(hull[1:]):
            widest = max(self._window, now - following.time) / _THINNED_GAPS_PER_WINDOW
            if following.time - kept[-1].time > widest:
                kept.append(vertex)
        kept.append(hull[-1])
        hull[:] = kept[-MOST_VERTICES // 2 :]
