"""The guard: from an interval that holds the velocity, and any estimate, to a bounded output."""

from __future__ import annotations

from typing import Final

from stdiff_ros.core.bound.certificate import ROUNDING

_ROUND_UP: Final = 1 + 2.0**-52


def clip(value: float, least: float, most: float) -> float:
    return least if value < least else most if value > most else value


def minmod(first: float, second: float) -> float:
    """The one nearer to 0. It is 0 if their signs differ, or if one is NaN."""
    if first > 0.0:
        return min(first, second) if second > 0.0 else 0.0
    return max(first, second) if first < 0.0 and second < 0.0 else 0.0


def guard(velocity: float, lower: float, upper: float, band: float) -> float:
    """The nearest velocity in [lower, upper] that is within `band` of both ends, or the middle."""
    if upper - band > lower:
        inset = band - 0.5 * (upper - lower) - ROUNDING * (abs(lower) + band + band)
        middle = 0.5 * (lower + upper)
        if inset <= 0.0:
            return middle
        lower, upper = middle - inset, middle + inset
    return lower if velocity < lower else upper if velocity > upper else velocity


def error_bound(velocity: float, lower: float, upper: float) -> float:
    """The distance to the farther end, which bounds the error of any `velocity`."""
    below, above = velocity - lower, upper - velocity
    return (below if below > above else above) * _ROUND_UP
