"""Writes a commented parameter file."""

from __future__ import annotations

import math
import re
import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import yaml

from stdiff_ros.config.digits import to_digits
from stdiff_ros.config.parameters import JOINT_PREFIX, PARAMETERS, read_value
from stdiff_ros.core.settings import ESTIMATORS, Settings
from stdiff_ros.core.theory.gains import PAPER_LAMBDA2
from stdiff_ros.offline.files import atomic, unused_name

_PLAIN_KEY = re.compile(r"[\w.]+", re.ASCII)
_STEPS_TO_TIMEOUT = 5

Values = dict[str, str | float | list[str]]


class Draft(NamedTuple):
    """The content of a file."""

    common: Values
    default: Values
    joints: Mapping[str, Values]

    def parameters(self) -> Values:
        """Flat, as the node would get them."""
        flat = self.common | self.default
        for name, values in self.joints.items():
            flat |= _flat(name, values)
        return flat

    def render(
        self, header: Sequence[str], default: Sequence[str], joints: Mapping[str, Sequence[str]]
    ) -> str:
        """The arguments are paragraphs of comment, for those parts of the file."""
        lines = [*comment_lines(header, 0), "/**:", "  ros__parameters:", *entries(self.common, 4)]
        if self.default:
            lines += [*comment_lines(default, 4), *entries(self.default, 4)]
        # ROS misreads what follows a nested key with a dot in it.
        nested = not any("." in name for name in self.joints)
        if self.joints and nested:
            lines += ["", "    joint:"]
        for name, values in self.joints.items():
            if nested:
                lines += [f"      {quoted(name)}:", *comment_lines(joints[name], 8)]
                lines += entries(values, 8)
            else:
                lines += ["", *comment_lines(joints[name], 4), *entries(_flat(name, values), 4)]
        return "\n".join(lines) + "\n"


def common_values(step: float, flags: Mapping[str, float]) -> Values:
    """For a sensor whose samples are `step` seconds apart, with the parameters set by `flags`."""
    # A slow sensor must not look stale between its samples.
    timeout = to_digits(_STEPS_TO_TIMEOUT * step, 2, round)
    timeout = max(timeout, read_value("timeout", PARAMETERS["timeout"].default))
    # A fixed rate would repeat a slow sensor's samples, thin out a fast one's, and age them all.
    values = {"rate": 0.0, **flags, "timeout": timeout}
    return {
        key: read_value(key, value)
        for key, value in values.items()
        if value != PARAMETERS[key].default and key not in ("estimator", "wrap_period")
    }


def quoted(text: str) -> str:
    """On one line, and text to YAML whatever it holds."""
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=math.inf).strip()


def save(path: Path, data: bytes) -> Path | None:
    """Returns the name under which a different file that was at `path` is kept."""
    backup = None
    with atomic(path) as draft:
        draft.write_bytes(data)
        if path.exists():
            shutil.copymode(path, draft)
        if path.exists() and path.read_bytes() not in (data, b""):
            backup = unused_name(path.with_name(f"{path.name}.bak"))
            shutil.copy2(path, backup)
    return backup


def joint_values(settings: Settings, inertia: float = 0.0) -> Values:
    values: Values = {
        "max_acceleration": settings.max_acceleration,
        "noise_bound": settings.noise_bound,
        "estimator": settings.estimator,
    }
    if settings.gains.lambda2 != PAPER_LAMBDA2:
        values["lambda2"] = settings.gains.lambda2
    if settings.wrap_period:
        values["wrap_period"] = settings.wrap_period
    if inertia:
        values["inertia"] = inertia
    return values


def _flat(name: str, values: Values) -> Values:
    return {f"{JOINT_PREFIX}{name}.{key}": value for key, value in values.items()}


def entries(values: Values, indent: int = 0) -> list[str]:
    return [
        f"{' ' * indent}{key if _PLAIN_KEY.fullmatch(key) else quoted(key)}: {yaml_value(value)}"
        for key, value in values.items()
    ]


def comment_lines(paragraphs: Iterable[str], indent: int = 0) -> list[str]:
    lead = " " * indent + "# "
    wrap = textwrap.TextWrapper(100 - len(lead), break_on_hyphens=False).wrap
    return [lead + line for text in paragraphs for line in wrap(text)]


def yaml_value(value: str | float | list[str]) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(quoted, value))}]"
    if isinstance(value, str):
        return value if value in ESTIMATORS else quoted(value)
    # With a point, since some YAML readers take 1e-05 for text.
    return yaml.safe_dump(float(value)).partition("\n")[0]
