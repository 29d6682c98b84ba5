"""The pairs (L, N) that a track allows, and the one among them to believe."""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from stdiff_ros.offline.tuning.tracks import Floats, Mask, Track

_HALVINGS = 7
_MOST_OCTAVES = 100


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


def _upper_hull(track: Track, values: Floats, acceleration: float) -> Mask:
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


def knee(track: Track, floor: float, ceiling: float) -> float:
    """The L at which N stops falling fast: the motion is explained, and only noise is left.

    It has the least N·√L, for N from `floor`, which is above 0, up to `ceiling`. The bound goes
    with N·L, which is just as small where a sharp start or stop is passed off as noise.
    """

    @cache
    def cost(acceleration: float) -> float:
        noise = max(floor, least_noise(track, acceleration))
        return noise * math.sqrt(acceleration) if noise <= ceiling else math.inf

    grid = [16 * floor / track.usual_step**2]
    while least_noise(track, grid[0]) > floor:
        grid[0] *= 4
    while cost(grid[-1]) < math.inf and len(grid) < _MOST_OCTAVES:
        grid.append(grid[-1] / 2)
    best, ratio = min(grid, key=cost), 2.0
    for _ in range(_HALVINGS):
        ratio **= 0.5
        best = min((best, best / ratio, best * ratio), key=cost)
    return best
