"""`tune --params`: the changes with which a user's parameters cover what was found."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from stdiff_ros.config.config import LIMITS, gives_a_limit
from stdiff_ros.config.inputs import stated_input
from stdiff_ros.config.kinematics import make_base
from stdiff_ros.config.parameters import JOINT_PREFIX, split_key
from stdiff_ros.core.settings import ADAPTIVE, Settings

Parameters = Mapping[str, Any]
"""Flat and checked."""


def stated(parameters: Parameters, joint: str, key: str) -> Any:
    """The joint's own value, or else the common one, or else None."""
    return parameters.get(f"{JOINT_PREFIX}{joint}.{key}", parameters.get(key))


def overridden(parameters: Parameters, flags: Parameters) -> dict[str, Any]:
    """A flag holds for every joint."""
    return {key: flags.get(split_key(key)[1], old) for key, old in parameters.items()} | {**flags}


def raised(parameters: Parameters, needed: Mapping[str, Settings]) -> dict[str, Any]:
    """No limit falls. The wheels of a base are alike, so each gets the largest of their limits."""
    source = stated_input(parameters.get("input_type"), parameters.get("input_field", ()))
    base = make_base(parameters, parameters.get("joints", []), source)
    wheels = base.wheels if base else []
    named = filter(None, (split_key(key)[0] for key in parameters))
    joints = list(dict.fromkeys([*needed, *wheels, *named, *parameters.get("joints", [])]))
    result = dict(parameters)
    for key in LIMITS:
        values = {j: old for j in joints if (old := stated(parameters, j, key)) is not None}
        values |= {j: max(values.get(j, 0.0), getattr(each, key)) for j, each in needed.items()}
        if known := [values[wheel] for wheel in wheels if wheel in values]:
            values |= dict.fromkeys(wheels, max(known))
        if any(stated(parameters, joint, key) is None for joint in needed):
            result[key] = max(values.values())  # It serves the joints that no recording has, too.
        _assign(result, key, values, joints)
    periods = {joint: each.wrap_period for joint, each in needed.items() if each.wrap_period}
    _assign(result, "wrap_period", periods, joints)
    if not gives_a_limit(parameters):
        result.setdefault("estimator", ADAPTIVE)  # It ran until now, and limits change the default.
    return result


def _assign(
    parameters: dict[str, Any], key: str, values: Mapping[str, float], joints: Iterable[str]
) -> None:
    """In the common key, if all `joints` that go by it want the same. Else in their own keys."""
    sharing = [joint for joint in joints if f"{JOINT_PREFIX}{joint}.{key}" not in parameters]
    if len(wanted := {values.get(joint) for joint in sharing}) == 1 and None not in wanted:
        parameters[key] = wanted.pop()
    for joint, value in values.items():
        if stated(parameters, joint, key) != value:
            parameters[f"{JOINT_PREFIX}{joint}.{key}"] = value
