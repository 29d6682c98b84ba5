"""The kinds of motion that the adaptive estimator chooses among."""

from __future__ import annotations

from stdiff_ros.core.estimators.kalman import Gaussian


class Model(Gaussian):
    """A Kalman filter for one kind of motion. With time in τ, and acceleration in L:

        a' = −damping·a − ω²·v + g·(expected acceleration)' + white noise of density `noise`

    The term in ω, the frequency at which the signal has been swinging, is there only if it
    `swings`. `probability` is the mode probability, `usage` the recent mean of that, and `prior`
    its value before any sample.
    """

    def __init__(
        self, noise: float = 0.0, damping: float = 0.0, swings: bool = False, prior: float = 1.0
    ) -> None:
        super().__init__()
        self.noise = noise
        self.damping = damping
        self.swings = swings
        self.prior = self.usage = self.probability = prior


def make_models() -> list[Model]:
    """From the most process noise to the least."""
    return [
        Model(noise=100.0, damping=2.0, swings=False, prior=1e-4),  # Knocks, far beyond L.
        Model(noise=0.25, damping=3.0, swings=False, prior=0.006),  # Vibration.
        Model(noise=0.1, damping=0.0, swings=False, prior=0.03),  # Jumps of the acceleration.
        Model(noise=3e-3, damping=0.0, swings=False, prior=0.003),
        Model(noise=1.5e-4, damping=0.0, swings=True, prior=0.003),
        Model(noise=4e-8, damping=0.0, swings=True, prior=0.003),  # A sine.
        Model(noise=2e-10, damping=0.0, swings=False, prior=0.4775),  # A steady load.
        Model(noise=2e-3, damping=100.0, swings=False, prior=0.4774),  # A steady speed, or stuck.
    ]
