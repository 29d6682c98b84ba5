"""Finds a track's resolution: the size of one count of the encoder behind it."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from stdiff_ros.offline.tuning.tracks import Floats, Track

_FIT = 0.15
"""How far, in counts, a change may be from a whole number of them."""


def find_resolution(track: Track) -> float:
    """The size of which all changes are multiples, or 0 if none shows."""
    changes = abs(track.changes)[track.linked]
    sharpest = abs(np.diff(track.changes[track.linked])).max(initial=0.0)
    # Drivers often pass their values through 32-bit floats, so the coarser rounding is tried first.
    for precision in (2.0**-21, 2.0**-48):
        rounding = precision * float(abs(track.values).max())
        moves = changes[changes > rounding]
        sizes = [_refine(guess, moves) for guess in _guesses(track.values, moves, rounding)]
        # A steady speed makes changes of one size too, but it reaches that size by degrees.
        if sizes := [size for size in sizes if 0 < size < 2 * sharpest]:
            # Regular motion can mimic a coarse count, and printed decimals a fine one.
            measured = [size for size in sizes if abs(math.remainder(math.log10(size), 1)) > 1e-3]
            return min(measured) if measured else max(sizes)
    return 0.0


def _guesses(values: Floats, moves: Floats, rounding: float) -> Iterator[float]:
    """Levels are a count apart. On a joint too fast to visit neighbours, the moves' sizes are."""
    for levels in (values, np.append(moves, 0.0)) if len(moves) else ():
        gaps = np.sort(np.diff(np.unique(levels)))
        if len(gaps := gaps[gaps > rounding]):
            usual, least = gaps[(len(gaps) - 1) // 10], gaps[0]
            yield from (float(gap) for gap in (usual, least) if gap > 8 * rounding)


def _refine(size: float, moves: Floats) -> float:
    """A better value of `size`, from ever longer moves, or 0 if they are not its multiples."""
    reach = 1.5
    while True:
        near = moves[moves <= reach * size]
        if counts := np.round(near / size).sum():
            size = float(near.sum() / counts)
        if len(near) == len(moves):
            break
        reach *= 3
    multiples = np.round(moves / size)
    fits = (abs(moves / size - multiples) <= _FIT) & (multiples > 0)
    if fits.mean() < 0.99:
        return 0.0
    return size * int(np.gcd.reduce(multiples[fits].astype(np.int64)))
