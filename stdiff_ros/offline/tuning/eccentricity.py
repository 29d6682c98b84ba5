"""An error that repeats with each turn, as from a magnet that is off centre:

    reading = angle + Σ (aₖ·sin(k·angle) + bₖ·cos(k·angle)),  k = 1, 2

It is as smooth as motion, so only its place in the turn gives it away. The motion is taken to be
autoregressive: what its past predicts is filtered out, and least squares fits the harmonics to the
rest. The filter and the harmonics are fitted in turn, as Cochrane and Orcutt did.
"""

from __future__ import annotations

import math

import numpy as np

from stdiff_ros.offline.tuning.tracks import Floats, Track

_ORDERS = (4, 8)
"""A high order predicts rich motion, but at a steady speed it predicts the harmonics too."""
_ROUNDS = 6
_BLOCKS_PER_TURN = (24, 16, 10)
"""At top speed. Long blocks average out more noise, and short ones let less motion through."""
_LEAST_TURNS = 2
_SIGNIFICANT = 40
"""The least χ². A ripple must also stand out from the other motion, so it grows with the blocks."""
_LARGEST = 0.02
"""Of a turn. More is motion, such as a pendulum's."""


def find_eccentricity(track: Track, period: float) -> float:
    """The largest such error, or 0 if none shows. `track` is unwrapped, and a turn is `period`.
    Where that is 0, a turn may be one of radians or of degrees."""
    if not period:
        return max(find_eccentricity(track, turn) for turn in (math.tau, 360.0))
    top_change = np.quantile(abs(track.change_per_period), 0.95)
    if np.ptp(track.values) < _LEAST_TURNS * period or not top_change:
        return 0.0
    widths = {math.ceil(period / top_change / blocks) for blocks in _BLOCKS_PER_TURN}
    evidence, size = max(_fit(_blocks(track, period, w, o), o) for w in widths for o in _ORDERS)
    return size * period if evidence > 1 and size < _LARGEST else 0.0


def _harmonics(turns: Floats) -> Floats:
    return np.column_stack([f(k * math.tau * turns) for k in (1, 2) for f in (np.sin, np.cos)])


def _blocks(track: Track, period: float, width: int, order: int) -> Floats:
    """The changes between means over `width` sample periods, wherever the joint turns.

    The shape is (blocks, the turns and their four harmonics, lags).
    """
    found, index = [np.empty((0, 5, order + 1))], np.append(0.0, np.cumsum(track.periods))
    for part in track.stretches((order + 3) * width):
        even = np.arange(index[part.start], index[part.stop - 1] + 1)
        turns = np.interp(even, index[part], track.values[part] / period)
        sums = np.cumsum(np.column_stack([turns - turns[0], _harmonics(turns)]), axis=0)
        changes = np.diff(sums[::width], 2, axis=0) / width
        found.append(np.lib.stride_tricks.sliding_window_view(changes, order + 1, axis=0))
    blocks = np.concatenate(found)
    return np.asarray(blocks[abs(blocks[:, 0].sum(axis=1)) > 0.2])


def _fit(blocks: Floats, order: int) -> tuple[float, float]:
    """χ² over the least that counts, and the size in turns."""
    if len(blocks) < 4 * order:
        return 0.0, 0.0
    taps = np.pad([1.0, -2.0, 1.0], (order - 2, 0))  # A second difference, to begin with.
    for _ in range(_ROUNDS):
        rows = blocks @ taps
        weights = np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=None)[0]
        motion = blocks[:, 0] - weights @ blocks[:, 1:]
        taps = np.append(np.linalg.lstsq(motion[:, :-1], -motion[:, -1], rcond=None)[0], 1.0)
    ripple = rows[:, 1:] @ weights
    chi2 = (ripple @ ripple) ** 2 / (np.sum((ripple * (rows[:, 0] - ripple)) ** 2) or math.inf)
    size = abs(_harmonics(np.linspace(0, 1, 100)) @ weights).max()
    return float(chi2 / (_SIGNIFICANT + len(blocks) / 5)), float(size)
