"""Tells a long silence, after which the signal is as unknown as at the start."""

from __future__ import annotations

from typing import Final

from stdiff_ros.core.timing.steps import Steps

_SILENCE: Final = 16.0
"""In τ. A shorter gap is bridged by the estimator, whose prediction still tells a glitch."""


def is_silence(step: float, steps: Steps, max_acceleration: float, noise_bound: float) -> bool:
    """Whether `step` seconds, which come after the `steps` so far, are a long silence:

        step > 16·τ,    τ = √(2N/L + Δ²)

    Δ is the ordinary step, or the last if that is longer. So a slow sensor's steps are no silences,
    nor is the second long step in a row, nor a brief pause that recurs.
    """
    longest = step / _SILENCE
    if not longest > steps.last > 0.0 or steps.has_had(step):
        return False
    usual = max(steps.last, steps.ordinary)
    return max_acceleration * (longest * longest - usual * usual) > 2.0 * noise_bound
