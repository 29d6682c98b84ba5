"""L, N and what follows from them, from data-sheet values."""

from __future__ import annotations

import math
from typing import NamedTuple

from stdiff_ros.config.digits import to_digits
from stdiff_ros.core.settings import ADAPTIVE, Settings, check_settings
from stdiff_ros.core.theory import bounds

AGEING = (
    "If the node publishes at a fixed `rate`, the bound grows by L times the sample's age, and by "
    "up to twice that with the adaptive estimator."
)
_LAMBDA2S = (1.1, 1.5, 2.0, 4.0, 8.0)


def bound_at_a_fixed_rate(settings: Settings, step: float) -> float:
    """Just before the next sample comes. The bound grows by L times the age, and by as much again
    at worst where the velocity is carried forward."""
    growth = settings.max_acceleration * (2 if settings.estimator == ADAPTIVE else 1)
    return settings.certified_bound(step) + growth * step


class DataSheet(NamedTuple):
    """In the signal's units and seconds. `margin` multiplies both L and N."""

    resolution: float
    max_acceleration: float
    max_speed: float
    stamp_jitter: float
    rate: float
    margin: float

    @property
    def acceleration(self) -> float:
        return to_digits(self.margin * self.max_acceleration, 6, math.ceil)

    @property
    def timing_noise(self) -> float:
        return self.max_speed * self.stamp_jitter

    @property
    def noise(self) -> float:
        return to_digits(self.margin * (self.resolution / 2 + self.timing_noise), 6, math.ceil)

    @property
    def bound(self) -> float:
        return bounds.certified_bound(self.acceleration, self.noise, 1 / self.rate)

    def settings(
        self, wrap_period: float = 0.0, lambda2: float | None = None, estimator: str = ADAPTIVE
    ) -> Settings:
        limits = self.acceleration, self.noise
        return check_settings(
            *limits, lambda2=lambda2, wrap_period=wrap_period, estimator=estimator
        )

    def trade_off(self, speed: float) -> list[tuple[Settings, float]]:
        """For several λ2: the settings, and the noise-free time to converge from `speed`."""
        return [
            (
                self.settings(0.0, lambda2),
                bounds.convergence_time(speed, self.acceleration, lambda2),
            )
            for lambda2 in _LAMBDA2S
        ]

    def resolution_for(self, bound: float) -> float | None:
        """The coarsest resolution that reaches `bound` at this rate, if any does."""
        spare = bound - self.acceleration / self.rate / 2
        noise = spare**2 / (8 * self.acceleration)
        resolution = 2 * (noise / self.margin - self.timing_noise)
        return to_digits(resolution, 3, math.floor) if spare > 0 and resolution > 0 else None

    def rate_for(self, bound: float) -> float | None:
        """The lowest rate that reaches `bound` at this resolution, if any does."""
        spare = bound - bounds.certified_bound(self.acceleration, self.noise, 0.0)
        return to_digits(self.acceleration / spare / 2, 3, math.ceil) if spare > 0 else None

    def options(self, bound: float) -> list[str]:
        """What would reach `bound`, in terms of N, L and the rate."""
        found = []
        if resolution := self.resolution_for(bound):
            found.append(f"an N of {resolution / 2:g} or less")
        if rate := self.rate_for(bound):
            found.append(f"a rate of {rate:g} Hz or more")
        # bound = √L·√(8·N) + L·step/2, a quadratic in √L.
        linear, step = math.sqrt(8 * self.noise), 1 / self.rate
        root = 2 * bound / (linear + math.sqrt(linear**2 + 2 * step * bound))
        return [
            *found,
            f"gentler motion, with an L of {to_digits(root**2, 3, math.floor):g} or less",
        ]

    def advice(self, bound: float) -> list[str]:
        """What would reach `bound`."""
        if self.bound <= bound:
            return [f"The wanted bound, {bound:g}, is reached."]
        lines = []
        if resolution := self.resolution_for(bound):
            lines.append(f"a resolution of {resolution:g} or finer, at this rate")
        if rate := self.rate_for(bound):
            lines.append(f"a rate of {rate:g} Hz or more, at this resolution")
        if lines:
            return [f"To reach a bound of {bound:g}, take", "  " + ", or\n  ".join(lines) + "."]
        # Spend a quarter of the bound on the rate, and at most half of the noise on the stamps.
        rate = max(self.rate, to_digits(2 * self.acceleration / bound, 3, math.ceil))
        room = self._replace(rate=rate, stamp_jitter=0.0).resolution_for(bound) or 0.0
        jitter = self.stamp_jitter
        if self.timing_noise > room / 4:
            jitter = to_digits(room / 4 / self.max_speed, 3, math.floor)
        resolution = self._replace(rate=rate, stamp_jitter=jitter).resolution_for(bound) or 0.0
        stamps = f", and stamp jitter of {jitter:g} s" if jitter < self.stamp_jitter else ""
        return [
            f"Neither a finer resolution nor a higher rate reaches a bound of {bound:g} alone.",
            f"  Together they do: a resolution of {resolution:g} at {rate:g} Hz{stamps}.",
        ]
