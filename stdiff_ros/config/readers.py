"""How each kind of value is read and checked.

A reader takes the key as it was written, and the value. It raises SettingsError. Launch arguments
come as text, so numbers and switches may be text too.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable

from stdiff_ros.config.definitions import full_name
from stdiff_ros.config.fields import MOST_JOINTS
from stdiff_ros.config.inputs import INPUTS
from stdiff_ros.core.settings import LARGEST, check_estimator, check_number
from stdiff_ros.errors import SettingsError

_TOPIC = re.compile(r"(~?/)?(?:[A-Za-z_]\w*/)*[A-Za-z_]\w*", re.ASCII)


def _from_text(key: str, value: object) -> object:
    if not isinstance(value, str):
        return value
    try:
        return float(value)
    except ValueError:
        hint = " Write a decimal point, not a comma." if "," in value else ""
        raise SettingsError(f"{key} must be a number, not {value!r}.{hint}") from None


def read_number(key: str, value: object) -> float:
    return check_number(key, _from_text(key, value))


def read_signed(key: str, value: object) -> float:
    number = _from_text(key, value)
    if isinstance(number, int | float) and number < 0:
        return -check_number(key, -number)
    return check_number(key, number)


def read_scale(key: str, value: object) -> float:
    number = read_signed(key, value)
    if abs(number) < 1 / LARGEST:
        raise SettingsError(f"{key} must not be 0. Give the units per count, such as 0.001534.")
    return number


def read_positive(key: str, value: object) -> float:
    return check_number(key, _from_text(key, value), positive=True)


def zero_or_between(least: float, most: float, unit: str) -> Callable[[str, object], float]:
    def read(key: str, value: object) -> float:
        number = read_number(key, value)
        if number and not least <= number <= most:
            raise SettingsError(
                f"{key} must be 0, or from {least:g} to {most:g} {unit}, not {number:g}."
            )
        return number

    return read


def read_switch(key: str, value: object) -> bool:
    if isinstance(value, str):
        value = {"true": True, "false": False}.get(value.lower(), value)
    if not isinstance(value, bool):
        raise SettingsError(f"{key} must be true or false, not {value!r}.")
    return value


def read_names(key: str, value: object) -> list[str]:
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


def read_interfaces(key: str, value: object) -> list[str]:
    items = list(value) if isinstance(value, list | tuple) else [value]
    if items not in ([], ["velocity"], ["position", "velocity"]):
        raise SettingsError(
            f"{key} must be [velocity] or [position, velocity], not {value!r}. Give the same as "
            "the controller's reference_and_state_interfaces."
        )
    return items


def read_topic(key: str, value: object) -> str:
    if not isinstance(value, str) or len(value) > 200 or not _TOPIC.fullmatch(value):
        raise SettingsError(
            f"{key} must be a topic name such as /arm/joint_states, not {value!r}. "
            "Use letters, digits and _, with no digit right after a /."
        )
    return value


def read_frame(key: str, value: object) -> str:
    if not isinstance(value, str) or not value or not value.isprintable():
        raise SettingsError(f"{key} must be a frame's name, such as base_link, not {value!r}.")
    return value


def read_estimator(key: str, value: object) -> str:
    return check_estimator(key, value.lower() if isinstance(value, str) else value)


def read_input_type(key: str, value: object) -> str:
    text = value if isinstance(value, str) else ""
    if (name := text.lower() if text.lower() in INPUTS else full_name(text)) is None:
        raise SettingsError(
            f"{key} must be a message type such as sensor_msgs/msg/Range, or one of "
            f"{', '.join(INPUTS)}, not {value!r}. Leave it out to take the publisher's."
        )
    return name


def read_paths(key: str, value: object) -> list[str]:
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
