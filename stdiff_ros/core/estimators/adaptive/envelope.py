"""The speed law: the velocity never contradicts the slopes of the last samples."""

from __future__ import annotations

from math import inf
from typing import Final

from stdiff_ros.core.bound.guard import clip, minmod
from stdiff_ros.core.estimators.adaptive.sensor import DUST
from stdiff_ros.core.timing.step import Step

# These are the law's own numbers. The docs promise the law, and link here for them.
_MOST_SLOPES: Final = 2.0
_COUNTS_IN_A_BLOCK: Final = 1.25
_BLOCK_SAMPLES: Final = 10
_BLOCK_SECONDS: Final = 0.12
_HOLDS: Final = 2
_LEAST_SLOPES: Final = 0.7
_NOISE_IN_SIGMAS: Final = 5.0


class Envelope:
    """The velocities, from `lower` to `upper`, that the samples allow. All are in units/s.

    A *slope* is the change of the reading over its step. With s0 the last, and s1 and s2 before it:

        |velocity| ≤ 2·(the steepest slope of this block and the last) + 1.25 counts in a block
        |velocity| ≥ 0.7·(|minmod(s0, s1, s2, 1.5·s0 − 0.5·s1)| − 5σ/step),    with their sign

    A block has at least 10 samples, and 0.12 s at the mean step. A count is the least change so
    far, and σ is the noise. The fourth slope is where the others lead, so a joint may turn round.

    A slow sensor may change less than once in a block. So its last change, over the time since the
    one before, also counts as a slope. It does so for twice the shortest of its last three holds.

    It sees every reading, and no time but the stamps, so it does not depend on what the tracker has
    set aside. Stamps that are closer than the sensor's `Pace` would make a slope too steep, so such
    a step counts as a usual one. A first batch has no pace yet, and no law.
    """

    def __init__(self) -> None:
        self.lower, self.upper = -inf, inf
        self._steepest = self._steepest_before = 0.0  # In this block, and in the last.
        self._block_samples = 0
        self._s0 = self._s1 = self._s2 = self._noise = 0.0
        self.count = 0.0
        """The least change so far, in units."""
        self._seconds = inf  # The step of s0.
        self._hold = self._hold_slope = 0.0  # Seconds since the last change, and its slope.
        self._held = self._held1 = self._held2 = self._period = 0  # Samples between changes.

    def allow(self, velocity: float) -> None:
        """Go on from a velocity that does not come from the last slopes."""
        self._steepest = max(self._steepest, abs(velocity))
        self._s0 = self._s1 = velocity
        self.lower, self.upper = -inf, inf

    def add(self, step: Step, change: float, resolution: float, deviation: float) -> None:
        """Take a reading's `change`. The sensor's `resolution` and `deviation` are in units."""
        if step.in_first_batch:
            return
        shortest, stamped = step.shortest, step.stamped
        samples = self._block_samples
        if samples >= _BLOCK_SAMPLES and samples * step.mean >= _BLOCK_SECONDS:
            self._steepest_before, self._steepest, samples = self._steepest, 0.0, 0
        self._block_samples = samples + 1
        self._steepest = max(self._steepest, abs(change) / shortest)
        if self.count < DUST * resolution:
            self.count = resolution
        if DUST * resolution < abs(change) < (self.count or inf):
            self.count = abs(change)
        block = max(_BLOCK_SECONDS, _BLOCK_SAMPLES * step.mean)
        creep = _COUNTS_IN_A_BLOCK * self.count / block
        held = self._slope_over_hold(shortest, change)
        most = _MOST_SLOPES * max(held, max(self._steepest, self._steepest_before)) + creep

        self._seconds = seconds = max(stamped, step.mean)
        s0, s1, s2 = change / seconds, self._s0, self._s1
        self._s0, self._s1, self._s2 = s0, s1, s2
        self._noise = noise = _NOISE_IN_SIGMAS * deviation / seconds
        least = minmod(minmod(s0, 1.5 * s0 - 0.5 * s1), minmod(s1, s2))
        self.lower = min(_LEAST_SLOPES * (least - noise), most) if least > noise else -most
        self.upper = max(_LEAST_SLOPES * (least + noise), -most) if least < -noise else most

    def all_deny(self, velocity: float) -> bool:
        """Whether the last three slopes are all on one side of it, by more than the noise."""
        off = minmod(self._s0 - velocity, minmod(self._s1 - velocity, self._s2 - velocity))
        return abs(off) > self._noise

    def velocity(self) -> float:
        """That of a parabola through the last samples, limited so that no one sample decides."""
        rise, rise_before = self._s0 - self._s1, self._s1 - self._s2
        slope = self._s1 + minmod(rise, 2.0 * rise_before)
        return clip(slope + 0.5 * minmod(rise, rise_before), self.lower, self.upper)

    def acceleration(self) -> float:
        """Of that parabola, in units/s²."""
        return minmod(self._s0 - self._s1, self._s1 - self._s2) / self._seconds

    def _slope_over_hold(self, step: float, change: float) -> float:
        """While the reading stands: its last change, over the time since the one before."""
        self._hold += step
        self._held += 1
        if change:
            self._period = min(self._held, min(self._held1, self._held2))
            self._held, self._held1, self._held2 = 0, self._held, self._held1
            self._hold, self._hold_slope = 0.0, abs(change) / self._hold
        return self._hold_slope if 0 < self._held < _HOLDS * self._period else 0.0
