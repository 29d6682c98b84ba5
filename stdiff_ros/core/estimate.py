"""What a differentiator returns."""

from __future__ import annotations

from math import nan
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

STARTING: Final = "starting"
CERTIFIED: Final = "certified"
VIOLATED: Final = "violated"
UNCERTIFIED: Final = "uncertified"
STALE: Final = "stale"


class _Six(NamedTuple):
    position: float
    """Unwrapped. With the guard on and a finite bound, it is within 2N of the truth."""
    velocity: float
    lower: float
    upper: float
    """The true velocity lies in [lower, upper]."""
    error_bound: float
    """The most by which `velocity` can be wrong."""
    status: str
    """`starting`, `certified` or `violated`, and with no limits `uncertified`."""


class _SixArrays(NamedTuple):
    position: NDArray[np.float64]
    velocity: NDArray[np.float64]
    lower: NDArray[np.float64]
    upper: NDArray[np.float64]
    error_bound: NDArray[np.float64]
    status: NDArray[np.str_]


class _Extras:
    """Adds two fields to a named tuple, which unpacking leaves out."""

    acceleration: Any = nan
    stddev: Any = nan

    def _replace(self: Any, **changes: Any) -> Any:
        acceleration = changes.pop("acceleration", self.acceleration)
        stddev = changes.pop("stddev", self.stddev)
        changed = super()._replace(**changes)  # type: ignore[misc]
        changed.acceleration, changed.stddev = acceleration, stddev
        return changed


class Estimate(_Extras, _Six):
    """The result for one sample. The bounds hold if L and N do, which data can only refute.

    It unpacks into position, velocity, lower, upper, error_bound and status.
    """

    acceleration: float
    """Within ±L, and with no other bound. NaN from `super_twisting`."""
    stddev: float
    """The usual size of the velocity's error: measured, not proved. NaN from `super_twisting`."""


class Estimates(_Extras, _SixArrays):
    """The fields of `Estimate` for a whole signal, each in the shape of the values."""

    acceleration: NDArray[np.float64]
    stddev: NDArray[np.float64]
