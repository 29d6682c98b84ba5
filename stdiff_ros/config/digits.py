"""Rounds a figure that a user may copy into a parameter file, to the side that keeps it true."""

from __future__ import annotations

import math
from collections.abc import Callable


def to_digits(number: float, digits: int, direction: Callable[[float], int]) -> float:
    """`number` ≥ 0 with few digits, rounded by `math.floor` or `math.ceil`."""
    if not 0 < number < math.inf:
        return number
    exponent = math.floor(math.log10(number)) - digits + 1
    return float(f"{direction(round(number / 10.0**exponent, 9))}e{exponent}")
