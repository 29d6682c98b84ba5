"""How a driver's velocity relates to the smoothed one, by least squares:

driver[k] ≈ scale · reference[k − lag]
"""

from __future__ import annotations

from math import nan

import numpy as np
from scipy.optimize import minimize_scalar

from stdiff_ros.smoothing.arrays import Floats, Indices

_LEAST_SAMPLES = 5
CLEARLY = 4.0
"""Standard errors. A smaller speed, or a smaller change of it, may be the reference's own error."""
_KNOWN = 0.1
"""A scale is known if its standard error is below this share of it."""
_WILD = 8.0
"""Times the RMS misfit. One that is larger, and beyond what any lag explains, is a glitch."""
_BLOCKS = 32


def fit_driver(driver: Floats, reference: Floats, stddev: Floats) -> tuple[float, float]:
    """(scale, lag in samples). Each is NaN where the motion does not show it.

    `driver` is NaN where it is unknown, and `stddev` is that of the reference.
    """
    rows = np.flatnonzero(~np.isnan(driver))
    if len(rows) < _LEAST_SAMPLES:
        return nan, nan
    doubt = CLEARLY * np.sqrt(np.mean(stddev[rows] ** 2))
    if np.sqrt(np.mean(reference[rows] ** 2)) <= doubt:
        return nan, nan
    if not driver[rows].any():
        return 0.0, nan
    for _ in range(2):
        scale, _, misfits = _fit(driver, reference, rows, 0.0)
        most = max(_WILD * np.sqrt(np.mean(misfits**2)), abs(scale) * np.ptp(reference))
        rows = rows[abs(misfits) <= most]
    lag = _best_lag(driver, reference, rows) if np.std(reference[rows]) > doubt else nan
    scale, shifted, misfits = _fit(driver, reference, rows, 0.0 if np.isnan(lag) else lag)
    # Misfits last for many samples, so the standard error also takes them in blocks.
    products = shifted * misfits
    in_blocks = sum(block.sum() ** 2 for block in np.array_split(products, _BLOCKS))
    spread = np.sqrt(max(in_blocks, products @ products))
    return (scale, lag) if spread < _KNOWN * abs(scale) * (shifted @ shifted) else (nan, nan)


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
