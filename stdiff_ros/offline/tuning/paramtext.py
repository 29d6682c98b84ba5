"""Writes a commented parameter file."""

from __future__ import annotations

import math
import shutil
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import yaml

from stdiff_ros.core.gains import PAPER_LAMBDA2
from stdiff_ros.core.settings import Settings
from stdiff_ros.offline.files import atomic, unused_name


class Block(NamedTuple):
    """One set of settings, under its comments."""

    comments: Sequence[str]
    settings: Settings


def quoted(text: str) -> str:
    """On one line, and text to YAML whatever it holds."""
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=math.inf).strip()


def render(
    header: Sequence[str],
    structure: Mapping[str, str | float],
    default: Block,
    joints: Mapping[str, Block],
) -> str:
    lines = [*_comments(header, 0), "/**:", "  ros__parameters:"]
    for key, value in structure.items():
        lines.append(f"    {key}: {quoted(value) if isinstance(value, str) else _number(value)}")
    lines += _block(default, 4)
    if joints:
        lines += ["", "    joint:"]
    for name, block in joints.items():
        lines += [f"      {quoted(name)}:", *_block(block, 8)]
    return "\n".join(lines) + "\n"


def save(path: Path, text: str) -> Path | None:
    """Returns the name under which a different file that was at `path` is kept."""
    data, backup = text.encode(), None
    with atomic(path) as draft:
        draft.write_bytes(data)
        if path.exists() and path.read_bytes() not in (data, b""):
            backup = unused_name(path.with_name(f"{path.name}.bak"))
            shutil.copy2(path, backup)
    return backup


def _block(block: Block, indent: int) -> list[str]:
    settings = block.settings
    values = {"max_acceleration": settings.max_acceleration, "noise_bound": settings.noise_bound}
    if settings.gains.lambda2 != PAPER_LAMBDA2:
        values["lambda2"] = settings.gains.lambda2
    if settings.wrap_period:
        values["wrap_period"] = settings.wrap_period
    entries = [f"{' ' * indent}{key}: {_number(value)}" for key, value in values.items()]
    return [*_comments(block.comments, indent), *entries]


def _comments(paragraphs: Iterable[str], indent: int) -> list[str]:
    lead = " " * indent + "# "
    return [lead + line for text in paragraphs for line in textwrap.wrap(text, 100 - len(lead))]


def _number(value: float) -> str:
    """With a point, since some YAML readers take 1e-05 for text."""
    return yaml.safe_dump(float(value)).partition("\n")[0]
