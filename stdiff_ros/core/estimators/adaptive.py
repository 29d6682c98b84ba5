"""The estimator for the least typical error: an interacting multiple-model filter."""

from __future__ import annotations

from math import inf, sqrt
from typing import Final

from stdiff_ros.core.estimators.base import Estimator
from stdiff_ros.core.estimators.kalman import Gaussian
from stdiff_ros.core.estimators.models import make_models
from stdiff_ros.core.estimators.reading import TINY, Reading
from stdiff_ros.core.estimators.sensor import Sensor
from stdiff_ros.core.estimators.standstill import Standstill
from stdiff_ros.core.guard import clip
from stdiff_ros.core.settings import Settings

# Rates are per window, and memories in windows.
_WINDOW_SQUARED: Final = 2.0
"""Times N/L, plus the step squared: about the time in which L moves a signal out of its noise."""
_DROPOUT: Final = 30.0
"""No model reaches across a gap of so many windows. The mean speed over it is the best guess."""
_SWITCH_RATE: Final = 0.07
_HABIT_SHARE: Final = 0.97
"""A switch goes to a model that has been in use, but for the rest, which follows the prior."""
_HABIT_MEMORY: Final = 35.0
_MIXING_RATE: Final = 0.02
_MIXING_PERIOD: Final = 0.9
_SWING_MEMORY: Final = 2000.0
_LEAST_SWING: Final = 2e-4
"""Times (L·window)²: the mean squared speed below which a signal is not taken to swing."""
_FASTEST_SWING: Final = 0.1
"""The most of (ω·step)². One step could not follow a faster swing."""
_EDGE_VARIANCE: Final = 8e-5
"""Times the resolution squared: no count has a perfectly sharp edge."""
_LEAST_DEVIATION: Final = 1e-3
"""Times L·step²: the noise of a sensor that has none."""
_HUGE: Final = 1e120
"""A state beyond this has overflowed, or soon will."""


