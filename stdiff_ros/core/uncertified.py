"""The velocity of a signal that has no limits."""

from __future__ import annotations

from dataclasses import replace
from math import inf, nan
from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimators.adaptive.estimator import Adaptive
from stdiff_ros.core.limits.scales import Scales, minmod
from stdiff_ros.core.settings import Settings
from stdiff_ros.core.timing.instants import Instants
from stdiff_ros.core.timing.silence import is_silence
from stdiff_ros.core.timing.steps import BATCH_STEP, Steps
from stdiff_ros.core.turns import nearest

_ALARM_SAMPLES: Final = 8
"""Fitted. For how many samples a large third difference puts the estimator on its guard."""
_ONSET: Final = 0.25
"""Fitted. In L·Δ². A smaller third difference may be the start of a move, on a slow sensor."""
_FIRST_BATCHES: Final = 0.05
"""Seconds. By then, `Instants` has told a link's batches from a very fast sensor."""
_LEAST_SAMPLES: Final = 3
"""Two slopes must agree before they move the velocity, so one false sample does not."""


class Uncertified(Copyable):
    """Runs the adaptive estimator on learnt `Scales`. The fields are as in `Pipeline`.

    There is no certifier to raise an alarm. In its place stands the test
    |d| > max(N, L·Δ²/4), with d the normalised third difference. The scales learn nothing from a
    sample that the estimator held back, so a fault does not pass for noise.

    Until there are scales, the velocity follows the last two slopes s, in units/s:

        velocity ← velocity + minmod(s[k] − velocity, s[k−1] − velocity)
    """

    def __init__(self, settings: Settings, unit: float, velocity: float, near: float) -> None:
        self._settings, self._unit, self._period = settings, unit, settings.wrap_period
        self.scales = Scales()
        self.estimator = Adaptive(self._scaled_settings())
        self.value = self.position = self.acceleration = 0.0
        self.velocity, self.stddev = velocity, inf
        self.is_running = False
        self._time = self._first_time = self._used = self._age = self._slope = 0.0
        self.restart(near)

    def restart(self, near: float) -> None:
        """Forget the history. A wrapping value goes on `near` this position, unless that is NaN."""
        self._near = near
        self.steps, self._instants = Steps(), Instants()
        self._count = self._alarm_left = 0

    def update(self, time: float, value: float, expected: float) -> None:
        steps, scales, last = self.steps, self.scales, self.value
        stamped, self._time = (time - self._time) * self._unit, time
        if not self._count:
            self._first_time = time
            self._begin(nearest(value, self._near, self._period) if self._period else value)
            return
        silence = is_silence(stamped, steps, scales.max_acceleration, scales.noise_bound)
        if self._period:
            predicted = last + self.velocity * max(0.0, stamped - steps.ordinary)
            value = nearest(value, predicted, self._period)
        steps.add(stamped)
        self._instants.add(stamped, value - last, steps.is_dropout())
        step = self._instants.step
        is_early = (time - self._first_time) * self._unit < _FIRST_BATCHES
        if silence or (is_early and step < BATCH_STEP):
            self._begin(value)
            return
        self.value = value
        self._age += step
        square = scales.roughness(self._age, value - self._used)
        if not self.is_running:
            self._learn(value, square)
            self._start_up((value - last) / max(step, steps.ordinary), step)
            return
        most = max(scales.noise_bound, _ONSET * scales.max_acceleration * step * step)
        if square > most * most:
            self._alarm_left = _ALARM_SAMPLES
        elif self._alarm_left:
            self._alarm_left -= 1
        estimator = self.estimator
        estimator.step(step, steps.ordinary, value, expected, self._alarm_left > 0)
        self.position, self.velocity = estimator.position, estimator.velocity
        self.acceleration, self.stddev = estimator.acceleration, estimator.stddev
        if not estimator.held_back:
            self._learn(value, square)

    def _begin(self, value: float) -> None:
        self.value = self.position = self._used = value
        self.acceleration, self.stddev = 0.0, inf
        self._count, self._age, self._slope, self._alarm_left = 1, 0.0, nan, 0
        self.is_running = False
        self.scales.interrupt()

    def _start_up(self, slope: float, step: float) -> None:
        before, self._slope, noise = self._slope, slope, self.scales.noise_bound
        self._count += 1
        self.position, self.stddev = self.value, abs(slope - self.velocity)
        if self._count < _LEAST_SAMPLES:
            return
        self.velocity += minmod(slope - self.velocity, before - self.velocity)
        self.stddev = max(abs(slope - self.velocity), abs(before - self.velocity))
        if noise > 0.0:
            self.is_running = True
            self.estimator.seed(self.value, self.velocity, 0.0, noise / step)

    def _learn(self, value: float, square: float) -> None:
        scales = self.scales
        if scales.learn(self._age, value - self._used, value, square):
            self.estimator.configure(self._scaled_settings())
        else:
            self.estimator.rescale(scales.max_acceleration, scales.noise_bound)
        self._used, self._age = value, 0.0

    def _scaled_settings(self) -> Settings:
        acceleration, noise = self.scales.max_acceleration, self.scales.noise_bound
        return replace(self._settings, max_acceleration=acceleration, noise_bound=noise)
