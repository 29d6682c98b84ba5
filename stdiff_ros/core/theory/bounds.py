"""Closed-form error bounds and waiting times, with L = `max_acceleration`, N = `noise_bound`."""

from __future__ import annotations

import math


def theorem_bound(
    max_acceleration: float, noise_bound: float, lambda2: float, alpha: float
) -> float:
    """2√(α(λ2+1)·N·L): the paper's upper bound on the settled error, in continuous time."""
    return math.sqrt(alpha) * worst_case_lower_bound(max_acceleration, noise_bound, lambda2)


def worst_case_lower_bound(max_acceleration: float, noise_bound: float, lambda2: float) -> float:
    """2√((λ2+1)·N·L): an error that some signal forces on the paper's differentiator."""
    return 2 * math.sqrt((lambda2 + 1) * noise_bound * max_acceleration)


def convergence_time(initial_velocity: float, max_acceleration: float, lambda2: float) -> float:
    """|v0| / ((λ2−1)·L): the longest that the paper's differentiator takes without noise."""
    if lambda2 <= 1:
        return math.inf
    return abs(initial_velocity) / ((lambda2 - 1) * max_acceleration)


def certified_bound(max_acceleration: float, noise_bound: float, step: float) -> float:
    """B = 2√(2NL) + L·Δ/2: the bound with the guard on, for samples `step` seconds apart."""
    return 2 * math.sqrt(2 * noise_bound * max_acceleration) + max_acceleration * step / 2


def bound_at_rest(max_acceleration: float, noise_bound: float, step: float) -> float:
    """The interval's half width while the readings do not change: the least 2N/h + L·h/2 over the
    multiples h of `step`. For a `step` of 0 that is 2√(NL)."""
    if not step:
        return 2 * math.sqrt(noise_bound * max_acceleration)
    steps = max(1, math.floor(window(max_acceleration, noise_bound) / step))
    spans = steps * step, (steps + 1) * step
    return min(2 * noise_bound / span + max_acceleration * span / 2 for span in spans)


def window(max_acceleration: float, noise_bound: float) -> float:
    """2√(N/L): the distance in seconds at which two samples say most about the velocity."""
    return 2 * math.sqrt(noise_bound / max_acceleration)