class Adaptive(Estimator):
    """Several Kalman filters, from calm to lively, weighed by how well each has predicted.

    All its constants are pure numbers, so that units do not matter.

    `least_noise` is a floor on the measurement's standard deviation. It may exceed N, and change
    at any sample.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.least_noise = 0.0
        self._limit = settings.max_acceleration
        self._sensor = Sensor(settings.noise_bound)
        self._reading = Reading()
        self._standstill = Standstill()
        self._models = make_models()
        self._mixture = Gaussian()
        self._origin = 0.0  # The last sample. The models' positions are relative to it.
        self._coasted = 0.0  # Seconds since then.
        self._last_step = inf
        self._unmixed = 0.0  # Windows since the models were mixed.
        self._speed_squared = self._acceleration_squared = 0.0  # Means. Their ratio is ω².
        self.seed(0.0, 0.0, 0.0, 0.0)

    def configure(self, settings: Settings) -> None:
        self._limit = settings.max_acceleration
        if settings.noise_bound != self._sensor.noise_bound:
            self._sensor = Sensor(settings.noise_bound)

    def seed(self, position: float, velocity: float, acceleration: float, spread: float) -> None:
        limit, noise = self._limit, max(self._sensor.noise_bound, self.least_noise)
        acceleration = clip(acceleration, -limit, limit) if abs(acceleration) < inf else 0.0
        spread = min(spread, _HUGE)
        for model in self._models:
            model.reset(velocity, acceleration, noise * noise, spread * spread, limit * limit / 3.0)
            model.weight = model.habit
        self.position, self.velocity, self.acceleration = position, velocity, acceleration
        self._origin, self._coasted, self._unmixed = position, 0.0, 0.0
        self._sensor.interrupt()
        self._standstill.moved(velocity)

    def step(self, step: float, value: float) -> None:
        change, last, self._last_step = value - self._origin, self._last_step, step
        if step > _DROPOUT * last and step > _DROPOUT * self._window(last):
            elapsed = self._coasted + step
            self.seed(value, change / elapsed, 0.0, 0.5 * self._limit * elapsed)
            return
        self._sensor.learn(self._coasted + step, change)
        self._origin, self._coasted = value, 0.0
        self._predict(step)
        reading, total = self._describe_reading(step if step < last else last), 0.0
        for model in self._models:
            model.x -= change
            model.weight *= reading.apply(model) + TINY
            total += model.weight
        self._combine(total, step)
        if change != 0.0:
            self._standstill.moved(self.velocity)
            return
        self._standstill.waited(step)
        if self._standstill.holds(self.velocity, self._sensor.resolution):
            self.velocity = self.acceleration = 0.0

    def coast(self, step: float) -> None:
        self._coasted += step
        self._predict(step)
        self._combine(1.0, step)

    def _describe_reading(self, step: float) -> Reading:
        sensor, reading, floor = self._sensor, self._reading, self.least_noise
        count, least = sensor.resolution, _LEAST_DEVIATION * self._limit * step * step
        variance = sensor.variance + _EDGE_VARIANCE * count * count + least * least
        reading.describe(variance if variance > floor * floor else floor * floor, count)
        return reading

    def _window(self, step: float) -> float:
        noise = self._sensor.noise_bound
        if self.least_noise > noise:
            noise = self.least_noise
        return sqrt(_WINDOW_SQUARED * noise / self._limit + step * step + TINY)

    def _predict(self, step: float) -> None:
        """Let each model's probability leak to the others, and advance its filter."""
        limit, window = self._limit, self._window(step)
        windows = step / window
        self._unmixed += windows
        if self._unmixed > _MIXING_PERIOD:
            self._mix()
        spring = step * self._learn_swing(step, window)
        switched = _SWITCH_RATE * windows / (1.0 + _SWITCH_RATE * windows)
        renewed = windows / (_HABIT_MEMORY + windows)
        added = limit * limit * windows
        for model in self._models:
            weight, habit = model.weight, model.habit
            habit += renewed * (_HABIT_SHARE * weight + (1.0 - _HABIT_SHARE) * model.prior - habit)
            model.weight, model.habit = weight + switched * (habit - weight), habit
            kept = 1.0 / (1.0 + model.damping * windows)
            model.predict(
                step, kept, spring if model.swings else 0.0, added * model.liveliness * kept
            )

    def _learn_swing(self, step: float, window: float) -> float:
        """ω², as mean(a²)/mean(v²). That is exact for a sine. For any lasting motion, −ω²·v is the
        multiple of the velocity that best predicts the jerk."""
        renewed = step / (_SWING_MEMORY * window + step)
        speed, push, unit = self.velocity, self.acceleration, self._limit * window
        self._speed_squared += renewed * (speed * speed - self._speed_squared)
        self._acceleration_squared += renewed * (push * push - self._acceleration_squared)
        pace = self._acceleration_squared / (
            self._speed_squared + _LEAST_SWING * unit * unit + TINY
        )
        return _FASTEST_SWING / (step * step) if pace * step * step > _FASTEST_SWING else pace

    def _mix(self) -> None:
        """Draw the improbable models to the mixture, so that they are near when their turn comes.

        Once a window is as good as at every sample, and much cheaper.
        """
        mixture, total = self._mixture, 0.0
        mixture.reset(0.0, 0.0, 0.0, 0.0, 0.0)
        for model in self._models:
            total += model.weight
            mixture.blend(model, model.weight / (total + TINY))
        for model in self._models:
            arrived = _MIXING_RATE * self._unmixed * model.habit
            model.blend(mixture, arrived / (arrived + model.weight))
        self._unmixed = 0.0

    def _combine(self, total: float, step: float) -> None:
        """Normalise the weights, which add up to `total`, and take the mean of the models."""
        x = v = a = 0.0
        for model in self._models:
            weight = model.weight / total
            model.weight = weight
            x += weight * model.x
            v += weight * model.v
            a += weight * model.a
            if model.vv < 0.0 or model.aa < 0.0:
                x = inf
        limit = self._limit
        if abs(x) < _HUGE and abs(v) < _HUGE:
            self.position, self.velocity = self._origin + x, v
            self.acceleration = clip(a, -limit, limit)
        else:
            # Steps or values of wildly different sizes have overflowed, or rounded a variance away.
            self._speed_squared = self._acceleration_squared = 0.0
            self.seed(self._origin, self.velocity, 0.0, abs(self.velocity) + limit * step)
