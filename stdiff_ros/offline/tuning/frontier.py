"""The pairs (L, N) that a track allows."""

from __future__ import annotations

import numpy as np
from scipy.optimize import isotonic_regression

from stdiff_ros.offline.tuning.tracks import Track

_RATIO = 2**0.5
_HALVINGS = 7
_MOST_POINTS = 200


def least_noise(track: Track, acceleration: float) -> float:
    """The least N with which no three samples contradict this L.

    That is half the largest gap between the points (t, ±u − L·t²/2) and their upper hull, the
    hull that the certificate keeps. Its slopes are the falling fit to the points' slopes.
    """
    gap = 0.0
    for part in track.stretches():
        steps = np.diff(track.ticks[part]) * track.unit
        slopes = np.diff(track.values[part]) / steps
        drift = acceleration * (np.cumsum(steps) - steps / 2)
        for tilted in (slopes - drift, -slopes - drift):
            hull = isotonic_regression(tilted, weights=steps, increasing=False)
            gaps = np.cumsum((hull.x - tilted) * steps)
            # The gap is 0 where the hull touches. Taking that out stops rounding from adding up.
            touching = np.append(0.0, gaps)[hull.blocks[:-1]]
            gap = max(gap, float((gaps - np.repeat(touching, np.diff(hull.blocks))).max()))
    return gap / 2


class Frontier:
    """The least N for each L, worked out on demand. No N is under `floor`, which is above 0."""

    def __init__(self, track: Track, floor: float) -> None:
        self._track = track
        self.floor = floor
        self.points: dict[float, float] = {}
        """N by L, for each L that was asked for."""

    def noise(self, acceleration: float) -> float:
        if acceleration not in self.points:
            self.points[acceleration] = max(self.floor, least_noise(self._track, acceleration))
        return self.points[acceleration]

    def knee(self) -> float:
        """The L at which N stops falling fast: the motion is explained, and only noise is left.

        It is the least of N·√L. The bound goes with N·L, which would be a poor guide: it is just
        as small where a sharp start or stop is passed off as noise.
        """
        top = 16 * self.floor / self._track.usual_step**2
        while self.noise(top) > self.floor:
            top *= 4
        # Down from an L that needs no noise, to one that calls half of the motion noise.
        grid, straight = [top], self.noise(0.0)
        while self.noise(grid[-1]) < straight / 2 and len(grid) < _MOST_POINTS:
            grid.append(grid[-1] / _RATIO)

        def cost(acceleration: float) -> float:
            return float(self.noise(acceleration) * acceleration**0.5)

        knee, ratio = min(grid, key=cost), _RATIO
        for _ in range(_HALVINGS):
            ratio **= 0.5
            knee = min((knee, knee / ratio, knee * ratio), key=cost)
        return knee
