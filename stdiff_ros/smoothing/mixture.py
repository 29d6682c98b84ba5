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

from stdiff_ros.smoothing.arrays import Floats, Mask, Motion, running_mean, usual_step
from stdiff_ros.smoothing.noise import Noise
from stdiff_ros.smoothing.spline import ORDER, Spline

_FINEST, _COARSEST = 2.0, 1e-3
"""The cutoffs, in radians per sample."""
_RATIO = 1.3
"""Of each cutoff to the next."""
_PENALTY = 5.0
"""Fitted. Cp has 2, which suits the position. Noise costs its derivatives more."""
_WINDOW = 4.6
"""Fitted. How far "nearby" reaches, in units of 1/cutoff."""
_SOFTNESS = 5.0
"""Fitted."""
_MOST_SAVED = 0.5
"""Fitted. Of the leverage in one stage, however long a rounding error lasts."""
_PILOT = 0.05
"""Radians per sample. The cutoff of the speed that tells how long a rounding error lasts."""
_NEGLIGIBLE = 1e-3
"""Once no sample takes this share of a spline, the coarser ones are not tried."""


def mix(times: Floats, values: Floats, jumps: Mask, noise: Noise) -> Motion:
    """Of at least two samples. No spline reaches over a step that `jumps` marks."""
    step = usual_step(times)
    motion, leverage = _plain(times, values, jumps, noise), np.ones(len(times))
    lasting = noise.lasting(Spline(times, values, jumps, _PILOT / step, step).velocity * step)
    for cutoff in _cutoffs(times, step):
        spline, reach = Spline(times, values, jumps, cutoff, step), _WINDOW / cutoff
        density = spline.sum_nearby(None, reach) / (2 * reach)
        own = _leverage(cutoff, step, density)
        colour = noise.colour(cutoff * step)
        saved = np.minimum((leverage - own) * lasting, _MOST_SAVED) * colour
        worse = (values - spline.position) ** 2 - (values - motion.position) ** 2
        gains = (_PENALTY * saved - worse / noise.variance) * spline.is_determined
        share = expit(spline.sum_nearby(gains, reach) / (_SOFTNESS * colour)) * spline.is_determined
        stddev = 0.55 * cutoff * np.sqrt(noise.variance * colour * np.minimum(own * lasting, 1))
        found = spline.position, spline.velocity, spline.acceleration, stddev, own
        for mixed, new in zip((*motion, leverage), found, strict=True):
            mixed += share * (new - mixed)
        if share.max() < _NEGLIGIBLE and spline.is_determined.all():
            break
    return motion


def _cutoffs(times: Floats, step: float) -> Iterator[float]:
    """In rad/s, from what the densest samples can show down to one cubic for the recording."""
    cutoff = _FINEST / min(step, np.quantile(running_mean(np.diff(times), 9), 0.05))
    while cutoff > max(_COARSEST / step, 2 / (times[-1] - times[0])):
        yield cutoff
        cutoff /= _RATIO


def _leverage(cutoff: float, step: float, density: Floats) -> Floats:
    """A sample's weight in its own fit, where there are `density` samples in a second.

    It is the mean gain up to the Nyquist frequency π·density. Dense samples raise the cutoff.
    """
    own = cutoff * (density * step) ** (0.5 / ORDER)
    return np.asarray(np.minimum(own / (2 * ORDER * np.sin(np.pi / (2 * ORDER)) * density), 1.0))


def _plain(times: Floats, values: Floats, jumps: Mask, noise: Noise) -> Motion:
    """The parabola through each sample and its neighbours. A jump takes the slopes beside it."""
    steps = np.diff(times)
    slopes, middles = np.diff(values) / steps, times[:-1] + steps / 2
    if jumps.any():
        slopes = np.interp(middles, middles[~jumps], slopes[~jumps])
    velocity = np.interp(times, middles, slopes)
    bends = np.diff(slopes) / np.diff(middles)
    acceleration = np.pad(bends, 1, "edge") if len(bends) else np.zeros(2)
    velocity[[0, -1]] += acceleration[[0, -1]] * steps[[0, -1]] * [-0.5, 0.5]
    stddev = np.sqrt(noise.variance / 2) / np.gradient(times)
    return Motion(values.copy(), velocity, acceleration, stddev)
