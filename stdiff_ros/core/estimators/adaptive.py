"""The estimator for the least typical error, in and out of alarms."""

from __future__ import annotations

from math import inf, nan, sqrt
from typing import Final

from stdiff_ros.core.estimators.bank import Bank
from stdiff_ros.core.estimators.base import Estimator
from stdiff_ros.core.estimators.excess import Excess
from stdiff_ros.core.estimators.lead import Lead
from stdiff_ros.core.estimators.reading import TINY, Reading
from stdiff_ros.core.estimators.repeats import Repeats
from stdiff_ros.core.estimators.screen import JUMP, SHORTEST_RUN, SKIP, USE, Screen
from stdiff_ros.core.estimators.sensor import Sensor
from stdiff_ros.core.estimators.standstill import Standstill
from stdiff_ros.core.guard import clip
from stdiff_ros.core.settings import Settings
from stdiff_ros.core.steps import Steps

_DROPOUT: Final = 30.0
"""In τ. After so long a step, the old state says nothing."""
_EDGE_VARIANCE: Final = 1e-4
"""In counts², so that no edge of a count is taken to be exact."""
_LEAST_DEVIATION: Final = 1e-3
"""In L·step², so that no reading is taken to be exact."""
_LARGEST_PUSH: Final = 10.0
"""In L. A larger change of the expected acceleration in one step is a false reading."""
_IMPACT_DOUBT: Final = 0.19
"""Of a speed that is taken from jumps or stairs."""
_STDDEV_FACTOR: Final = 1.4
"""The filters' own deviations leave out that the model may be the wrong one."""
_HUGE: Final = 1e120
"""A state beyond this has overflowed, or soon will."""


