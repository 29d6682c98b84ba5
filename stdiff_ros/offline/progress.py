"""A progress bar for long work, on a terminal only, and only where tqdm is installed."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from importlib.util import find_spec
from typing import TypeVar

Item = TypeVar("Item")


def progress(items: Iterable[Item], label: str, total: int | None, unit: str) -> Iterable[Item]:
    if not sys.stderr.isatty() or not find_spec("tqdm"):
        return items
    from tqdm import tqdm

    return tqdm(items, label, total, leave=False, unit=f" {unit}", dynamic_ncols=True)
