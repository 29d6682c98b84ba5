"""The paper's two test signals."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Signal(NamedTuple):
    """A motion with its exact velocity, and the noise on its samples."""

    times: NDArray[np.float64]
    position: NDArray[np.float64]
    velocity: NDArray[np.float64]
    noise: NDArray[np.float64]

    @property
    def values(self) -> NDArray[np.float64]:
        return self.position + self.noise


def worst_case_signal(
    times: ArrayLike, max_acceleration: float, noise_bound: float, lambda2: float, peak_time: float
) -> Signal:
    """The proposition's signal, whose error is `worst_case_lower_bound` at `peak_time`.

    The motion starts θ = 2√(N/((λ2+1)L)) before the peak, and the noise makes it look like motion
    the other way. It needs λ2 ≥ 1, and a first sample at least θ before the peak.
    """
    seconds = np.asarray(times, dtype=np.float64)
    lead = 2 * math.sqrt(noise_bound / ((lambda2 + 1) * max_acceleration))
    moving = np.maximum(seconds - peak_time + lead, 0.0)
    position = max_acceleration * moving**2 / 2
    noise = np.maximum(-noise_bound, noise_bound - (lambda2 + 1) * position)
    return Signal(seconds, position, max_acceleration * moving, noise)


def simulation_signal(acceleration: float = -1.0) -> Signal:
    """The paper's simulation: f = −t²/2 for 10 s at Δ = 5e-4, with pulses of noise ±0.01.

    The caption of the paper's figure has f = +t²/2. Only the text's sign nears the bound.
    """
    noise_bound, period, pulse = 0.01, 0.011, 0.00149
    times = np.arange(20_001, dtype=np.float64) * 5e-4
    pulses = -noise_bound * np.sign(times - period * np.floor(times / period) - pulse)
    noise = np.where(times < 10 * period, -noise_bound, pulses)
    return Signal(times, acceleration * times**2 / 2, acceleration * times, noise)
