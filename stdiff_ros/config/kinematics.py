"""A wheeled base, and its kinematics: (vx, vy, yaw rate) = J·ω, for the wheels' speeds ω in rad/s.

With the wheels' radius r and the separation s of the two sides, as in ros2_controllers:

    differential:  vx = r·(R + L)/2,  yaw rate = r·(R − L)/s,  where L and R are each side's mean
    mecanum:       vx = r·(FL + FR + RL + RR)/4,  vy = r·(−FL + FR + RL − RR)/4,
                   yaw rate = r·(−FL + FR − RL + RR)/(2·(s + wheelbase))
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from stdiff_ros.config.inputs import InputType, Shape
from stdiff_ros.config.parameters import PARAMETERS
from stdiff_ros.errors import SettingsError

DIFFERENTIAL, MECANUM = "differential", "mecanum"
_LEFT, _RIGHT, _MECANUM = (f"base.{side}_wheel_names" for side in ("left", "right", "mecanum"))
_RADIUS, _SEPARATION, _WHEELBASE = "base.wheel_radius", "base.wheel_separation", "base.wheelbase"
_NEEDS = {
    DIFFERENTIAL: (_LEFT, _RIGHT, _RADIUS, _SEPARATION),
    MECANUM: (_MECANUM, _RADIUS, _SEPARATION, _WHEELBASE),
}

Jacobian = list[list[float]]
"""The rows of vx, vy and the yaw rate, with a column for each wheel."""


@dataclass(frozen=True)
class Base:
    kind: str
    wheels: list[str]
    jacobian: Jacobian
    frame_id: str
    odom_frame_id: str
    enable_odom_tf: bool
    slip: float


def make_base(values: Mapping[str, Any], joints: Sequence[str], source: InputType) -> Base | None:
    """From checked parameters. None if they describe no base. Raises SettingsError."""
    base = {key: values.get(key, row.default) for key, row in PARAMETERS.items()}
    if not any(base[key] for keys in _NEEDS.values() for key in keys):
        return None
    kind = MECANUM if base[_MECANUM] else DIFFERENTIAL
    if kind == MECANUM and (base[_LEFT] or base[_RIGHT]):
        raise SettingsError(
            f"two kinds of base are given. Keep either {_MECANUM}, or {_LEFT} and {_RIGHT}."
        )
    if missing := [key for key in _NEEDS[kind] if not base[key]]:
        raise SettingsError(f"a {kind} base needs {' and '.join(missing)}. Lengths are in metres.")
    wheels = base[_MECANUM] or base[_LEFT] + base[_RIGHT]
    numbered = not joints and source.shape is Shape.ARRAY
    joints = joints or source.fixed_joints()
    for wheel in wheels:
        if wheels.count(wheel) > 1:
            raise SettingsError(f"the wheel {wheel!r} is on both sides of the base. Remove one.")
        if numbered and not wheel.isdecimal():
            raise SettingsError(
                f"the base's wheel {wheel!r} is not among joints, and an array carries no names. "
                "Name its elements in joints, in their order."
            )
        if joints and wheel not in joints:
            raise SettingsError(
                f"the base's wheel {wheel!r} is not among joints ({', '.join(joints)}). "
                "Correct its name, or add it there."
            )
    if kind == DIFFERENTIAL:
        sides = len(base[_LEFT]), len(base[_RIGHT])
        jacobian = _differential(*sides, base[_RADIUS], base[_SEPARATION])
    elif len(wheels) == 4:
        jacobian = _mecanum(base[_RADIUS], base[_SEPARATION], base[_WHEELBASE])
    else:
        raise SettingsError(
            f"{_MECANUM} lists {len(wheels)} wheels. Give four: front left, front right, rear left "
            "and rear right."
        )
    frames = base["base.frame_id"], base["base.odom_frame_id"]
    if base["base.enable_odom_tf"] and frames[0] == frames[1]:
        raise SettingsError(
            f"base.frame_id and base.odom_frame_id are both {frames[0]}, and tf needs two frames. "
            "Change one."
        )
    return Base(kind, wheels, jacobian, *frames, base["base.enable_odom_tf"], base["base.slip"])


def _differential(lefts: int, rights: int, radius: float, separation: float) -> Jacobian:
    shares = [-radius / lefts] * lefts + [radius / rights] * rights
    return [
        [abs(share) / 2 for share in shares],
        [0.0] * len(shares),
        [share / separation for share in shares],
    ]


def _mecanum(radius: float, separation: float, wheelbase: float) -> Jacobian:
    along, around = radius / 4, radius / (2 * (separation + wheelbase))
    return [
        [along, along, along, along],
        [-along, along, along, -along],
        [-around, around, -around, around],
    ]
