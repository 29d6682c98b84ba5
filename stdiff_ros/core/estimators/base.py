"""What the pipeline asks of an estimator."""

from __future__ import annotations

from math import nan

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.settings import Settings


class Estimator(Copyable):
    """Follows a signal. The fields are its estimate at the last sample.

    `position` and `velocity` are always finite. The others are NaN if the estimator has none.
    """

    def __init__(self) -> None:
        self.position = 0.0
        self.velocity = 0.0
        self.acceleration = nan
        self.stddev = nan
        """The usual size of the velocity's error."""
        self.held_back = False
        """Whether the last sample was left out, as an outlier, a suspect or a repeat."""

    def configure(self, settings: Settings) -> None:
        """Take new limits and gains. The estimate stays."""
        raise NotImplementedError

    def seed(self, position: float, velocity: float, acceleration: float, spread: float) -> None:
        """Go on from this state, and keep what was learnt about the sensor.

        `position` is a sample, `velocity` may be off by about `spread`, and `acceleration` may be
        NaN for unknown.
        """
        raise NotImplementedError

    def step(
        self, step: float, ordinary: float, value: float, expected: float, alarmed: bool
    ) -> None:
        """Advance by `step` seconds to the sample `value`. The sensor's usual step is `ordinary`.

        `expected` is the acceleration that the effort would give over the step, or NaN. `alarmed`
        is whether L and N are in doubt.
        """
        raise NotImplementedError

    def rescale_input(self, factor: float) -> None:
        """From now on, the same effort gives `factor` times the `expected` acceleration."""

    def stddev_growth(self, age: float) -> float:
        """What `age` seconds with no sample add to `stddev`."""
        return nan
