"""The least L or N that a set of samples calls for.

Of three samples h1 and h2 apart, the middle one lies within 2N + L·h1·h2/2 of the line through
the other two. The worst triple has its ends on a convex hull.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from stdiff_ros.core.bound.certificate import Sample


class Needs(NamedTuple):
    """What the samples would need. Both are lower limits: other samples may need more."""

    noise_bound: float
    """At the given L."""
    max_acceleration: float
    """At the given N."""


def find_needs(samples: Sequence[Sample], max_acceleration: float, noise_bound: float) -> Needs:
    """`samples` are in order of time, and in the unit of time that L has."""
    bulge, lever = _worst_triple(samples, max_acceleration)
    least_noise = max(noise_bound, (bulge - max_acceleration * lever) / 2)
    # Dinkelbach's method: raise L until the worst triple fits, and look again.
    while lever and (needed := (bulge - 2 * noise_bound) / lever) > max_acceleration * (1 + 1e-9):
        max_acceleration = needed
        bulge, lever = _worst_triple(samples, max_acceleration)
    return Needs(least_noise, max_acceleration)


def _worst_triple(samples: Sequence[Sample], acceleration: float) -> tuple[float, float]:
    """(distance from the line, h1·h2/2) of the triple that needs the most noise."""
    worst = (0.0, 0.0)
    for sign in (1.0, -1.0):
        points = [(time, sign * value) for time, value in samples]
        hull: list[int] = []
        for index, point in enumerate(points):
            while len(hull) > 1:
                bulge, lever = _sag(points[hull[-2]], points[hull[-1]], point)
                if bulge < acceleration * lever:
                    break
                hull.pop()
            hull.append(index)
        for first, last in pairwise(hull):
            for middle in points[first + 1 : last]:
                bulge, lever = _sag(points[first], middle, points[last])
                if bulge - acceleration * lever > worst[0] - acceleration * worst[1]:
                    worst = (bulge, lever)
    return worst


def _sag(first: Sample, middle: Sample, last: Sample) -> tuple[float, float]:
    before, after = middle[0] - first[0], last[0] - middle[0]
    line = (last[1] - first[1]) * before / (before + after)
    return line - (middle[1] - first[1]), before * after / 2
