"""From flat parameters, as ROS hands them over, to one checked object."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import copysign, inf
from typing import Any

from stdiff_ros.config.inputs import SCALAR_NAME, InputType, Shape, stated_input
from stdiff_ros.config.kinematics import Base, make_base
from stdiff_ros.config.parameters import (
    BASE_PREFIX,
    JOINT_PREFIX,
    PARAMETERS,
    read_value,
    split_key,
)
from stdiff_ros.config.ros_keys import check_ros_value, is_ros_key
from stdiff_ros.core.settings import ADAPTIVE, Settings, check_settings
from stdiff_ros.core.theory.gains import choose_gains
from stdiff_ros.errors import SettingsError

LIMITS = ("max_acceleration", "noise_bound")
GAINS = ("lambda1", "lambda2")
ON_THE_BOUND = ("max_error_bound", "speed_limit")
"""What a user may ask of the bound. Each needs limits."""
_BESIDE_SETTINGS = ("scale", *ON_THE_BOUND, "inertia", "min_position", "max_position")
"""Per joint, and not the core's business."""
_UNSET = (None, "null")
"""ROS reads `[]` as no value. `ros2 param dump` writes that as `null`, which ROS reads as text."""


class MissingLimitError(SettingsError):
    """L or N is not given. The caller knows where the user should have put it."""


@dataclass(frozen=True)
class Config:
    """Everything that the node or a replay needs. The fields are the parameters of that name."""

    given: dict[str, Any]
    """The checked parameters that the user gave."""
    values: dict[str, Any]
    """Those, and the λ1 that goes with each λ2."""
    default: Settings | None
    """For joints with no settings of their own. None if only some joints have L and N."""
    overrides: dict[str, Settings]
    limits_are_optional: bool
    """Whether it began with no limits. Then they may be set live, one at a time."""
    speed_limited: list[str]
    """The joints that are known to have a `speed_limit`, and "" if all others have one too."""
    base: Base | None
    joints: list[str]
    input: InputType
    """What `input_type` and `input_field` say, or what the topic has been found to carry."""
    input_topic: str
    rate: float
    timeout: float
    sample_period: float
    measured_state_interfaces: list[str]

    @property
    def input_type(self) -> str:
        return self.input.name

    @property
    def time_unit(self) -> float:
        """Seconds per unit of the times that the core and a sink get."""
        return self.sample_period or 1e-9

    def joint_value(self, joint: str, key: str) -> float:
        """Of a parameter that is per joint, and beside the `Settings`."""
        return float(_joint_value(self.given, joint, key, PARAMETERS[key].default))

    def position_range(self, joint: str) -> tuple[float, float]:
        return _position_range(self.given, joint)

    def signed_inertia(self, joint: str) -> float:
        """A negative `scale` reverses the joint, and so its effort too."""
        return copysign(self.joint_value(joint, "inertia"), self.joint_value(joint, "scale"))

    def settings(self, joint: str) -> Settings | None:
        return self.overrides.get(joint, self.default)

    def changed(self, changes: Mapping[str, object]) -> Config:
        """This configuration after a set while running. Raises SettingsError."""
        for key, value in changes.items():
            if is_ros_key(key):
                continue
            if value is None:
                raise SettingsError(f"{key} cannot be unset. Give it a value.")
            read_value(key, value)
            if not PARAMETERS[split_key(key)[1]].live:
                raise SettingsError(f"{key} is read-only. Change it in the file, and restart.")
        return make_config({**self.given, **changes}, self.limits_are_optional, self.input)

    def reading(self, found: InputType) -> Config:
        """This configuration, for the input that has been found. Raises SettingsError."""
        return make_config(self.given, self.limits_are_optional, found)


