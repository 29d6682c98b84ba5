"""What the pipeline asks of an estimator."""

from __future__ import annotations

from math import nan

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.settings import Settings
from stdiff_ros.core.timing.step import Step


class Estimator(Copyable):
    """Follows a signal. The fields are its estimate at the last sample.

    `position` and `velocity` are always finite. The others are NaN if the estimator has none.
    """

    def __init__(self, follows_faults: bool) -> None:
        self.follows_faults = follows_faults
        """Whether it goes on through late stamps and beyond L and N. It then needs `Step.taken`."""
        self.position = 0.0
        self.velocity = 0.0
        self.acceleration = nan
        self.stddev = nan
        """The usual size of the velocity's error."""
        self.resolution = 0.0
        """The size of one count of the sensor, or 0 if none shows."""
        self.held_back = False
        """Whether the last sample was left out, as an outlier, a suspect or a repeat."""

    def configure(self, settings: Settings) -> None:
        """Take new limits and gains. The estimate stays."""
        raise NotImplementedError

    def rescale(self, max_acceleration: float, noise_bound: float) -> None:
        """Take L and N as they have been learnt so far."""
        raise NotImplementedError

    def seed(self, position: float, velocity: float, acceleration: float, spread: float) -> None:
        """Go on from this state, and keep what was learnt about the sensor.

        `position` is a sample, `velocity` may be off by about `spread`, and `acceleration` may be
        NaN for unknown.
        """
        raise NotImplementedError

    def advance(self, step: Step, value: float, expected: float, alarmed: bool) -> None:
        """Go on by one `step`, to the sample `value`.

        `expected` is the acceleration that the effort would give over the step, or NaN. `alarmed`
        is whether L and N are in doubt.
        """
        raise NotImplementedError

    def lawful(self, velocity: float) -> float:
        """The nearest velocity that the estimator's speed law allows, if it has one."""
        return velocity

    def rescale_input(self, factor: float) -> None:
        """From now on, the same effort gives `factor` times the `expected` acceleration."""

    def stddev_growth(self, age: float) -> float:
        """What `age` seconds with no sample add to `stddev`."""
        return nan
