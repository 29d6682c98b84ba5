"""Notices parameters that ROS has misread.

When rcl leaves a nested key with a dot in it, it takes back only the last part of that key. Under
`joint:`, the keys `arm.j1`, `arm.j2` and `grip` so arrive as `arm.j1`, `arm.arm.j2` and
`arm.arm.grip`, and the later joints get the common L and N.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from stdiff_ros.config.parameters import JOINT_PREFIX, split_key
from stdiff_ros.errors import SettingsError

FLAT_KEYS = (
    "ROS misreads what follows a nested key with a dot in it. Write flat keys in place of the "
    "block `joint:`, as in `joint.{name}.max_acceleration: 10`, or run `stdiff tune` again."
)
_LIMITS = ("max_acceleration", "noise_bound")


def refuse_misread(values: Mapping[str, Any]) -> None:
    """Raise SettingsError if a joint's name begins with what rcl left of another's.

    `values` are flat and checked. Only the file itself can tell whether `arm.grip`, beside
    `arm.j1`, was meant, so such names pass.
    """
    names = list(dict.fromkeys(filter(None, (split_key(key)[0] for key in values))))
    leftovers = {name.rpartition(".")[0]: name for name in names if "." in name}
    suspects = [name for name in names if name not in values.get("joints", ())]
    tuned = bool(leftovers) and _as_tune_nested_them(values, names)
    for leftover, first in leftovers.items():
        for name in suspects:
            rest = name.removeprefix(f"{leftover}.")
            if rest != name and (rest.startswith(f"{leftover}.") or (tuned and "." in rest)):
                raise SettingsError(
                    f"there are settings for a joint {name!r}, where {rest!r} was probably meant. "
                    f"{FLAT_KEYS.format(name=first)} If the name is right, list it in `joints`."
                )


def _as_tune_nested_them(values: Mapping[str, Any], names: list[str]) -> bool:
    """Those files of `stdiff tune` name no estimator, and their common limits are the largest."""
    if "estimator" in values:
        return False
    own = {key: [values.get(f"{JOINT_PREFIX}{name}.{key}") for name in names] for key in _LIMITS}
    return all(all(own[key]) and max(filter(None, own[key])) == values.get(key) for key in _LIMITS)
