"""What the pipeline asks of an estimator."""

from __future__ import annotations

from math import nan

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.settings import Settings


class Estimator(Copyable):
    """Follows a signal. The three fields are its estimate at the last sample.

    `position` and `velocity` are always finite. `acceleration` is NaN if the estimator has none.
    """

    def __init__(self) -> None:
        self.position = 0.0
        self.velocity = 0.0
        self.acceleration = nan

    def configure(self, settings: Settings) -> None:
        """Take new limits and gains. The estimate stays."""
        raise NotImplementedError

    def seed(self, position: float, velocity: float, acceleration: float, spread: float) -> None:
        """Go on from this state, and keep what was learnt about the sensor.

        `position` is a sample, `velocity` may be off by about `spread`, and `acceleration` may be
        NaN for unknown.
        """
        raise NotImplementedError

    def step(self, step: float, value: float) -> None:
        """Advance by `step` seconds, to the sample `value`."""
        raise NotImplementedError

    def coast(self, step: float) -> None:
        """Advance by `step` seconds, with no sample."""
        raise NotImplementedError
