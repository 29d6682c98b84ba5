"""The paper's Lyapunov function, of the errors x1 = y1 − f and x2 = y2 − f'."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray


def lyapunov(
    x1: ArrayLike, x2: ArrayLike, max_acceleration: float, lambda2: float, alpha: float
) -> NDArray[np.float64]:
    """V(x), elementwise. With s = x2²/(4α(λ2+1)L) and x2 ≥ 0, it is

        2s − x1     if x1 ≤ s
        s           if s < x1 ≤ (2α+1)·s
        x1 − 2α·s   otherwise

    and V(−x) = V(x).
    """
    position, velocity = np.asarray(x1, dtype=np.float64), np.asarray(x2, dtype=np.float64)
    position = np.where(velocity < 0, -position, position)
    s = velocity**2 / (4 * alpha * (lambda2 + 1) * max_acceleration)
    outer = np.where(position <= (2 * alpha + 1) * s, s, position - 2 * alpha * s)
    return np.where(position <= s, 2 * s - position, outer)


def in_invariant_set(
    x1: ArrayLike,
    x2: ArrayLike,
    max_acceleration: float,
    noise_bound: float,
    lambda2: float,
    alpha: float,
) -> NDArray[np.bool_]:
    """Whether V(x) ≤ N. Under condition (3) the errors reach this set and stay in it."""
    return lyapunov(x1, x2, max_acceleration, lambda2, alpha) <= noise_bound
