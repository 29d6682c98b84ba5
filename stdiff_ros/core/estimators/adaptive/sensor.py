"""What the samples tell about the sensor: its noise, and an encoder's resolution."""

from __future__ import annotations

from math import inf, isnan
from typing import Final

from stdiff_ros.core.bound.guard import clip
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.differences import ThirdDifference
from stdiff_ros.core.estimators.adaptive.noise import Noise

_LARGEST_COUNT: Final = 2.1
"""Times N, which must cover half a count."""
_LEAST_COUNT_SQUARED: Final = 0.25
"""Fitted. In σ². Smaller differences come from a Float32 or from few digits."""
_MOST_COUNT_SQUARED: Final = 100.0
"""In σ², where N is unknown. Rounding alone gives 12, so a much larger difference is motion."""
_COUNTS_PER_BLOCK: Final = 100
DUST: Final = 1e-3
"""Of a count. A smaller change comes from arithmetic, and is no change."""
_LONGEST_DUST_RUN: Final = 12
_ALIKE: Final = 0.2
"""The share by which two counts may differ."""
_LONE_CHANGE_SHARE: Final = 0.5
"""Fitted. A slow encoder's single counts would look like 1.2 times its rounding."""
_EXCESS_MARGIN: Final = 1.4
"""Fitted. Real noise is not quite white, so differences show less of it than there is."""


class Sensor(Copyable):
    """N is a worst case, and often ten times the usual noise. This learns what is usual.

    `resolution` is the least first or second difference that could be one count, or 0.
    `variance` is that of the noise apart from the rounding to such counts, in units²:

        variance = margin · (σ² − resolution²/12),    with σ² from `Noise`

    At rest, or at a whole number of counts a sample, an encoder hides its rounding. So three like
    steps that each stand out alone are counts too. `noise_bound` is `inf` if nothing is known.
    """

    def __init__(self, noise_bound: float) -> None:
        self.noise_bound = noise_bound
        self.resolution = 0.0
        self.variance = noise_bound * noise_bound / 3.0 if noise_bound < inf else 0.0
        self.noise, self.third = Noise(self.variance), ThirdDifference()
        self._least_in_block = inf
        self._counts = self._lone_steps = self._dust_run = 0
        self._dust = self._steady = 0.0
        self._lone_step = self._travel = 0.0  # The last such step, and the changes since.

    def learn(self, step: float, change: float) -> None:
        """Take the time and the change since the last sample. A sensor at rest tells nothing."""
        if 0.0 < abs(change) < DUST * self.resolution:
            change = self._without_dust(change)
        noise, change1, change2 = self.noise, self.third.change1, self.third.change2
        third = self.third.add(step, change)
        moves = int(change != 0.0) + int(change1 != 0.0) + int(change2 != 0.0)
        if not (moves or noise.is_rising):
            return
        lone = change1 - change2
        is_lone = max(abs(change - change2), self.resolution) < DUST * abs(lone)
        if is_lone and not DUST * abs(lone) < abs(change2) < (1.0 - _ALIKE) * abs(lone):
            self._learn_lone_step(lone, change2)
        else:
            self._travel += change1 - self._steady
        self._learn_count(abs(change))
        self._learn_count(abs(change - change1))
        if not isnan(third):
            if moves == 1 and change and noise.is_guess:  # Noise beyond a count would have shown.
                noise.variance = min(noise.variance, change * change)
            third = clip(third, -2.0 * self.noise_bound, 2.0 * self.noise_bound)
            share = _LONE_CHANGE_SHARE if moves == 1 else 1.0
            noise.learn(third, share * third * third, self.resolution)
        if self.resolution * self.resolution < DUST * DUST * noise.variance:
            self.resolution, self._least_in_block = 0.0, inf
        self.variance = self._beyond_rounding()

    def _without_dust(self, change: float) -> float:
        """Dust goes back and forth. Changes that go one way are motion, and refute the count."""
        self._dust_run = self._dust_run + 1 if change * self._dust > 0.0 else 1
        self._dust = change
        if self._dust_run < _LONGEST_DUST_RUN:
            return 0.0
        self.resolution, self._least_in_block = 0.0, inf
        return change

    def _learn_lone_step(self, change: float, steady: float) -> None:
        """`change` is by how much one step differed from the `steady` ones around it."""
        is_alike = abs(change - self._lone_step) + abs(self._travel) < _ALIKE * abs(change)
        self._lone_steps = self._lone_steps + 1 if is_alike else 1
        self._lone_step, self._steady, self._travel = change, steady, 0.0
        if self._lone_steps == 3 and abs(change) <= _LARGEST_COUNT * self.noise_bound:
            self.resolution = self._least_in_block = abs(change)
            self.noise.start(change * change / 12.0)

    def _learn_count(self, size: float) -> None:
        """The least of this block and the last, so that one odd value is forgotten."""
        variance, largest = self.noise.variance, _LARGEST_COUNT * self.noise_bound
        most = largest * largest if largest < inf else _MOST_COUNT_SQUARED * variance
        if not _LEAST_COUNT_SQUARED * variance < size * size <= most:
            return
        if size < self._least_in_block:
            self._least_in_block = size
        if size < self.resolution or self.resolution == 0.0:
            self.resolution = size
        self._counts += 1
        if self._counts == _COUNTS_PER_BLOCK:
            self.resolution, self._least_in_block, self._counts = self._least_in_block, inf, 0

    def _beyond_rounding(self) -> float:
        """Fast motion enters the differences too. So this is at most the variance of a uniform
        noise in the part of N that rounding leaves."""
        rounding = self.resolution * self.resolution / 12.0
        if self.noise.variance < rounding:
            return 0.0
        excess = _EXCESS_MARGIN * (self.noise.variance - rounding)
        room = self.noise_bound - 0.5 * self.resolution
        most = room * room / 3.0
        return excess if excess < most else most
