"""How finely the values are resolved: by an encoder's count, and by the numbers' format."""

from __future__ import annotations

import numpy as np

from stdiff_ros.smoothing.arrays import Floats

ROUNDING = 2.0**-46
"""Of a value. Smaller differences are those of floating point."""
_DUST = 300.0
"""Changes that are this much smaller than all the others come from arithmetic, not the sensor."""
_SAME_SIZE = 1.25
"""A ratio. Counts are uneven, and printing rounds them."""
_DIGITS = range(4, 10)


def find_dust(values: Floats) -> float:
    """The size up to which a change is no change."""
    least = ROUNDING * float(np.quantile(abs(values), 0.9))
    sizes = np.sort(abs(np.diff(values)))
    sizes = sizes[sizes > least]
    for below in np.flatnonzero(sizes[1:] > _DUST * sizes[:-1]):
        # Above noise there may be jumps, but no staircase of them.
        levels = np.unique(np.round(values / sizes[below + 1]))
        if len(levels) > max(3, (len(sizes) - below) ** 0.4):
            return float(8 * sizes[below])
    return least


def find_grain(values: Floats, dust: float) -> Floats:
    """For each sample, the distance to the next value that it could have had, or 0."""
    return np.maximum(_count(values, dust), _last_digit(values))


def _count(values: Floats, dust: float) -> float:
    """The encoder's count, or 0. The small changes, or the changes of those, are its multiples.

    Steady motion makes equal changes too, but only the six third differences of its start and its
    stop. So does an error code at rest, but it makes only two levels.
    """
    third = abs(np.diff(values, 3))
    for order in (1, 2):
        sizes = abs(np.diff(values, order))
        if len(sizes := np.sort(sizes[sizes > 4 * dust])) < 3:
            continue
        for least in sizes[[len(sizes) // 500 + 1, len(sizes) // 20]]:
            alike = sizes[(sizes < _SAME_SIZE * least) & (sizes * _SAME_SIZE > least)]
            count = float(np.median(alike))
            small = sizes[sizes < 5.5 * count] / count
            fits = np.mean(abs(small - np.maximum(small.round(), 1)) < 0.15) > 0.9
            is_rough = np.sum((third > count / 2) & (third < 4.5 * count)) > max(len(alike) / 5, 6)
            has_levels = np.ptp(values) > 1.5 * count
            if fits and is_rough and has_levels and len(small) >= min(8, len(sizes)):
                return count
    return 0.0


def _last_digit(values: Floats) -> Floats:
    """Its worth, if the values were printed with few significant digits, or were 32-bit floats."""
    sizes = np.maximum(abs(values), 1e-30)
    decades = 10.0 ** np.floor(np.log10(sizes))
    some = slice(None, None, len(values) // 1000 + 1)
    for digits in _DIGITS:
        units = values[some] / decades[some] * 10.0 ** (digits - 1)
        if (abs(units - units.round()) <= ROUNDING * units).all():
            return np.asarray(decades / 10.0 ** (digits - 1))
    if sizes.max() < 1e38 and (values.astype(np.float32) == values).all():
        return np.asarray(np.spacing(sizes.astype(np.float32)), np.float64)
    return np.zeros(len(values))
