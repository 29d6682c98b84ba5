"""The one table of parameters, and how a value is read. It feeds the node and `stdiff check`."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from stdiff_ros.config.definitions import full_name
from stdiff_ros.config.inputs import INPUTS
from stdiff_ros.core.settings import LARGEST, SUPER_TWISTING, check_estimator, check_number
from stdiff_ros.core.theory.gains import PAPER_LAMBDA1, PAPER_LAMBDA2
from stdiff_ros.errors import SettingsError

MOST_JOINTS = 1024
JOINT_PREFIX, BASE_PREFIX = "joint.", "base."
_TOPIC = re.compile(r"(~?/)?(?:[A-Za-z_]\w*/)*[A-Za-z_]\w*", re.ASCII)
_QOS_WORDS = {
    "reliability": ("reliable", "best_effort", "system_default"),
    "durability": ("volatile", "transient_local", "system_default"),
    "history": ("keep_last", "keep_all", "system_default"),
}
_DEEPEST_QUEUE = 100_000
_OTHER_NAMES = {"l": "max_acceleration", "n": "noise_bound", "frequency": "rate"}
_LIKENESS_OF_A_TYPO = 0.75
"""Two swapped letters leave this much of a key with four."""
_ROS_SWITCHES = ("use_sim_time", "start_type_description_service")


def _from_text(key: str, value: object) -> object:
    if not isinstance(value, str):
        return value
    try:
        return float(value)
    except ValueError:
        hint = " Write a decimal point, not a comma." if "," in value else ""
        raise SettingsError(f"{key} must be a number, not {value!r}.{hint}") from None


def _number(key: str, value: object) -> float:
    return check_number(key, _from_text(key, value))


def _signed(key: str, value: object) -> float:
    number = _from_text(key, value)
    if isinstance(number, int | float) and number < 0:
        return -check_number(key, -number)
    return check_number(key, number)


def _scale(key: str, value: object) -> float:
    number = _signed(key, value)
    if abs(number) < 1 / LARGEST:
        raise SettingsError(f"{key} must not be 0. Give the units per count, such as 0.001534.")
    return number


def _positive(key: str, value: object) -> float:
    return check_number(key, _from_text(key, value), positive=True)


def _zero_or_between(least: float, most: float, unit: str) -> Callable[[str, object], float]:
    def read(key: str, value: object) -> float:
        number = _number(key, value)
        if number and not least <= number <= most:
            raise SettingsError(
                f"{key} must be 0, or from {least:g} to {most:g} {unit}, not {number:g}."
            )
        return number

    return read


def _switch(key: str, value: object) -> bool:
    if isinstance(value, str):
        value = {"true": True, "false": False}.get(value.lower(), value)
    if not isinstance(value, bool):
        raise SettingsError(f"{key} must be true or false, not {value!r}.")
    return value


def _names(key: str, value: object) -> list[str]:
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    names = []
    for item in items:
        if isinstance(item, bool) or not isinstance(item, str | int) or item == "":
            raise SettingsError(f"{key} must list joint names, not {item!r}. Put each in quotes.")
        names.append(str(item))
    if len(names) > MOST_JOINTS:
        raise SettingsError(
            f"{key} lists {len(names)} names, and one node takes at most {MOST_JOINTS}."
        )
    for index, name in enumerate(names):
        if name in names[:index]:
            raise SettingsError(f"{key} lists {name!r} twice. Remove one.")
    return names


def _interfaces(key: str, value: object) -> list[str]:
    items = list(value) if isinstance(value, list | tuple) else [value]
    if items not in ([], ["velocity"], ["position", "velocity"]):
        raise SettingsError(
            f"{key} must be [velocity] or [position, velocity], not {value!r}. Give the same as "
            "the controller's reference_and_state_interfaces."
        )
    return items


def _topic(key: str, value: object) -> str:
    if not isinstance(value, str) or len(value) > 200 or not _TOPIC.fullmatch(value):
        raise SettingsError(
            f"{key} must be a topic name such as /arm/joint_states, not {value!r}. "
            "Use letters, digits and _, with no digit right after a /."
        )
    return value


def _frame(key: str, value: object) -> str:
    if not isinstance(value, str) or not value or not value.isprintable():
        raise SettingsError(f"{key} must be a frame's name, such as base_link, not {value!r}.")
    return value


def _estimator(key: str, value: object) -> str:
    return check_estimator(key, value.lower() if isinstance(value, str) else value)


def _input_type(key: str, value: object) -> str:
    text = value if isinstance(value, str) else ""
    if (name := text.lower() if text.lower() in INPUTS else full_name(text)) is None:
        raise SettingsError(
            f"{key} must be a message type such as sensor_msgs/msg/Range, or one of "
            f"{', '.join(INPUTS)}, not {value!r}. Leave it out to take the publisher's."
        )
    return name


def _paths(key: str, value: object) -> list[str]:
    """A list, or text with commas. Only the message type can tell whether a path is right."""
    items = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str) for item in items):
        raise SettingsError(
            f"{key} must name fields such as pose.position.z, not {value!r}. Put each in quotes, "
            "since ROS reads a bare y as true."
        )
    text = ",".join(map(str, items)).strip()
    text = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    return [path.strip(" '\"") for path in text.split(",")] if text.strip() else []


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
        return self.read in (_names, _interfaces)


PARAMETERS = {
    "max_acceleration": Parameter(
        _positive,
        description=(
            "The joint's largest acceleration L, in units/s². With noise_bound, it gives the error "
            "bound."
        ),
        per_joint=True,
        live=True,
    ),
    "noise_bound": Parameter(
        _number,
        description=(
            "The largest error N of a reading, in the position's units. Give it with "
            "max_acceleration, or give neither."
        ),
        per_joint=True,
        live=True,
    ),
    "estimator": Parameter(
        _estimator,
        default=SUPER_TWISTING,
        description=(
            "adaptive is the more accurate. super_twisting is the paper's, and the default once "
            "max_acceleration and noise_bound are given."
        ),
        per_joint=True,
        live=True,
    ),
    "lambda1": Parameter(
        _number,
        default=PAPER_LAMBDA1,
        description=(
            "The gain λ1 of super_twisting. If you give only lambda2, it is picked to fit."
        ),
        per_joint=True,
        live=True,
    ),
    "lambda2": Parameter(
        _number,
        default=PAPER_LAMBDA2,
        description=(
            "The gain λ2 of super_twisting, above 1. A larger one converges sooner, with more "
            "noise."
        ),
        per_joint=True,
        live=True,
    ),
    "alpha": Parameter(
        _number,
        default=0.0,
        description=(
            "The α in the paper's condition (3) on the gains, above 1 and at most 4. 0 takes the "
            "smallest that fits."
        ),
        per_joint=True,
        live=True,
    ),
    "guard": Parameter(
        _switch,
        default=True,
        description=(
            "Whether to clip the velocity to what the samples allow. Off, super_twisting is "
            "exactly the paper's."
        ),
        per_joint=True,
        live=True,
    ),
    "cutoff_frequency": Parameter(
        _number,
        default=0.0,
        description=(
            "The cutoff in Hz of a low-pass on the velocity, for less noise and more delay. 0 is "
            "off."
        ),
        per_joint=True,
        live=True,
    ),
    "max_error_bound": Parameter(
        _number,
        default=0.0,
        description=(
            "An error bound above this, in units/s, is an ERROR in /diagnostics. 0 is off."
        ),
        per_joint=True,
        live=True,
    ),
    "speed_limit": Parameter(
        _number,
        default=0.0,
        description=(
            "~/overspeed is false only while the joint is proved slower than this, in units/s. 0 "
            "is off."
        ),
        per_joint=True,
        live=True,
    ),
    "inertia": Parameter(
        _number,
        default=0.0,
        description=(
            "The effort that gives an acceleration of 1 unit/s². With it, adaptive uses a "
            "JointState's effort. 0 is off."
        ),
        per_joint=True,
        live=True,
    ),
    "min_position": Parameter(
        _signed,
        description="Readings below this, such as a sensor's error codes, are dropped.",
        per_joint=True,
        live=True,
    ),
    "max_position": Parameter(
        _signed,
        description="Readings above this, such as a sensor's error codes, are dropped.",
        per_joint=True,
        live=True,
    ),
    "scale": Parameter(
        _scale,
        default=1.0,
        description=(
            "Each reading is multiplied by this, as from counts to radians. All other values are "
            "in the resulting units."
        ),
        per_joint=True,
    ),
    "wrap_period": Parameter(
        _number,
        default=0.0,
        description=(
            "The period at which the scaled position wraps around, such as 360 for degrees. 0 is "
            "off."
        ),
        per_joint=True,
    ),
    "joints": Parameter(
        _names,
        description=(
            "The joints to take, in order, and by default all. For an array or for fields, it "
            "gives their names."
        ),
    ),
    "input_topic": Parameter(
        _topic, default="joint_states", description="The topic with the positions."
    ),
    "input_type": Parameter(
        _input_type,
        default="joint_state",
        description=(
            "The message type, such as sensor_msgs/msg/Range. If it is not given, the publisher's "
            "is taken."
        ),
    ),
    "input_field": Parameter(
        _paths,
        description=(
            "Which numbers of the message to read: a path such as pose.position.z, "
            "or a list of paths."
        ),
    ),
    "rate": Parameter(
        _zero_or_between(1e-3, 1e5, "Hz"),
        default=100.0,
        description="How often to publish, in Hz. 0 publishes once for each input message.",
    ),
    "timeout": Parameter(
        _positive,
        default=0.5,
        description="A joint is stale after this many seconds without a sample.",
    ),
    "sample_period": Parameter(
        _zero_or_between(1e-6, 1e3, "s"),
        default=0.0,
        description=(
            "The sensor's exact period in seconds. Samples are then timed by it, which removes the "
            "stamps' jitter. 0 is off."
        ),
    ),
    "measured_state_interfaces": Parameter(
        _interfaces,
        description=(
            "What ~/measured_state gives to a pid_controller: [velocity] or [position, velocity]. "
            "It needs joints."
        ),
    ),
    "base.left_wheel_names": Parameter(
        _names, description="The left wheels of a differential or skid-steer base."
    ),
    "base.right_wheel_names": Parameter(
        _names, description="The right wheels of a differential or skid-steer base."
    ),
    "base.mecanum_wheel_names": Parameter(
        _names,
        description=(
            "The wheels of a mecanum base: front left, front right, rear left and rear right."
        ),
    ),
    "base.wheel_radius": Parameter(_positive, description="The wheels' radius, in metres."),
    "base.wheel_separation": Parameter(
        _positive, description="The distance between the left and right wheels, in metres."
    ),
    "base.wheelbase": Parameter(
        _positive, description="The distance between the front and rear mecanum wheels, in metres."
    ),
    "base.frame_id": Parameter(
        _frame,
        default="base_link",
        description="The frame that moves with the base, in which its twist is given.",
    ),
    "base.odom_frame_id": Parameter(
        _frame, default="odom", description="The fixed frame in which the base's pose is given."
    ),
    "base.enable_odom_tf": Parameter(
        _switch, default=False, description="Whether to publish the base's pose on /tf too."
    ),
    "base.slip": Parameter(
        _number,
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


def is_ros_key(key: str) -> bool:
    return key in _ROS_SWITCHES or key.startswith("qos_overrides.")


def read_value(key: str, value: object) -> Any:
    """The checked value of one of our parameters. Raises SettingsError."""
    joint, name = split_key(key)
    if name not in PARAMETERS:
        raise SettingsError(f"{key} is not a parameter. {_instead_of(key)}")
    if joint is not None and not PARAMETERS[name].per_joint:
        raise SettingsError(f"{key}: {name} is the same for all joints. Move it out of `joint`.")
    return PARAMETERS[name].read(key, value)


def check_ros_value(key: str, value: object) -> None:
    """Refuse those values of ROS's own keys at which rclpy would stop."""
    policy = key.rpartition(".")[2]
    if key in _ROS_SWITCHES and not isinstance(value, bool):
        raise SettingsError(f"{key} must be true or false, without quotes, not {value!r}.")
    if policy in _QOS_WORDS and str(value).lower() not in _QOS_WORDS[policy]:
        raise SettingsError(f"{key} must be one of {', '.join(_QOS_WORDS[policy])}, not {value!r}.")
    if policy == "depth" and (type(value) is not int or not 0 < value <= _DEEPEST_QUEUE):
        raise SettingsError(
            f"{key} must be a whole number from 1 to {_DEEPEST_QUEUE}, not {value!r}."
        )


def _instead_of(key: str) -> str:
    """The key that was meant, if this one is misspelt, cut short or misplaced. Else all keys."""
    prefix, _, name = key.rpartition(".")
    rows = {row.removeprefix(BASE_PREFIX): row for row in (*PARAMETERS, *_ROS_SWITCHES)}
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
