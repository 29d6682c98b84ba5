"""The kinds of motion that the adaptive estimator chooses among. All numbers are fitted."""

from __future__ import annotations

from stdiff_ros.core.estimators.adaptive.kalman import Gaussian


class Model(Gaussian):
    """A Kalman filter for one kind of motion. With time in τ, and acceleration in L:

        a' = −damping·a − ω²·v + g·input' + white noise of density `noise`

    The term in ω, the frequency at which the signal has been oscillating, is there only if it
    `oscillates`. The input is the expected acceleration if it is `driven`, and else the `Bank`'s
    delayed correction. `probability` is the mode probability, `usage` the recent mean of that, and
    `prior` its value before any sample.
    """

    def __init__(
        self,
        noise: float = 0.0,
        damping: float = 0.0,
        prior: float = 1.0,
        oscillates: bool = False,
        driven: bool = False,
    ) -> None:
        super().__init__()
        self.noise = noise
        self.damping = damping
        self.prior = self.usage = self.probability = prior
        self.oscillates = oscillates
        self.driven = driven


def free_models() -> list[Model]:
    """Those that need no effort, from the most process noise to the least."""
    return [
        Model(noise=320.0, damping=18.0, prior=3e-4),  # Knocks, far beyond L.
        Model(noise=0.62, damping=3.8, prior=0.017),  # Vibration.
        Model(noise=0.42, damping=0.0, prior=0.0075),  # Jumps of the acceleration.
        Model(noise=0.013, damping=0.0, prior=0.018),  # Brisk moves.
        Model(noise=3.3e-4, damping=0.0, prior=0.014, oscillates=True),  # Smooth moves.
        Model(noise=1.4e-6, damping=0.0, prior=0.012, oscillates=True),  # A sine.
        Model(noise=3e-9, damping=0.0, prior=0.25),  # A steady acceleration.
        Model(noise=0.0085, damping=150.0, prior=0.27),  # A steady speed, or stuck.
        Model(noise=3.3e-6, damping=70.0, prior=0.39),  # A creep.
    ]


def driven_models() -> list[Model]:
    """Those that follow the effort. Their noise is that of the load."""
    return [
        Model(noise=0.0047, damping=0.0, prior=0.083, driven=True),  # Friction.
        Model(noise=1.3e-4, damping=0.0, prior=0.014, driven=True),  # A load that drifts.
        Model(noise=1.1e-9, damping=0.0, prior=0.052, driven=True),  # A steady load.
    ]
