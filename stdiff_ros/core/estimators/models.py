"""The kinds of motion that the adaptive estimator chooses among."""

from __future__ import annotations

from stdiff_ros.core.estimators.kalman import Gaussian


class Model(Gaussian):
    """A Kalman filter for one kind of motion. With time in windows, and acceleration in L:

        a' = −damping·a − ω²·v + white noise of density `liveliness`

    The term in ω, the pace at which the signal has been swinging, is there only if it `swings`.
    `weight` is the model's probability now, `habit` the recent mean of that, and `prior` its
    probability before any sample.
    """

    def __init__(
        self,
        liveliness: float = 0.0,
        damping: float = 0.0,
        swings: bool = False,
        prior: float = 1.0,
    ) -> None:
        super().__init__()
        self.liveliness = liveliness
        self.damping = damping
        self.swings = swings
        self.prior = self.habit = self.weight = prior


def make_models() -> list[Model]:
    """From lively to calm. docs/estimators.md says what the numbers were fitted on."""
    rare = 0.008
    moving = [
        Model(liveliness=0.06, damping=3.0, swings=True, prior=rare),  # Knocks and vibration.
        Model(liveliness=0.2, damping=0.4, swings=True, prior=rare),  # Jumps of the acceleration.
        Model(liveliness=1e-2, damping=0.0, swings=True, prior=rare),
        Model(liveliness=4e-4, damping=0.0, swings=True, prior=rare),
        Model(liveliness=1e-8, damping=0.0, swings=True, prior=rare),  # A sine.
        Model(liveliness=1e-7, damping=0.0, swings=False, prior=rare),  # A slow drift.
    ]
    steady = Model(liveliness=3e-6, damping=90.0, swings=False, prior=1.0 - rare * len(moving))
    return [*moving, steady]
