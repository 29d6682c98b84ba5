"""Finds what a user asks of the bound that L and N cannot give, even to a joint at rest."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from stdiff_ros.config.config import Config
from stdiff_ros.config.digits import to_digits
from stdiff_ros.config.parameters import split_key
from stdiff_ros.core.theory.bounds import bound_at_rest

_EXAMPLE_STEP = 0.01
_MEND = "Raise it, or lower max_acceleration or noise_bound if the joint allows that."


def unreachable_settings(config: Config) -> Iterator[str]:
    """One line for each such `speed_limit` and `max_error_bound`, and for each `speed_limit` of a
    joint that the node does not take."""
    own = dict.fromkeys(split_key(key)[0] or "" for key in config.given)
    for joint in {"": None} | own:
        who = f"joint {joint!r}" if joint else "other joints" if any(own) else "all joints"
        for find in (unreachable_speed_limit, unreachable_error_bound):
            if text := find(config, joint, config.sample_period):
                yield f"{who}: {text}"
    for joint in filter(None, config.speed_limited):
        if config.settings(joint) is None or joint not in (config.joints or [joint]):
            yield (
                f"joint {joint!r} has a speed_limit, but it is not among the joints that the node "
                "takes, so ~/overspeed stays true. Check its spelling, `joints` and its limits."
            )


def unreachable_speed_limit(config: Config, joint: str, step: float) -> str:
    """Empty if it can be proved from samples `step` seconds apart. A `step` of 0 is unknown."""
    limit, settings = config.joint_value(joint, "speed_limit"), config.settings(joint)
    if not limit or settings is None:
        return ""
    acceleration = settings.max_acceleration

    def least(step: float) -> float:
        """A sample must prove it until the next, and `Joint.judge_speed` adds half a period."""
        age = step + config.sample_period / 2
        return bound_at_rest(acceleration, settings.noise_bound, step) + acceleration * age

    if limit > least(step):
        return ""
    return (
        f"speed_limit is {limit:g}, which cannot be proved even at rest, so ~/overspeed stays "
        "true. The least that max_acceleration and noise_bound can prove is "
        f"{_figures(least, step)}. {_MEND}"
    )


def unreachable_error_bound(config: Config, joint: str, step: float) -> str:
    """As `unreachable_speed_limit`, for `max_error_bound`."""
    limit, settings = config.joint_value(joint, "max_error_bound"), config.settings(joint)
    if not limit or settings is None:
        return ""

    def least(step: float) -> float:
        return bound_at_rest(settings.max_acceleration, settings.noise_bound, step)

    if limit > least(step):
        return ""
    return (
        f"max_error_bound is {limit:g}, which cannot be met even at rest. There, max_acceleration "
        f"and noise_bound give a bound of {_figures(least, step)}. {_MEND}"
    )


def _figures(least: Callable[[float], float], step: float) -> str:
    def at(step: float) -> str:
        return f"{to_digits(least(step) * (1 + 1e-6), 3, math.ceil):g}"

    if step:
        return f"{at(step)}, with samples {1e3 * step:.3g} ms apart"
    return (
        f"{at(0.0)} at best, and {at(_EXAMPLE_STEP)} with samples {1e3 * _EXAMPLE_STEP:g} ms apart"
    )