def make_config(
    parameters: Mapping[str, object],
    limits_are_optional: bool = False,
    found: InputType | None = None,
) -> Config:
    """Check every parameter, and all gains against condition (3). Raises SettingsError.

    Limits are optional if none is given at all. A joint that lacks one then claims nothing.
    The input that has been `found` on a topic takes the place of the one that they state.
    """
    values: dict[str, Any] = {}
    for key, value in parameters.items():
        if is_ros_key(key):
            check_ros_value(key, value)
        elif not (_may_be_unset(key) and value in _UNSET):
            values[key] = read_value(key, value)
    optional = limits_are_optional or not gives_a_limit(values)

    common: dict[str, Any] = {}
    own: dict[str, dict[str, Any]] = {}
    for key, value in values.items():
        joint, name = split_key(key)
        if PARAMETERS[name].per_joint and name not in _BESIDE_SETTINGS:
            (common if joint is None else own.setdefault(joint, {}))[name] = value
    structure = {
        key: values.get(key, row.default)
        for key, row in PARAMETERS.items()
        if not row.per_joint and not key.startswith(BASE_PREFIX)
    }
    listed = structure.pop("joints") or []
    stated = stated_input(values.get("input_type"), structure.pop("input_field") or ())
    del structure["input_type"]
    kind = (found or stated).with_joints(listed)
    if kind.shape is Shape.SCALAR:
        if not kind.stamps_outputs and listed not in ([], [SCALAR_NAME]):
            raise SettingsError("joints has no meaning for a scalar input_type. Remove it.")
        if len(listed) > 1:
            raise SettingsError(
                f"joints has {len(listed)} names, but {kind.message} holds one number. Give one "
                "name, or remove joints."
            )
        listed = listed or [SCALAR_NAME]
    structure["measured_state_interfaces"] = values.get("measured_state_interfaces", [])
    if structure["measured_state_interfaces"] and not listed:
        raise SettingsError(
            "measured_state_interfaces needs joints, since pid_controller reads the values by "
            "index. List them in the order of its dof_names."
        )
    base = make_base(values, listed, kind)

    complete = optional or all(key in common for key in LIMITS)
    if complete:  # So that a misspelt name is noticed here too.
        own = {joint: own.get(joint, {}) for joint, _ in map(split_key, values) if joint}
    default = _settings(None, common, {}, optional) if complete or not own else None
    named = dict.fromkeys([*own, *(() if complete else listed), *(base.wheels if base else ())])
    overrides = {joint: _settings(joint, common, own.get(joint, {}), optional) for joint in named}
    for joint, number in kind.formats.items():
        settings = overrides.get(joint, default)
        if number.period and settings and not settings.wrap_period:
            period = number.period * abs(_joint_value(values, joint, "scale", 1.0))
            wrapping = {**own.get(joint, {}), "wrap_period": period}
            overrides[joint] = _settings(joint, common, wrapping, optional)

    for joint, settings in [("", default), *overrides.items()]:
        _check_beside_settings(values, joint, settings)
    known = dict.fromkeys(["", *named, *(split_key(key)[0] or "" for key in values)])
    limited = [joint for joint in known if _joint_value(values, joint, "speed_limit", 0)]
    if listed:  # A joint that is left out counts only if it has a limit of its own.
        limited = [j for j in limited if not j or f"{JOINT_PREFIX}{j}.speed_limit" in values]

    given = dict(values)
    if optional:
        values.setdefault("estimator", ADAPTIVE)
    if default is None or default.has_limits:
        values["lambda1"] = _picked_lambda1(common) if default is None else default.gains.lambda1
    else:
        values |= dict.fromkeys(GAINS)  # So that `ros2 param dump` writes a file that is accepted.
    for joint, settings in overrides.items():
        differs = settings.gains.lambda1 != (values["lambda1"] or PARAMETERS["lambda1"].default)
        if "lambda2" in own.get(joint, {}) or differs:
            values[f"{JOINT_PREFIX}{joint}.lambda1"] = settings.gains.lambda1
    return Config(
        given, values, default, overrides, optional, limited, base, listed, kind, **structure
    )


def gives_a_limit(keys: Iterable[str]) -> bool:
    """Whether these parameters hold an L or an N, for all joints or for any one."""
    return any(split_key(key)[1] in LIMITS for key in keys)


def _may_be_unset(key: str) -> bool:
    return key in GAINS or (key in PARAMETERS and PARAMETERS[key].default is None)


def _joint_value(given: Mapping[str, Any], joint: str, key: str, default: object) -> Any:
    return given.get(f"{JOINT_PREFIX}{joint}.{key}", given.get(key, default))


def _position_range(given: Mapping[str, Any], joint: str) -> tuple[float, float]:
    least = _joint_value(given, joint, "min_position", -inf)
    return least, _joint_value(given, joint, "max_position", inf)


def _who(joint: str | None) -> str:
    return f"joint {joint!r}" if joint else "all joints"


def _check_beside_settings(given: Mapping[str, Any], joint: str, settings: Settings | None) -> None:
    least, most = _position_range(given, joint)
    if least >= most:
        raise SettingsError(
            f"{_who(joint)}: min_position ({least:g}) must be below max_position ({most:g})."
        )
    for key in ON_THE_BOUND:
        if settings and not settings.has_limits and _joint_value(given, joint, key, 0):
            raise MissingLimitError(
                f"{_who(joint)}: {key} needs a bound, and so max_acceleration and "
                "noise_bound. Give both, or remove it; `stdiff tune` finds them."
            )


def _settings(
    joint: str | None, common: dict[str, Any], own: dict[str, Any], optional: bool
) -> Settings:
    merged = {**common, **own}
    if "lambda2" in own and "lambda1" not in own:
        merged.pop("lambda1", None)
    merged["alpha"] = merged.get("alpha") or None
    who = _who(joint)
    missing = [key for key in LIMITS if key not in merged]
    if optional:  # It stays the estimator when limits are set live.
        merged.setdefault("estimator", ADAPTIVE)
    if missing and optional:
        merged |= dict.fromkeys(LIMITS)
    elif missing:
        raise MissingLimitError(
            f"{who}: no {' and no '.join(missing)} given. State the largest acceleration L as "
            "max_acceleration and the largest measurement error N as noise_bound; "
            "`stdiff tune` finds both."
        )
    try:
        return check_settings(**merged)
    except SettingsError as error:
        raise type(error)(f"{who}: {error}") from None


def _picked_lambda1(common: dict[str, Any]) -> float:
    try:
        alpha = common.get("alpha") or None
        return choose_gains(common.get("lambda1"), common.get("lambda2"), alpha).lambda1
    except SettingsError as error:
        raise type(error)(f"all joints: {error}") from None
