"""Limits that are learnt from the samples. They scale the estimator, and prove nothing."""

from __future__ import annotations

from math import nan
from typing import Final

from stdiff_ros.core.bound.certificate import Format
from stdiff_ros.core.bound.phases import TENTATIVE, TRUSTED
from stdiff_ros.core.estimate import UNCERTIFIED
from stdiff_ros.core.estimators.base import Estimator
from stdiff_ros.core.limits.base import LEAST_SAMPLES, Limits
from stdiff_ros.core.limits.scales import Scales
from stdiff_ros.core.settings import NOISES_PER_PERIOD, Settings
from stdiff_ros.core.timing.step import Step

_DOUBT_SAMPLES: Final = 8
"""Fitted. For how many samples a large third difference puts the estimator on its guard."""
_LONGEST_HOLD: Final = 10.0
"""In ordinary steps. Readings that are further apart had a pause between them."""
_ONSET: Final = 0.25
"""Fitted. In L·Δ². A smaller third difference may be the start of a move, on a slow sensor."""


class LearntLimits(Limits):
    """There is never an alarm. With d the normalised third difference, a sample is in doubt if

        |d| > max(N, L·Δ²/4)

    The `Scales` learn no noise from a sample that the estimator held back, so a fault does not pass
    for noise. Turns are counted by the estimator's last velocity that was not in doubt.
    """

    def __init__(self, settings: Settings, numbers: Format) -> None:
        super().__init__(settings, numbers, UNCERTIFIED)
        self._scales = Scales()
        self._used = self._age = self._ordinary = 0.0
        self._doubt_left = 0
        self.restart(0.0, nan)

    def restart(self, velocity: float, near: float) -> None:
        super().restart(velocity, near)
        self._turns.rely_on(velocity, 0.0)

    def add(self, time: float, value: float, step: Step) -> None:
        self._time, self.value, taken, change = time, value, step.taken, value - self.value
        if not self.count or step.in_first_batch or step.ends_silence:
            self.phase, self.count, self._first_time = TENTATIVE, 1, time
            self._used, self._age, self._doubt_left = value, 0.0, 0
            self._scales.interrupt()
            return
        self.count += 1
        if self.count == LEAST_SAMPLES:
            self.phase = TRUSTED
        self._age, self._ordinary = self._age + taken, step.ordinary
        self._scales.learn_motion(taken, change)
        third = self._scales.sensor.third.peek(self._age, value - self._used)
        most = max(self.noise_bound, _ONSET * self.max_acceleration * taken * taken)
        if abs(third) > most and self.noise_bound > 0.0:
            self._doubt_left = _DOUBT_SAMPLES
        elif self._doubt_left:
            self._doubt_left -= 1
        self.in_doubt = self._doubt_left > 0

    def learn(self, estimator: Estimator) -> None:
        if self.count == 1 or estimator.held_back:
            return
        scales, was_blank, age = self._scales, not self.max_acceleration, self._age
        scales.learn_noise(age, self.value - self._used, _LONGEST_HOLD * self._ordinary, self.value)
        self._used, self._age = self.value, 0.0
        self.max_acceleration, self.noise_bound = scales.max_acceleration, scales.noise_bound
        estimator.rescale(self.max_acceleration, self.noise_bound)
        if was_blank and self.max_acceleration:
            spread = self.noise_bound / age + self.max_acceleration * age
            estimator.seed(self.value, estimator.velocity, 0.0, spread)
        if not self.in_doubt and self._period > NOISES_PER_PERIOD * self.noise_bound:
            self._turns.rely_on(estimator.velocity, 0.0)

    def _count_turns(self, value: float, step: float) -> float:
        return self._turns.unwrap(self.value, value, step, 0.0, 0.0)
