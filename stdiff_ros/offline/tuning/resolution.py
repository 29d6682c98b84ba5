"""Finds the step of the encoder behind a track."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from stdiff_ros.offline.tuning.tracks import Floats, Track

_FIT = 0.15
"""How far, in steps, a change may be from a whole number of them."""


def encoder_step(track: Track) -> float:
    """The step of which all changes are multiples, or 0 if none shows."""
    changes = abs(track.changes)[track.linked]
    sharpest = abs(np.diff(track.changes[track.linked])).max(initial=0.0)
    # Drivers often pass their values through 32-bit floats, so the coarser rounding is tried first.
    for precision in (2.0**-21, 2.0**-48):
        rounding = precision * float(abs(track.values).max())
        moves = changes[changes > rounding]
        steps = [_refine(guess, moves) for guess in _guesses(track.values, moves, rounding)]
        # A steady speed makes changes of one size too, but it reaches that size by degrees.
        if steps := [step for step in steps if 0 < step < 2 * sharpest]:
            # Regular motion can mimic a coarse step, and printed decimals a fine one.
            measured = [step for step in steps if abs(math.remainder(math.log10(step), 1)) > 1e-3]
            return min(measured) if measured else max(steps)
    return 0.0


def _guesses(values: Floats, moves: Floats, rounding: float) -> Iterator[float]:
    """Levels are a step apart. On a joint too fast to visit neighbours, the moves' sizes are."""
    for levels in (values, np.append(moves, 0.0)) if len(moves) else ():
        gaps = np.sort(np.diff(np.unique(levels)))
        if len(gaps := gaps[gaps > rounding]):
            usual, least = gaps[(len(gaps) - 1) // 10], gaps[0]
            yield from (float(gap) for gap in (usual, least) if gap > 8 * rounding)


def _refine(step: float, moves: Floats) -> float:
    """A better value of `step`, from ever longer moves, or 0 if they are not its multiples."""
    reach = 1.5
    while True:
        near = moves[moves <= reach * step]
        if counts := np.round(near / step).sum():
            step = float(near.sum() / counts)
        if len(near) == len(moves):
            break
        reach *= 3
    multiples = np.round(moves / step)
    fits = (abs(moves / step - multiples) <= _FIT) & (multiples > 0)
    if fits.mean() < 0.99:
        return 0.0
    return step * int(np.gcd.reduce(multiples[fits].astype(np.int64)))
