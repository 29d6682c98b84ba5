"""How a driver's velocity relates to the smoothed one, by least squares:

    driver[k] ≈ scale · reference[k − lag]

A driver that filters its velocity lacks the quick motion, which would pass for a small scale. So
both sides get the same running mean, of the width at which they agree best.
"""

from __future__ import annotations

from functools import partial
from math import inf, nan
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.optimize import minimize_scalar

from stdiff_ros.smoothing.arrays import Floats, Indices

_KNOWN = 0.1
"""A scale is known if its standard error is below this share of it. So is a lag, or else if its
standard error is below `_KNOWN_LAG`."""
_KNOWN_LAG = 0.25
"""Samples."""
_WILD = 8.0
"""Times the RMS misfit. One that is larger, and beyond what any lag explains, is a glitch."""
_BLOCKS = 32
"""Of the standard errors. Fewer samples than this show no scale."""
_WIDTHS = (1, 5, 21, 81)
"""Of the running means, in samples."""
_WINDOWS = 7
"""The recording must be this many widths long."""


class Fit(NamedTuple):
    """Each is NaN where the motion does not show it."""

    scale: float = nan
    scale_stddev: float = nan
    lag: float = nan
    """In samples."""


def fit_driver(driver: Floats, reference: Floats) -> Fit:
    """`driver` is NaN where it is unknown."""
    rows = np.flatnonzero(~np.isnan(driver))
    if len(rows) < _BLOCKS:
        return Fit()
    if not driver[rows].any():
        return Fit(0.0, 0.0)
    for _ in range(2):
        scale, _, misfits = _fit(driver, reference, rows, 0.0)
        most = max(_WILD * np.sqrt(np.mean(misfits**2)), abs(scale) * np.ptp(reference[rows]))
        rows = rows[abs(misfits) <= most]
    driver = np.interp(np.arange(len(driver)), rows, driver[rows])
    fits = []
    for width in _WIDTHS:
        inner = rows[(rows >= rows[0] + width // 2) & (rows <= rows[-1] - width // 2)]
        if width == 1 or len(inner) >= (_WINDOWS - 1) * width:
            mean = partial(uniform_filter1d, size=width)
            fits.append(_fit_with_lag(mean(driver), mean(reference), inner))
    return min(fits, key=lambda each: each[0])[1]


def _fit_with_lag(driver: Floats, reference: Floats, rows: Indices) -> tuple[float, Fit]:
    """The share of the driver's velocity that is left unexplained, and the fit."""
    lag = _best_lag(driver, reference, rows)
    scale, shifted, misfits = _fit(driver, reference, rows, lag)
    unexplained = float(misfits @ misfits / (driver[rows] @ driver[rows] or 1.0))
    if not (stddev := _standard_error(shifted, misfits)) < _KNOWN * abs(scale):
        return unexplained, Fit()
    change = np.gradient(scale * shifted, rows)
    change -= shifted * (change @ shifted) / (shifted @ shifted)  # The scale could do that part.
    is_known = _standard_error(change, misfits) < max(_KNOWN_LAG, _KNOWN * abs(lag))
    return unexplained, Fit(scale, stddev, lag if is_known and abs(lag) < len(rows) / 4 else nan)


def _standard_error(regressor: Floats, misfits: Floats) -> float:
    """Of its coefficient. Misfits last for many samples, so they are also taken in blocks."""
    products, size = regressor * misfits, float(regressor @ regressor)
    in_blocks = sum(block.sum() ** 2 for block in np.array_split(products, _BLOCKS))
    return float(np.sqrt(max(in_blocks, products @ products))) / size if size else inf


def _fit(
    driver: Floats, reference: Floats, rows: Indices, lag: float
) -> tuple[float, Floats, Floats]:
    """The best scale at this lag, the shifted reference, and the misfits."""
    shifted = np.interp(rows - lag, np.arange(len(reference)), reference)
    scale = float(driver[rows] @ shifted / ((shifted @ shifted) or 1.0))
    return scale, shifted, driver[rows] - scale * shifted


def _best_lag(driver: Floats, reference: Floats, rows: Indices) -> float:
    """The first least misfit on the way out from 0. Periodic motion has further ones."""

    def misfit(lag: float) -> float:
        return float(np.sum(_fit(driver, reference, rows, lag)[2] ** 2))

    way = 1.0 if misfit(1.0) < misfit(-1.0) else -1.0
    before, here, onward = -way, 0.0, way
    while abs(onward) < len(rows) / 4 and misfit(onward) < misfit(here):
        before, here, onward = here, onward, way * np.ceil(1.4 * abs(onward))
    return float(minimize_scalar(misfit, bounds=sorted((before, onward)), method="bounded").x)
