"""The paper's differentiator, discretised implicitly."""

from __future__ import annotations

from math import sqrt

from stdiff_ros.core.estimators.base import Estimator
from stdiff_ros.core.settings import Settings
from stdiff_ros.core.timing.step import Step


class SuperTwisting(Estimator):
    """The state (y1, y2) = (`position`, `velocity`), and one step of

        y1' = λ1·√(L·|u − y1|)·sign(u − y1) + y2
        y2' = λ2·L·sign(u − y1)

    with both right-hand sides taken at the end of the step, so that it does not chatter. It keeps
    to the stamps, as its proof does.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__(follows_faults=False)
        self.configure(settings)

    def configure(self, settings: Settings) -> None:
        self._pull = settings.gains.lambda1 * sqrt(settings.max_acceleration)
        self._slew = settings.gains.lambda2 * settings.max_acceleration

    def seed(self, position: float, velocity: float, acceleration: float, spread: float) -> None:
        self.position, self.velocity = position, velocity

    def advance(self, step: Step, value: float, expected: float, alarmed: bool) -> None:
        velocity, h = self.velocity, step.stamped
        innovation = value - self.position - h * velocity
        change = self._slew * h
        excess = abs(innovation) - change * h
        if excess <= 0.0:
            velocity += innovation / h
            self.position = value
        else:
            # root = √|u − y1| after the step solves root² + pull·root = excess.
            pull = self._pull * h
            root = 2.0 * excess / (pull + sqrt(pull * pull + 4.0 * excess))
            if innovation > 0.0:
                velocity += change
                self.position = value - root * root
            else:
                velocity -= change
                self.position = value + root * root
        self.velocity = velocity
