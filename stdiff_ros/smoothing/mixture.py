"""Mixes smoothing splines, from fine to coarse, by their local risk.

The mixture begins as the plain differences of the samples. Each spline then replaces it wherever
it has the lower risk, by Mallows' Cp. For the residuals r, the leverages h and the noise σ²:

    gain = Σ nearby  (r_mixture² − r_spline²)/σ²  +  penalty·(h_mixture − h_spline)

    mixture ← mixture + (spline − mixture) / (1 + exp(−gain/softness))

So a rest is averaged over seconds, and the knock that ends it over a few samples.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.special import expit

from stdiff_ros.smoothing.arrays import Floats, Motion, running_mean, usual_step
from stdiff_ros.smoothing.noise import Noise
from stdiff_ros.smoothing.spline import ORDER, Spline

_FINEST, COARSEST = 2.0, 1e-3
"""The cutoffs, in radians per sample."""
_RATIO = 1.4
"""Of each cutoff to the next."""
_PENALTY = 4.0
"""Fitted. Cp has 2, which suits the position. Noise costs its derivatives more."""
_WINDOW = 3.5
"""Fitted. How far "nearby" reaches, in units of 1/cutoff."""
_SOFTNESS = 5.0
"""Fitted."""
_MOST_SAVED = 0.3
"""Fitted. Of the leverage in one stage, however long a rounding error lasts."""
_PILOT = 0.05
"""Radians per sample. The cutoff of the speed that tells how long a rounding error lasts."""
_NOISE_GAIN = 0.27
"""∫ω²·gain² / ∫gain, in cutoffs²: what a spline's velocity gets of the noise."""
_END_GAIN = 30.0
"""Fitted. At an end, the velocity's variance is this many times as large."""
_DOUBT = 2.0
"""Fitted. Times the splines' squared difference. It stands for the bias that they share."""
_NEGLIGIBLE = 1e-3
"""Once no sample takes this share of a spline, the coarser ones are not tried."""


def mix(times: Floats, values: Floats, noise: Noise) -> Motion:
    """Of at least two samples.

    The velocity's variance is that of a mixture: the splines' own, and how far they differ.
    """
    step = usual_step(times)
    position, velocity, acceleration, variance = _plain(times, values, noise)
    leverage, ones = np.ones((2, len(times)))
    beat = noise.beat(Spline(times, values, _PILOT / step, step).velocity * step)
    for cutoff in _cutoffs(times, step):
        spline, reach = Spline(times, values, cutoff, step), _WINDOW / cutoff
        nearby, colour = spline.sum_nearby(ones, reach), noise.colour(cutoff * step)
        lasting = noise.lasting(beat, cutoff * step)
        own = _leverage(cutoff, step, nearby / (2 * reach))
        saved = leverage - own
        saved = np.maximum(np.minimum(saved * lasting, _MOST_SAVED), saved * colour)
        gains = _PENALTY * saved * noise.variance + noise.loss(values - position, colour)
        gains -= noise.loss(values - spline.position, colour)
        scale = _SOFTNESS * colour * spline.sum_nearby(noise.variance, reach) / nearby
        share = expit(spline.sum_nearby(gains * spline.is_determined, reach) / scale)
        share *= spline.is_determined

        spread = np.minimum(own * np.maximum(lasting, colour), colour) * noise.variance
        spread *= _NOISE_GAIN * cutoff**2 * (1 + _END_GAIN / (1 + spline.inset**2) ** 2)
        spread += _DOUBT * (1 - share) * (spline.velocity - velocity) ** 2
        found = spline.position, spline.velocity, spline.acceleration, spread, own
        mixture = position, velocity, acceleration, variance, leverage
        for mixed, new in zip(mixture, found, strict=True):
            mixed += share * (new - mixed)
        if share.max() < _NEGLIGIBLE and spline.is_determined.all():
            break
    return Motion(position, velocity, acceleration, np.sqrt(variance))


def _cutoffs(times: Floats, step: float) -> Iterator[float]:
    """In rad/s, from what the densest samples can show down to one cubic for the recording."""
    cutoff = _FINEST / min(step, np.quantile(running_mean(np.diff(times), 9), 0.05))
    while cutoff > max(COARSEST / step, 2 / (times[-1] - times[0])):
        yield cutoff
        cutoff /= _RATIO


def _leverage(cutoff: float, step: float, density: Floats) -> Floats:
    """A sample's weight in its own fit, where there are `density` samples in a second.

    It is the mean gain up to the Nyquist frequency π·density. Dense samples raise the cutoff.
    """
    own = cutoff * (density * step) ** (0.5 / ORDER)
    return np.asarray(np.minimum(own / (2 * ORDER * np.sin(np.pi / (2 * ORDER)) * density), 1.0))


def _plain(times: Floats, values: Floats, noise: Noise) -> list[Floats]:
    """The parabola through each sample and its neighbours, with two derivatives and the variance
    of the first."""
    steps = np.diff(times)
    slopes, middles = np.diff(values) / steps, times[:-1] + steps / 2
    velocity = np.interp(times, middles, slopes)
    bends = np.diff(slopes) / np.diff(middles)
    acceleration = np.pad(bends, 1, "edge") if len(bends) else np.zeros(2)
    velocity[[0, -1]] += acceleration[[0, -1]] * steps[[0, -1]] * [-0.5, 0.5]
    spacing = np.gradient(times)
    variance = noise.variance / 2 / spacing**2 + (np.gradient(acceleration) * spacing / 3) ** 2
    return [values.copy(), velocity, acceleration, variance]
