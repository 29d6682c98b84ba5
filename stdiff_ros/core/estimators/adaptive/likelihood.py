"""What one sample says about the position, and how likely it was."""

from __future__ import annotations

from math import erfc, exp, pi, sqrt
from typing import Final

from stdiff_ros.core.differences import TINY
from stdiff_ros.core.estimators.adaptive.kalman import Gaussian

TAIL_SHARE: Final = 0.049
"""Fitted. Of Student's t in the likelihood, so that one odd sample does not rule a model out."""
TAIL_DEGREES: Final = 3.0
"""Its degrees of freedom."""

_WITH_LEAST_NOISE: Final = 1.0 + 1e-10
"""Times the predicted variance. With less noise, rounding could leave a variance below 0."""
_NEGLIGIBLE_ROUNDING: Final = 0.45
"""Fitted. Rounding with less than this share of the other variances acts like white noise."""
_FAR: Final = 6.0
"""Standard deviations, beyond which the Gaussian's tail is too thin to compute with."""
_OUT_OF_SIGHT: Final = 2.0 * _FAR
_erfc: Final = erfc  # Compiled code would look the name up at each call.
_ROOT_HALF: Final = sqrt(0.5)
_ROOT_HALF_PI: Final = sqrt(0.5 * pi)


class Likelihood:
    """The position, plus white noise of `variance`, rounded to a multiple of `resolution`.

    A slow encoder repeats its rounding error, so a Kalman filter that takes it for white noise
    sees a stop at each count. A reading says only that the position is within half a count.
    """

    def __init__(self) -> None:
        self._variance = self._width = self._half_width = 0.0
        self._rounding = self._sharp_below = 0.0

    def describe(self, variance: float, resolution: float, width: float) -> None:
        """`width` is that of a count whose edges are in doubt."""
        self._variance = variance + TINY
        self._width = width
        self._half_width = 0.5 * width
        self._rounding = resolution * resolution / 12.0
        self._sharp_below = self._rounding / _NEGLIGIBLE_ROUNDING

    def apply(self, state: Gaussian) -> float:
        """Correct a `state` whose x is relative to the reading. Gives √(2π) times the density.

        With the innovation ν, its variance S, and the normalised innovation squared nis = ν²/S:

            density = (exp(−nis/2) + tail share / (1 + nis/3)²) / √S
        """
        innovation = -state.x
        unrounded = _WITH_LEAST_NOISE * abs(state.xx) + self._variance
        information = 1.0 / (unrounded + self._rounding)
        nis, peak = innovation * innovation * information, sqrt(information)
        if unrounded < self._sharp_below:
            density = self._truncate(state, unrounded)
        else:
            state.correct(innovation * information, information)
            density = peak * exp(-0.5 * nis)
        tail = 1.0 + nis / TAIL_DEGREES
        return density + TAIL_SHARE * peak / (tail * tail)

    def _truncate(self, state: Gaussian, variance: float) -> float:
        """Use the moments of the predicted Gaussian, cut off at the edges of the count.

        With those edges `near` and `far` standard deviations from the prediction:

            mass = Φ(far) − Φ(near)
            mean = (φ(near) − φ(far)) / mass
            1 − variance = mean² + (far·φ(far) − near·φ(near)) / mass
        """
        deviation = sqrt(variance)
        near = (abs(state.x) - self._half_width) / deviation
        if near < -_FAR:
            return 2.0 * _ROOT_HALF_PI / self._width
        beyond = 0.0
        if not near < _FAR:
            beyond, near = near - _FAR, _FAR
        far = near + self._width / deviation
        mass, at_far = _erfc(near * _ROOT_HALF), 0.0
        if far < _OUT_OF_SIGHT:
            mass, at_far = mass - _erfc(far * _ROOT_HALF), exp(-0.5 * far * far)
        mass *= _ROOT_HALF_PI
        at_near = exp(-0.5 * near * near)
        mean = (at_near - at_far) / mass
        shrink = mean * mean + (far * at_far - near * at_near) / mass
        score = (mean + beyond) / deviation
        state.correct(score if state.x < 0.0 else -score, shrink / variance)
        return mass / self._width
