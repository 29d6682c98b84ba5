"""One smoothing spline through unevenly spaced samples, in time and memory that grow in proportion.

It minimises

    Σ (uᵢ − f(tᵢ))²  +  1/(Δ·c⁸) · ∫ f⁗(t)² dt

On samples Δ apart, that is a low-pass with no lag, whose gain at ω rad/s is 1/(1 + (ω/c)⁸).

f is a quintic B-spline on cells of about 1/c seconds, and f⁗ is the fourth difference of its
coefficients (Eilers and Marx's P-spline). Cells that widen with 1/c keep the banded system well
conditioned at every cutoff.
"""

from __future__ import annotations

from math import comb

import numpy as np
from scipy.linalg import solveh_banded

from stdiff_ros.smoothing.arrays import Floats, Mask, fading_sum

ORDER = 4
"""Of the derivative that is penalised."""
_CELL = 1.2
"""The width of a cell, times the cutoff."""
_STIFFNESS = float(np.sinc(_CELL / 2 / np.pi)) ** 4 / _CELL ** (2 * ORDER)
"""The penalty for each sample in a cell. The sinc makes up for the differences at the cutoff."""
_LONGEST_GAP = 10
"""In cells. The two sides of a longer gap tell nothing of each other, and are fitted apart."""
_RIDGE = 1e-11
"""The penalty on first differences. It only settles a stretch that has too few samples."""
_TERMS = 6
_BASIS = (
    np.array(
        [
            [1, -5, 10, -10, 5, -1],
            [26, -50, 20, 20, -20, 5],
            [66, 0, -60, 0, 30, -10],
            [26, 50, 20, -20, -20, 10],
            [1, 5, 10, 10, 5, -5],
            [0, 0, 0, 0, 0, 1],
        ]
    )
    / 120
)
"""Each row is one of the B-splines that reach into a cell, as a polynomial of the place in it."""
_PAIRS = [(first, second) for first in range(_TERMS) for second in range(first, _TERMS)]
_PRODUCTS = np.array([np.convolve(_BASIS[first], _BASIS[second]) for first, second in _PAIRS])


class Spline:
    """The fit at the `cutoff` c in rad/s, for the usual `step` Δ in seconds."""

    def __init__(self, times: Floats, values: Floats, cutoff: float, step: float) -> None:
        self.cell = _CELL / cutoff
        """In seconds."""
        cuts = np.diff(times) > _LONGEST_GAP * self.cell
        firsts = np.append(0, np.flatnonzero(cuts) + 1)
        sizes = np.diff(firsts, append=len(times))
        self.is_determined: Mask = np.repeat(sizes >= ORDER, sizes)
        """For each sample: whether its stretch has enough samples to settle the fit."""

        # The stretches are laid end to end, each with coefficients of its own.
        spans = (times[firsts + sizes - 1] - times[firsts]) / self.cell
        lengths = spans.astype(np.intp) + _TERMS
        starts = np.cumsum(lengths) - lengths
        place = (times - np.repeat(times[firsts], sizes)) / self.cell
        whole = place.astype(np.intp)
        self._cells, self._place = whole + np.repeat(starts, sizes), place - whole
        self.inset: Floats = np.minimum(place, np.repeat(spans, sizes) - place)
        """For each sample: the cells to the nearer end of its stretch."""
        self._count = int(lengths.sum())
        self._firsts = np.flatnonzero(np.diff(self._cells, prepend=-1))
        self._occupied = self._cells[self._firsts]
        self._stretch = np.repeat(np.arange(len(firsts)), lengths)

        offsets = np.repeat(values[firsts], sizes)
        bands, right = self._normal_equations(values - offsets)
        self._penalise(bands, ORDER, _STIFFNESS * self.cell / step)
        self._penalise(bands, 1, _RIDGE * max(1.0, self.cell / step))
        coefficients = solveh_banded(bands, right, True, True, lower=True, check_finite=False)
        self.position, self.velocity, self.acceleration = self._evaluate(coefficients)
        self.position += offsets

    def sum_nearby(self, terms: Floats, seconds: float) -> Floats:
        """Σⱼ terms[j]·exp(−|tᵢ − tⱼ|/seconds) for each sample i, by cells."""
        sums = fading_sum(self._by_cell(terms), seconds / self.cell)
        return np.asarray(np.interp(self._cells + self._place, np.arange(self._count) + 0.5, sums))

    def _by_cell(self, terms: Floats) -> Floats:
        sums = np.zeros(self._count)
        sums[self._occupied] = np.add.reduceat(terms, self._firsts)
        return sums

    def _normal_equations(self, values: Floats) -> tuple[Floats, Floats]:
        """BᵀB as its lower bands, and Bᵀu, from each cell's sums of the powers of the place."""
        count = self._count - _TERMS + 1
        moments, right = np.empty((2 * _TERMS - 1, count)), np.zeros(self._count)
        power = np.ones(len(values))
        for exponent, row in enumerate(moments):
            row[:] = self._by_cell(power)[:count]
            if exponent < _TERMS:
                right += np.convolve(self._by_cell(power * values)[:count], _BASIS[:, exponent])
            power *= self._place
        bands = np.zeros((_TERMS, self._count))
        for (first, second), sums in zip(_PAIRS, _PRODUCTS @ moments, strict=True):
            bands[second - first, first : first + count] += sums
        return bands, right

    def _penalise(self, bands: Floats, order: int, weight: float) -> None:
        """Add weight·DᵀD, for the differences D of this order that stay within a stretch."""
        rows = weight * (self._stretch[order:] == self._stretch[:-order])
        signs = np.array([(-1) ** k * comb(order, k) for k in range(order + 1)], np.float64)
        for band in range(order + 1):
            products = signs[band:] * signs[: order + 1 - band]
            bands[band, : self._count - band] += np.convolve(rows, products)

    def _evaluate(self, coefficients: Floats) -> tuple[Floats, Floats, Floats]:
        """By Horner's scheme, with two derivatives."""
        value, slope, bend = np.zeros((3, len(self._place)))
        for column in _BASIS.T[::-1]:
            term = np.correlate(coefficients, column)[self._cells]
            for higher, lower in ((bend, slope), (slope, value), (value, term)):
                higher *= self._place
                higher += lower
        slope /= self.cell
        bend *= 2 / self.cell**2
        return value, slope, bend
