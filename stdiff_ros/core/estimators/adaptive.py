"""The estimator for the least typical error: an interacting multiple-model filter."""

from __future__ import annotations

from math import erfc, exp, inf, sqrt
from typing import Final

from stdiff_ros.core.estimators.base import Estimator
from stdiff_ros.core.estimators.kalman import Gaussian, Model
from stdiff_ros.core.estimators.sensor import Sensor
from stdiff_ros.core.settings import Settings

TINY: Final = 1e-300
SWITCH_RATE: Final = 0.005
REPEAT_DAMPING: Final = 0.015
FAR: Final = 6.0


class Adaptive(Estimator):
    """Several Kalman filters, from calm to lively, weighed by how well each predicts.

    `least_noise` is a floor on the measurement's standard deviation. It may change at any sample.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.acceleration = 0.0
        self.least_noise = 0.0
        self._limit = settings.max_acceleration
        self._sensor = Sensor(settings.noise_bound)
        self._models = [Model(each, False) for each in (0.3, 3e-3, 3e-5, 3e-7)]
        self._models.append(Model(1e-5, True))
        self._overall = Gaussian()
        self._origin = 0.0  # The last sample. The models' positions are relative to it.
        self._coasted = 0.0
        self.seed(0.0, 0.0, 0.0, 0.0)

    def configure(self, settings: Settings) -> None:
        self._limit = settings.max_acceleration
        if settings.noise_bound != self._sensor.noise_bound:
            self._sensor = Sensor(settings.noise_bound)

    def seed(self, position: float, velocity: float, acceleration: float, spread: float) -> None:
        limit, noise = self._limit, max(self._sensor.noise_bound, self.least_noise)
        push = max(-limit, min(limit, acceleration)) if abs(acceleration) < inf else 0.0
        self._overall.reset(velocity, push, noise * noise, spread * spread, limit * limit / 3.0)
        for model in self._models:
            model.reset(velocity, push, noise * noise, spread * spread, limit * limit / 3.0)
            model.weight = 1.0 / len(self._models)
        self.position, self.velocity, self.acceleration = position, velocity, push
        self._origin, self._coasted = position, 0.0
        self._sensor.interrupt()

    def step(self, step: float, value: float) -> None:
        sensor, change = self._sensor, value - self._origin
        sensor.learn(step + self._coasted, change)
        self._origin, self._coasted = value, 0.0
        self._predict(step)
        bound, resolution = sensor.noise_bound, sensor.resolution
        floor = 1e-3 * self._limit * step * step
        variance = max(min(sensor.variance, bound * bound), floor * floor + TINY)
        rounding = resolution * resolution / 12.0
        interval = 0.3 * variance < rounding < inf and self.least_noise <= bound
        if resolution < inf:
            variance = max(variance, rounding)
        variance = max(variance, self.least_noise * self.least_noise)
        damping = 1.0 / (1.0 + REPEAT_DAMPING * sensor.repeats)
        for model in self._models:
            model.x -= change
            miss, own = -model.x, max(0.0, model.xx)
            total = own + variance
            if interval:
                rest = total - 0.99 * rounding
                self._correct_to_interval(model, miss, rest, resolution / 2.0, damping)
            else:
                model.correct(miss / total, 1.0 / total)
            spread = total + 0.5 * miss * miss
            model.weight *= total / spread / sqrt(spread)
            model.a = max(-self._limit, min(self._limit, model.a))
        self._combine()

    def coast(self, step: float) -> None:
        self._coasted += step
        self._predict(step)
        self._combine()

    def _correct_to_interval(
        self, model: Model, miss: float, variance: float, half: float, damping: float
    ) -> None:
        deviation = sqrt(variance)
        near, far = (abs(miss) - half) / deviation, (abs(miss) + half) / deviation
        if near > FAR or far - near < 0.01:
            mean, shrink = near + min(1.0 / max(near, 1.0), (far - near) / 2.0), 1.0
        else:
            mass = 1.2533141373155003 * (erfc(near * sqrt(0.5)) - erfc(far * sqrt(0.5)))
            at_near, at_far = exp(-0.5 * near * near) / mass, exp(-0.5 * far * far) / mass
            mean = at_near - at_far
            shrink = mean * mean + far * at_far - near * at_near
        pull = mean / deviation if miss > 0.0 else -mean / deviation
        model.correct(damping * pull, damping * shrink / variance)

    def _predict(self, step: float) -> None:
        limit, sensor = self._limit, self._sensor
        window = max(2.0 * sqrt(sensor.noise_bound / limit), max(sensor.usual_step, 1e-12))
        switched = SWITCH_RATE * step / window
        switched = switched / (1.0 + switched)
        arriving = switched / len(self._models) + TINY
        for model in self._models:
            model.weight = (1.0 - switched) * model.weight + arriving
            model.blend(self._overall, arriving / model.weight)
            model.predict(step, limit * limit * (window if model.steady else 1.0 / window))

    def _combine(self) -> None:
        total = TINY
        x = v = a = xx = xv = xa = vv = va = aa = 0.0
        for model in self._models:
            total += model.weight
        for model in self._models:
            weight = model.weight = model.weight / total
            x += weight * model.x
            v += weight * model.v
            a += weight * model.a
        for model in self._models:
            weight, dx, dv, da = model.weight, model.x - x, model.v - v, model.a - a
            xx += weight * (model.xx + dx * dx)
            xv += weight * (model.xv + dx * dv)
            xa += weight * (model.xa + dx * da)
            vv += weight * (model.vv + dv * dv)
            va += weight * (model.va + dv * da)
            aa += weight * (model.aa + da * da)
        if not (total > TINY and xx >= 0.0 and vv >= 0.0 and aa >= 0.0 and xx + vv + aa < inf):
            self.seed(self._origin, self.velocity, 0.0, abs(self.velocity))
            return
        overall = self._overall
        overall.x, overall.v, overall.a = x, v, a
        overall.xx, overall.xv, overall.xa = xx, xv, xa
        overall.vv, overall.va, overall.aa = vv, va, aa
        self.position, self.velocity = self._origin + x, v
        self.acceleration = max(-self._limit, min(self._limit, a))
