"""The parameters that ROS itself gives to a node."""

from __future__ import annotations

from stdiff_ros.errors import SettingsError

ROS_SWITCHES = ("use_sim_time", "start_type_description_service")
_QOS_WORDS = {
    "reliability": ("reliable", "best_effort", "system_default"),
    "durability": ("volatile", "transient_local", "system_default"),
    "history": ("keep_last", "keep_all", "system_default"),
}
_DEEPEST_QUEUE = 100_000


def is_ros_key(key: str) -> bool:
    return key in ROS_SWITCHES or key.startswith("qos_overrides.")


def check_ros_value(key: str, value: object) -> None:
    """Refuse those values of ROS's own keys at which rclpy would stop."""
    policy = key.rpartition(".")[2]
    if key in ROS_SWITCHES and not isinstance(value, bool):
        raise SettingsError(f"{key} must be true or false, without quotes, not {value!r}.")
    if policy in _QOS_WORDS and str(value).lower() not in _QOS_WORDS[policy]:
        raise SettingsError(f"{key} must be one of {', '.join(_QOS_WORDS[policy])}, not {value!r}.")
    if policy == "depth" and (type(value) is not int or not 0 < value <= _DEEPEST_QUEUE):
        raise SettingsError(
            f"{key} must be a whole number from 1 to {_DEEPEST_QUEUE}, not {value!r}."
        )
