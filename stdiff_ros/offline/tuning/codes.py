"""Error codes: a sensor that cannot measure often sends a fixed number, such as 8190, −1 or 0.

A code lies beyond all true readings, further from them than the joint moves in a step, and comes
again and again with the very same value.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stdiff_ros.offline.tuning.tracks import Floats, Mask, Track

_MOST_CODES = 4
"""Different ones, at each end of the range."""
_LEAST_LEVELS = 3
"""Of true readings. A signal with fewer is a switch."""
_GAP_IN_CHANGES = 10
"""How many times the joint's fast changes a code must lie from the true readings."""


class Codes(NamedTuple):
    """Those at one end of the range."""

    parameter: str
    """`min_position` or `max_position`."""
    limit: float
    """A round value of it that drops them."""
    values: list[float]
    where: Mask

    @property
    def starts(self) -> Mask:
        """The first sample of each run."""
        return _starts(self.where)


def find_codes(track: Track) -> Iterator[Codes]:
    for parameter, sign in (("min_position", -1), ("max_position", 1)):
        values = sign * track.values
        levels = np.unique(values)
        for count in range(min(_MOST_CODES, len(levels) - _LEAST_LEVELS), 0, -1):
            code, where = levels[-count], values >= levels[-count]
            gap = code - levels[-count - 1]
            if _starts(where).sum() >= 2 * count and gap > _GAP_IN_CHANGES * _fast(values, where):
                # Near the code, since the joint may yet go further than it did here.
                spacing = 10.0 ** math.floor(math.log10(gap / 4))
                limit = float(f"{spacing * math.floor(code / spacing - 0.1):.12g}")
                found = [float(sign * each) + 0.0 for each in levels[-count:]]
                yield Codes(parameter, sign * limit + 0.0, found, where)
                break


def _starts(where: Mask) -> Mask:
    return np.asarray(np.diff(where, prepend=False) & where)


def _fast(values: Floats, codes: Mask) -> float:
    """The change between true readings that nine in ten stay under, while the joint moves."""
    changes = abs(np.diff(values))[~codes[1:] & ~codes[:-1]]
    return float(np.quantile(changes[changes > 0], 0.9)) if changes.any() else math.inf
