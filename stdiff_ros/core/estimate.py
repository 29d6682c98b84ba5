"""What a differentiator returns."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

STARTING = "starting"
CERTIFIED = "certified"
VIOLATED = "violated"
STALE = "stale"


class Estimate(NamedTuple):
    """The result for one sample. The bounds hold if L and N do, which data can only refute."""

    position: float
    """The differentiator's own position y1, unwrapped. It carries no bound."""
    velocity: float
    lower: float
    upper: float
    """The true velocity lies in [lower, upper]."""
    error_bound: float
    """The most by which `velocity` can be wrong."""
    status: str
    """`starting`, `certified` or `violated`."""


class Estimates(NamedTuple):
    """The fields of `Estimate` for a whole signal, each in the shape of the values."""

    position: NDArray[np.float64]
    velocity: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    error_bound: NDArray[np.float64]
    status: NDArray[np.str_]