class Adaptive(Estimator):
    """A `Bank` of Kalman filters, with what comes before and after it:

        Repeats     skips a stale value
        Screen      skips an outlier, and tells a jump
        Sensor      the usual noise and the size of a count
        Excess      noise beyond that
        Lead        adds damping for a loop at rest
        Standstill  makes the velocity of a stopped encoder 0

    In an alarm it also skips all but the first sample of a batch, whose stamps say nothing.
    Its time scale is τ = √(2N/L + step²), in which L moves the signal by about N.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._limit = settings.max_acceleration
        self._bank, self._reading = Bank(), Reading()
        self._repeats, self._screen = Repeats(), Screen()
        self._sensor, self._excess = Sensor(settings.noise_bound), Excess()
        self._lead, self._standstill = Lead(), Standstill()
        self._origin = self._since = 0.0  # The last reading that was taken in, and its age.
        self._last = self._ordinary = 0.0  # The last reading, and the ordinary step.
        self._expected = nan
        self.seed(0.0, 0.0, 0.0, 0.0)

    def configure(self, settings: Settings) -> None:
        self._limit = settings.max_acceleration
        if settings.noise_bound != self._sensor.noise_bound:
            self._sensor = Sensor(settings.noise_bound)

    def seed(self, position: float, velocity: float, acceleration: float, spread: float) -> None:
        self._repeats.reset(position)
        self._restart(position, velocity, acceleration, spread)

    def step(self, steps: Steps, value: float, expected: float, alarmed: bool) -> None:
        step, bank, self._ordinary = steps.last, self._bank, steps.ordinary
        change, push = value - self._origin, self._push(expected)
        self._since += step
        if step > _DROPOUT * steps.ordinary and step > _DROPOUT * self._scale(steps.ordinary):
            self.seed(value, change / self._since, 0.0, 0.5 * self._limit * self._since)
            return
        scale = self._scale(step)
        miss = change - bank.predict(step, push, self._limit, scale)
        moved, self._last = value - self._last, value
        verdict = SKIP
        if alarmed:
            self._excess.allow_for_stamps(steps, moved, bank.v)
        if alarmed and steps.batched:
            self._repeats.wait(step)
        else:
            verdict = self._judge(step, scale, value, miss, alarmed)
            if alarmed and self._repeats.misled > SHORTEST_RUN * scale:
                speed = self._repeats.speed
                self._restart(value, speed, 0.0, _IMPACT_DOUBT * abs(speed))
                return
        if verdict == USE:
            self._correct(step, change, miss, alarmed)
        else:
            if verdict == JUMP:
                self._jump(step, scale, miss)
            bank.combine()
        if verdict != SKIP:
            self._origin, self._since = value, 0.0
        if abs(bank.x) < _HUGE and abs(bank.v) < _HUGE and self._excess.variance < _HUGE:
            self._report(step, scale, moved != 0.0)
        else:
            # Steps or values of wildly different sizes have overflowed, or rounded a variance away.
            self._bank, self._excess = Bank(), Excess()
            self.seed(value, self.velocity, 0.0, abs(self.velocity) + self._limit * step)

    def stddev_growth(self, age: float) -> float:
        """For one ordinary step the velocity is carried with the acceleration. Then it is held."""
        bank = self._bank
        held = sqrt(bank.a * bank.a + bank.mean_aa) * max(0.0, age - self._ordinary)
        return _STDDEV_FACTOR * bank.a_deviation * age + held

    def _restart(
        self, position: float, velocity: float, acceleration: float, spread: float
    ) -> None:
        limit, noise = self._limit, self._sensor.noise_bound
        acceleration = clip(acceleration, -limit, limit) if abs(acceleration) < inf else 0.0
        spread, xx = min(spread, _HUGE), noise * noise + self._excess.variance
        self._bank.reset(velocity, acceleration, xx, spread * spread, limit * limit / 3.0)
        self.position, self.velocity, self.acceleration = position, velocity, acceleration
        self.stddev = spread
        self._lead.reset()
        self._origin, self._last, self._since = position, position, 0.0
        self._screen.reset()
        self._sensor.interrupt()
        self._standstill.moved(velocity)

    def _push(self, expected: float) -> float:
        """The change of the expected acceleration. An unknown one is taken to be the last known."""
        if not abs(expected) < inf:
            return 0.0
        push, self._expected = expected - self._expected, expected
        return push if abs(push) < _LARGEST_PUSH * self._limit else 0.0

    def _judge(self, step: float, scale: float, value: float, miss: float, alarmed: bool) -> int:
        sensor, knock, usual = self._sensor, self._bank.knock, self._usual_variance(step)
        repeats = self._repeats
        if repeats.is_stale(step, value, sensor.resolution, usual + self._excess.variance):
            return SKIP
        off = value - self._origin - knock.x
        surprise = off * off / (abs(knock.xx) + usual + self._excess.variance)
        # A rest ends the unrest, so a stair is waited on like a jump, unless stairs are expected.
        unrest = alarmed and not (repeats.flat > scale or repeats.is_staircase())
        return self._screen.judge(miss, surprise, unrest, sensor.noise_bound)

    def _correct(self, step: float, change: float, miss: float, alarmed: bool) -> None:
        sensor, bank, screen = self._sensor, self._bank, self._screen
        sensor.learn(self._since, change)
        count, white = sensor.resolution, self._white_variance(step)
        self._reading.describe(white + self._excess.variance, count, self._repeats.width(count))
        bank.correct(change, self._reading)
        self._excess.learn(miss, -bank.x, screen.last_miss, white + count * count / 12.0, alarmed)
        screen.last_miss = miss
        if not alarmed:
            self._excess.cap(sensor.noise_bound)
        self._lead.correction = miss + bank.x

    def _jump(self, step: float, scale: float, miss: float) -> None:
        usual, since = self._usual_variance(step), self._since
        speed = self._screen.impact(miss / since, since / scale)
        doubt = _IMPACT_DOUBT * speed
        self._bank.jump(usual + self._excess.variance, speed, doubt)
        self._screen.last_miss = 0.0
        self._excess.double(usual + doubt * doubt * since * since)
        self._sensor.interrupt()

    def _report(self, step: float, scale: float, moved: bool) -> None:
        bank = self._bank
        self.position = self._origin + bank.x
        lead = self._lead.step(step, self._limit, scale)
        if self._screen.suspect == 0.0:  # Else the sample before may be the wrong one.
            self.velocity = bank.v + lead
        self.acceleration = clip(bank.a, -self._limit, self._limit)
        self.stddev = _STDDEV_FACTOR * bank.v_deviation
        if moved:
            self._standstill.moved(bank.v)
        elif self._standstill.holds(step, bank.v, self._sensor.resolution):
            self.velocity = self.acceleration = 0.0

    def _scale(self, step: float) -> float:
        return sqrt(2.0 * self._sensor.noise_bound / self._limit + step * step + TINY)

    def _white_variance(self, step: float) -> float:
        """Of a reading, apart from its rounding and from any excess."""
        count, short = self._sensor.resolution, min(step, self._ordinary)
        least = _LEAST_DEVIATION * self._limit * short * short
        return self._sensor.variance + _EDGE_VARIANCE * count * count + least * least + TINY

    def _usual_variance(self, step: float) -> float:
        count = self._sensor.resolution
        return self._white_variance(step) + count * count / 12.0
