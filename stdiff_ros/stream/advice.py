"""Words for what went wrong with a joint's samples."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from stdiff_ros.core.estimator import Estimator
from stdiff_ros.stream.joint import JOINT_DROPS
from stdiff_ros.stream.stream import TOPIC_DROPS

_USUAL_PERIODS = (math.tau, 360.0, *(2.0**bits for bits in range(8, 33)))
_CAUSES = JOINT_DROPS | TOPIC_DROPS


def guess_wrap_period(before: float, after: float) -> float | None:
    """The usual period, if any, whose range these two values would be the two ends of."""
    low, high = sorted((before, after))
    for period in _USUAL_PERIODS:
        if 0.75 * period < high - low <= 1.01 * period:
            for start in (0.0, -period / 2):
                if low >= start - period / 100 and high <= start + 1.01 * period:
                    return period
    return None


def to_digits(number: float, digits: int, direction: Callable[[float], int]) -> float:
    """`number` ≥ 0 with few digits, rounded by `math.floor` or `math.ceil`."""
    if not 0 < number < math.inf:
        return number
    exponent = math.floor(math.log10(number)) - digits + 1
    return float(f"{direction(round(number / 10.0**exponent, 9))}e{exponent}")


def explain_contradiction(estimator: Estimator) -> str:
    """What the samples around the latest contradictions would need."""
    settings, needs = estimator.settings, estimator.alarm.needs()
    if needs is None:
        return "The samples contradicted the earlier settings, and are being confirmed again."
    noise, acceleration = (to_digits(need, 4, math.floor) for need in needs)
    text = (
        f"The samples contradict L or N. They need a noise_bound of at least {noise:g} at "
        f"max_acceleration {settings.max_acceleration:g}, or a max_acceleration of at least "
        f"{acceleration:g} at noise_bound {settings.noise_bound:g}."
    )
    if settings.wrap_period:
        return text
    before, after = estimator.jump
    period = guess_wrap_period(before, after)
    if period is not None:
        return (
            f"{text} The value jumped from {before:g} to {after:g}: set wrap_period to {period!r}."
        )
    if abs(after - before) > max(abs(before), abs(after)) / 2 and noise > 10 * settings.noise_bound:
        return (
            f"{text} The value jumped from {before:g} to {after:g}: if it wraps, set wrap_period."
        )
    return text


def list_drops(drops: Mapping[str, int]) -> str:
    return ", ".join(f"{count} for {_CAUSES[cause]}" for cause, count in drops.items() if count)
