"""The pairs (L, N) that a track allows, and the one among them to believe."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from stdiff_ros.offline.tuning.tracks import Floats, Track

_RATIO = 2.0
_HALVINGS = 7
_MOST_POINTS = 100
_DISBELIEF = 4
"""A pair whose N is r times the ceiling must be better by r to this power."""
_BEYOND_BELIEF = 4.0
"""The search ends at this many times the ceiling."""


def least_noise(track: Track, acceleration: float) -> float:
    """The least N with which no three samples contradict this L.

    That is half the largest gap between the points (t, ±u − L·t²/2) and their upper hull, the
    hull that the certificate keeps.
    """
    times, gap = track.times, 0.0
    for values in (track.values, -track.values):
        on_hull = _upper_hull(track, values, acceleration)
        corners, below = np.flatnonzero(on_hull), np.flatnonzero(~on_hull)
        edge = np.cumsum(on_hull)[below]
        left, right = corners[edge - 1], corners[edge]
        before, after = times[below] - times[left], times[right] - times[below]
        line = (values[right] - values[left]) * before / (before + after)
        gaps = line - (values[below] - values[left]) - acceleration * before * after / 2
        gap = max(gap, float(gaps.max(initial=0.0)))
    return gap / 2


def _upper_hull(track: Track, values: Floats, acceleration: float) -> NDArray[np.bool_]:
    """Which samples are corners. Each round drops all that lie under their neighbours' chord, and
    the next looks only at the samples that have lost a neighbour."""
    times, count = track.times, len(values)
    inner = np.append(track.linked, False) & np.append(False, track.linked)
    on_hull = np.ones(count, dtype=bool)
    previous, following = np.arange(-1, count - 1), np.arange(1, count + 1)
    middle = np.flatnonzero(inner)
    while len(middle):
        left, right = previous[middle], following[middle]
        before, after = times[middle] - times[left], times[right] - times[middle]
        bend = (values[right] - values[middle]) / after - (values[middle] - values[left]) / before
        dropped = bend >= acceleration * (before + after) / 2
        on_hull[middle[dropped]] = False
        left, right = left[dropped], right[dropped]
        left, right = left[on_hull[left]], right[on_hull[right]]  # The ends of each dropped run.
        following[left], previous[right] = right, left
        ends = np.column_stack([left, right]).ravel()
        middle = ends[inner[ends] & (np.diff(ends, prepend=-1) > 0)]
    return on_hull


class Frontier:
    """The least N for each L, worked out on demand.

    No N is under `floor`, which is above 0. `ceiling` is the most that looks like noise.
    """

    def __init__(self, track: Track, floor: float, ceiling: float) -> None:
        self._track = track
        self.floor = floor
        self.ceiling = max(ceiling, floor)
        self.points: dict[float, float] = {}
        """N by L, for each L that was asked for."""

    def noise(self, acceleration: float) -> float:
        if acceleration not in self.points:
            self.points[acceleration] = max(self.floor, least_noise(self._track, acceleration))
        return self.points[acceleration]

    def knee(self, wander: float) -> float:
        """The L at which N stops falling fast: the motion is explained, and only noise is left.

        It is the least of N·√L. The bound goes with N·L, which would be a poor guide: it is just
        as small where a sharp start or stop is passed off as noise. A motion has such a knee for
        each of its time scales, so those above the ceiling are marked down. `wander` is how far
        the track strays from a straight line.
        """
        top = 16 * self.floor / self._track.usual_step**2
        while self.noise(top) > self.floor:
            top *= 4
        grid, most = [top], min(wander / 2, _BEYOND_BELIEF * self.ceiling)
        while self.noise(grid[-1]) < most and len(grid) < _MOST_POINTS:
            grid.append(grid[-1] / _RATIO)

        knee, ratio = min(grid, key=self._cost), _RATIO
        for _ in range(_HALVINGS):
            ratio **= 0.5
            knee = min((knee, knee / ratio, knee * ratio), key=self._cost)
        return knee

    def _cost(self, acceleration: float) -> float:
        noise = self.noise(acceleration)
        return float(noise * acceleration**0.5 * max(1.0, noise / self.ceiling) ** _DISBELIEF)
