"""The one table of parameters. It feeds the node, its launch file and `stdiff check`."""

from __future__ import annotations

import difflib
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from stdiff_ros.config import readers
from stdiff_ros.config.ros_keys import ROS_SWITCHES
from stdiff_ros.core.settings import SUPER_TWISTING
from stdiff_ros.core.theory.gains import PAPER_LAMBDA1, PAPER_LAMBDA2
from stdiff_ros.errors import SettingsError

JOINT_PREFIX, BASE_PREFIX = "joint.", "base."
_OTHER_NAMES = {"l": "max_acceleration", "n": "noise_bound", "frequency": "rate"}
_LIKENESS_OF_A_TYPO = 0.75
"""Two swapped letters leave this much of a key with four."""


@dataclass(frozen=True)
class Parameter:
    read: Callable[[str, object], Any]
    """Takes the key as it was written and its value. Raises SettingsError."""
    _: KW_ONLY
    default: object = None
    """None where there is no default value."""
    description: str
    per_joint: bool = False
    live: bool = False
    """Whether it may change while the node runs."""

    @property
    def is_list(self) -> bool:
        return self.read in (readers.read_names, readers.read_interfaces)


PARAMETERS = {
    "max_acceleration": Parameter(
        readers.read_positive,
        description=(
            "The joint's largest acceleration L, in units/s². With noise_bound, it gives the error "
            "bound."
        ),
        per_joint=True,
        live=True,
    ),
    "noise_bound": Parameter(
        readers.read_number,
        description=(
            "The largest error N of a reading, in the position's units. Give it with "
            "max_acceleration, or give neither."
        ),
        per_joint=True,
        live=True,
    ),
    "estimator": Parameter(
        readers.read_estimator,
        default=SUPER_TWISTING,
        description=(
            "adaptive is the more accurate. super_twisting is the paper's, and the default once "
            "max_acceleration and noise_bound are given."
        ),
        per_joint=True,
        live=True,
    ),
    "lambda1": Parameter(
        readers.read_number,
        default=PAPER_LAMBDA1,
        description=(
            "The gain λ1 of super_twisting. If you give only lambda2, it is picked to fit."
        ),
        per_joint=True,
        live=True,
    ),
    "lambda2": Parameter(
        readers.read_number,
        default=PAPER_LAMBDA2,
        description=(
            "The gain λ2 of super_twisting, above 1. A larger one converges sooner, with more "
            "noise."
        ),
        per_joint=True,
        live=True,
    ),
    "alpha": Parameter(
        readers.read_number,
        default=0.0,
        description=(
            "The α in the paper's condition (3) on the gains, above 1 and at most 4. 0 takes the "
            "smallest that fits."
        ),
        per_joint=True,
        live=True,
    ),
    "guard": Parameter(
        readers.read_switch,
        default=True,
        description=(
            "Whether to clip the velocity to what the samples allow. Off, super_twisting is "
            "exactly the paper's."
        ),
        per_joint=True,
        live=True,
    ),
    "cutoff_frequency": Parameter(
        readers.read_number,
        default=0.0,
        description=(
            "The cutoff in Hz of a low-pass on the velocity, for less noise and more delay. 0 is "
            "off."
        ),
        per_joint=True,
        live=True,
    ),
    "max_error_bound": Parameter(
        readers.read_number,
        default=0.0,
        description=(
            "An error bound above this, in units/s, is an ERROR in /diagnostics. 0 is off."
        ),
        per_joint=True,
        live=True,
    ),
    "speed_limit": Parameter(
        readers.read_number,
        default=0.0,
        description=(
            "~/overspeed is false only while the joint is proved slower than this, in units/s. 0 "
            "is off."
        ),
        per_joint=True,
        live=True,
    ),
    "inertia": Parameter(
        readers.read_number,
        default=0.0,
        description=(
            "The effort that gives an acceleration of 1 unit/s². With it, adaptive uses a "
            "JointState's effort. 0 is off."
        ),
        per_joint=True,
        live=True,
    ),
    "min_position": Parameter(
        readers.read_signed,
        description="Readings below this, such as a sensor's error codes, are dropped.",
        per_joint=True,
        live=True,
    ),
    "max_position": Parameter(
        readers.read_signed,
        description="Readings above this, such as a sensor's error codes, are dropped.",
        per_joint=True,
        live=True,
    ),
    "scale": Parameter(
        readers.read_scale,
        default=1.0,
        description=(
            "Each reading is multiplied by this, as from counts to radians. All other values are "
            "in the resulting units."
        ),
        per_joint=True,
    ),
    "wrap_period": Parameter(
        readers.read_number,
        default=0.0,
        description=(
            "The period at which the scaled position wraps around, such as 360 for degrees. 0 is "
            "off."
        ),
        per_joint=True,
    ),
    "joints": Parameter(
        readers.read_names,
        description=(
            "The joints to take, in order, and by default all. For an array or for fields, it "
            "gives their names."
        ),
    ),
    "input_topic": Parameter(
        readers.read_topic, default="joint_states", description="The topic with the positions."
    ),
    "input_type": Parameter(
        readers.read_input_type,
        default="joint_state",
        description=(
            "The message type, such as sensor_msgs/msg/Range. If it is not given, the publisher's "
            "is taken."
        ),
    ),
    "input_field": Parameter(
        readers.read_paths,
        description=(
            "Which numbers of the message to read: a path such as pose.position.z, "
            "or a list of paths."
        ),
    ),
    "rate": Parameter(
        readers.zero_or_between(1e-3, 1e5, "Hz"),
        default=100.0,
        description="How often to publish, in Hz. 0 publishes once for each input message.",
    ),
    "timeout": Parameter(
        readers.read_positive,
        default=0.5,
        description="A joint is stale after this many seconds without a sample.",
    ),
    "sample_period": Parameter(
        readers.zero_or_between(1e-6, 1e3, "s"),
        default=0.0,
        description=(
            "The sensor's exact period in seconds. Samples are then timed by it, which removes the "
            "stamps' jitter. 0 is off."
        ),
    ),
    "measured_state_interfaces": Parameter(
        readers.read_interfaces,
        description=(
            "What ~/measured_state gives to a pid_controller: [velocity] or [position, velocity]. "
            "It needs joints."
        ),
    ),
    "base.left_wheel_names": Parameter(
        readers.read_names, description="The left wheels of a differential or skid-steer base."
    ),
    "base.right_wheel_names": Parameter(
        readers.read_names, description="The right wheels of a differential or skid-steer base."
    ),
    "base.mecanum_wheel_names": Parameter(
        readers.read_names,
        description=(
            "The wheels of a mecanum base: front left, front right, rear left and rear right."
        ),
    ),
    "base.wheel_radius": Parameter(
        readers.read_positive, description="The wheels' radius, in metres."
    ),
    "base.wheel_separation": Parameter(
        readers.read_positive,
        description="The distance between the left and right wheels, in metres.",
    ),
    "base.wheelbase": Parameter(
        readers.read_positive,
        description="The distance between the front and rear mecanum wheels, in metres.",
    ),
    "base.frame_id": Parameter(
        readers.read_frame,
        default="base_link",
        description="The frame that moves with the base, in which its twist is given.",
    ),
    "base.odom_frame_id": Parameter(
        readers.read_frame,
        default="odom",
        description="The fixed frame in which the base's pose is given.",
    ),
    "base.enable_odom_tf": Parameter(
        readers.read_switch,
        default=False,
        description="Whether to publish the base's pose on /tf too.",
    ),
    "base.slip": Parameter(
        readers.read_number,
        default=0.05,
        description=(
            "The standard deviation of a wheel's ground speed, as a share of that speed. It sets "
            "the covariances."
        ),
    ),
}


def split_key(key: str) -> tuple[str | None, str]:
    """(joint name or None, the table's key). A joint's name may itself hold dots."""
    joint, _, name = key.removeprefix(JOINT_PREFIX).rpartition(".")
    return (joint, name) if key.startswith(JOINT_PREFIX) and joint else (None, key)


def read_value(key: str, value: object) -> Any:
    """The checked value of one of our parameters. Raises SettingsError."""
    joint, name = split_key(key)
    if name not in PARAMETERS:
        raise SettingsError(f"{key} is not a parameter. {_instead_of(key)}")
    if joint is not None and not PARAMETERS[name].per_joint:
        raise SettingsError(f"{key}: {name} is the same for all joints. Move it out of `joint`.")
    return PARAMETERS[name].read(key, value)


def _instead_of(key: str) -> str:
    """The key that was meant, if this one is misspelt, cut short or misplaced. Else all keys."""
    prefix, _, name = key.rpartition(".")
    rows = {row.removeprefix(BASE_PREFIX): row for row in (*PARAMETERS, *ROS_SWITCHES)}
    name = _OTHER_NAMES.get(name.lower(), name.lower())
    per_joint = [row for row in PARAMETERS if PARAMETERS[row].per_joint]
    of_base = key.startswith(BASE_PREFIX)
    longer = [row for row in rows if f"_{name}" in f"_{row}"]
    typos = difflib.get_close_matches(name, rows, 1, _LIKENESS_OF_A_TYPO)
    for match in typos or (longer if len(longer) == 1 else ()):
        if prefix and not of_base and match in per_joint:
            joint = "<name>" if prefix == "joint" else prefix.partition(".")[2] or prefix
            return f"Did you mean {JOINT_PREFIX}{joint}.{match}?"
        return f"Did you mean {rows[match]}?"
    if key.startswith(JOINT_PREFIX):
        return f"A joint can have these: {', '.join(per_joint)}."
    known = [row for row in PARAMETERS if row.startswith(BASE_PREFIX) == of_base]
    return f"{'A base has these' if of_base else 'The parameters are'}: {', '.join(known)}."
