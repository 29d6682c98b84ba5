"""The part of the adaptive estimator that seeks the least typical error, in and out of alarms."""

from __future__ import annotations

from math import inf, nan, sqrt
from typing import Final

from stdiff_ros.core.bound.guard import clip
from stdiff_ros.core.differences import TINY
from stdiff_ros.core.estimators.adaptive.bank import Bank
from stdiff_ros.core.estimators.adaptive.colour import Colour
from stdiff_ros.core.estimators.adaptive.excess import Excess
from stdiff_ros.core.estimators.adaptive.lead import Lead
from stdiff_ros.core.estimators.adaptive.likelihood import Likelihood
from stdiff_ros.core.estimators.adaptive.repeats import Repeats
from stdiff_ros.core.estimators.adaptive.screen import JUMP, SKIP, USE, Screen
from stdiff_ros.core.estimators.adaptive.sensor import Sensor
from stdiff_ros.core.estimators.adaptive.standstill import Standstill
from stdiff_ros.core.estimators.base import Estimator
from stdiff_ros.core.estimators.tally import Tally
from stdiff_ros.core.settings import Settings

_DROPOUT: Final = 30.0
"""In τ. After so long a step, the old state says nothing."""
_EDGE_VARIANCE: Final = 1e-4
"""In counts², so that no edge of a count is taken to be exact."""
_LEAST_DEVIATION: Final = 1e-3
"""In L·step², so that no reading is taken to be exact."""
_LARGEST_INPUT_STEP: Final = 10.0
"""In L. A larger change of the expected acceleration in one step is a false reading."""
SEED_DEVIATION: Final = 0.3
"""Fitted. The relative standard deviation of a velocity that is taken from slopes."""
_STDDEV_FACTOR: Final = 1.4
"""Fitted. The filters' own deviations leave out that the model may be the wrong one."""
_HUGE: Final = 1e120
"""A state beyond this has overflowed, or soon will."""


class Tracker(Estimator):
    """A `Bank` of Kalman filters, with what comes before and after it:

        Repeats     skips a reading that only repeats an old one
        Screen      skips an outlier, and tells a jump
        Sensor      learns the usual noise and the size of a count
        Colour      learns how much noise the sensor's own filter hides
        Excess      learns noise beyond that
        Lead        adds damping for a loop at rest
        Standstill  makes the velocity of a stopped encoder 0

    L and N serve only as scales. The unit of acceleration is L, and that of time is

        τ = √(2N/L + step²),    in seconds,

    in which L moves the signal by about N. The *innovation* is a reading less its prediction, and
    the *residual* is that reading less the corrected position. A constant that is marked as fitted
    was chosen for the least error on simulated and recorded signals.
    """

    def __init__(self, max_acceleration: float, noise_bound: float, tally: Tally) -> None:
        super().__init__(follows_faults=True)
        self._max_acceleration, self._tally = max_acceleration, tally
        self._bank, self._likelihood = Bank(), Likelihood()
        self._repeats, self._screen = Repeats(), Screen()
        self._sensor, self._excess = Sensor(noise_bound), Excess()
        self._lead, self._standstill = Lead(), Standstill()
        self._colour = Colour()
        self._origin = self._origin_age = 0.0  # The last reading that was taken in, and its age.
        self._last_value = self._ordinary_step = 0.0
        self._expected = nan
        self._reseed(0.0, 0.0, 0.0, 0.0)

    def configure(self, settings: Settings) -> None:
        self._max_acceleration = settings.max_acceleration
        if settings.noise_bound != self._sensor.noise_bound:
            self._sensor = Sensor(settings.noise_bound)

    def rescale(self, max_acceleration: float, noise_bound: float) -> None:
        """What was learnt of the sensor stays, unless N shows that it is another one now."""
        sensor, self._max_acceleration = self._sensor, max_acceleration
        if noise_bound > 2.0 * sensor.noise_bound or 4.0 * noise_bound < sensor.resolution:
            self._sensor = Sensor(noise_bound)
        else:
            sensor.noise_bound = noise_bound

    def rescale_input(self, factor: float) -> None:
        self._expected *= factor
        self._bank.rescale_input(factor)

    def _reseed(self, position: float, velocity: float, acceleration: float, spread: float) -> None:
        self._repeats.reset(position)
        self._restart(position, velocity, acceleration, spread)

    def _track(
        self, step: float, ordinary: float, value: float, expected: float, alarmed: bool
    ) -> int:
        """Returns what it did with the sample: USE, SKIP or JUMP."""
        bank, self._ordinary_step = self._bank, ordinary
        change, input_step = value - self._origin, self._input_step(expected)
        self._origin_age += step
        if step > _DROPOUT * ordinary and step > _DROPOUT * self._tau(ordinary):
            age = self._origin_age
            self._reseed(value, change / age, 0.0, 0.5 * self._max_acceleration * age)
            return USE
        tau = self._tau(step)
        innovation = change - bank.predict(step, input_step, self._max_acceleration, tau)
        moved, self._last_value = value - self._last_value, value
        verdict = self._judge(step, tau, value, innovation, alarmed)
        if self._repeats.ended_doubtful_hold:
            speed = self._repeats.speed
            self._restart(value, speed, 0.0, SEED_DEVIATION * abs(speed))
            return USE
        self.held_back = verdict == SKIP
        if verdict == USE:
            self._correct(step, change, innovation, alarmed)
        else:
            if verdict == JUMP:
                self._jump(step)
            bank.combine()
        if verdict != SKIP:
            self._origin, self._origin_age = value, 0.0
        if abs(bank.x) < _HUGE and abs(bank.v) < _HUGE and self._excess.variance < _HUGE:
            self._report(step, tau, moved != 0.0)
        else:
            # Steps or values of wildly different sizes have overflowed, or rounded a variance away.
            self._bank, self._excess = Bank(), Excess()
            spread = abs(self.velocity) + self._max_acceleration * step
            self._reseed(value, self.velocity, 0.0, spread)
        return verdict

    def stddev_growth(self, age: float) -> float:
        """For one ordinary step the velocity is carried with the acceleration. Then it is held."""
        bank = self._bank
        held = sqrt(bank.a * bank.a + bank.mean_aa) * max(0.0, age - self._ordinary_step)
        return _STDDEV_FACTOR * bank.a_deviation * age + held

    def _restart(
        self, position: float, velocity: float, acceleration: float, spread: float
    ) -> None:
        most, noise = self._max_acceleration, self._sensor.noise_bound
        acceleration = acceleration if abs(acceleration) < inf else 0.0
        spread, xx = min(spread, _HUGE), noise * noise + self._excess.variance
        self._bank.reset(velocity, acceleration, xx, spread * spread, most * most / 3.0)
        self.position, self.velocity = position, velocity
        self.acceleration = clip(acceleration, -most, most)
        self.stddev, self.held_back = spread, False
        self._lead.reset()
        self._origin, self._last_value, self._origin_age = position, position, 0.0
        self._screen.reset()
        self._sensor.third.interrupt()
        self._colour.interrupt()
        self._standstill.moved(velocity)

    def _input_step(self, expected: float) -> float:
        """The change of the expected acceleration. An unknown one is taken to be the last known."""
        if not abs(expected) < inf:
            return 0.0
        change, self._expected = expected - self._expected, expected
        return change if abs(change) < _LARGEST_INPUT_STEP * self._max_acceleration else 0.0

    def _judge(
        self, step: float, tau: float, value: float, innovation: float, alarmed: bool
    ) -> int:
        """USE, SKIP or JUMP.

        In an alarm, the first abrupt sample is held back until the next shows whether it was an
        outlier. A reading that stays constant for longer than τ arms that test again. Periodic
        holds disable it.
        """
        sensor, knock, usual = self._sensor, self._bank.knock, self._usual_variance(step)
        repeats = self._repeats
        variance = usual + self._excess.variance
        if repeats.is_repeat(step, value, self._bank.v, sensor.resolution, variance):
            self._tally.repeats += 1
            return SKIP
        off = value - self._origin - knock.x
        knock_nis = off * off / (abs(knock.xx) + variance)
        may_hold_back = alarmed and not (repeats.hold > tau or repeats.period.is_periodic)
        verdict = self._screen.judge(innovation, knock_nis, may_hold_back, sensor.noise_bound)
        if verdict == SKIP:
            self._tally.outliers += 1
        elif verdict == JUMP:
            self._tally.jumps += 1
        return verdict

    def _correct(self, step: float, change: float, innovation: float, alarmed: bool) -> None:
        sensor, bank, screen, excess = self._sensor, self._bank, self._screen, self._excess
        sensor.learn(self._origin_age, change)
        self._colour.learn(self._origin + change, sensor.noise.variance)
        count, white = sensor.resolution, self._white_variance(step)
        self._likelihood.describe(white + excess.variance, count, self._repeats.width(count))
        bank.correct(change, self._likelihood)
        usual = white + count * count / 12.0
        excess.learn(innovation, -bank.x, screen.last_innovation, usual, alarmed)
        screen.last_innovation = innovation
        if not alarmed:
            excess.cap(sensor.noise_bound)
        self._lead.correction = innovation + bank.x

    def _jump(self, step: float) -> None:
        usual = self._usual_variance(step)
        self._bank.jump(usual + self._excess.variance)
        self._screen.last_innovation = 0.0
        self._excess.double(usual)
        self._sensor.third.interrupt()
        self._colour.interrupt()

    def _report(self, step: float, tau: float, moved: bool) -> None:
        bank, most = self._bank, self._max_acceleration
        self.position = self._origin + bank.x
        lead = self._lead.step(step, most, tau)
        if self._screen.suspect == 0.0:  # Else the sample before may be the wrong one.
            self.velocity = bank.v + lead
        self.acceleration = clip(bank.a, -most, most)
        self.stddev = _STDDEV_FACTOR * bank.v_deviation
        if moved:
            self._standstill.moved(bank.v)
        elif self._standstill.has_stopped(step, bank.v, self._sensor.resolution):
            self.velocity = self.acceleration = 0.0

    def _tau(self, step: float) -> float:
        return sqrt(2.0 * self._sensor.noise_bound / self._max_acceleration + step * step + TINY)

    def _white_variance(self, step: float) -> float:
        """Of a reading, in units², apart from its rounding and from any excess."""
        count, short = self._sensor.resolution, min(step, self._ordinary_step)
        least = _LEAST_DEVIATION * self._max_acceleration * short * short
        noise = self._sensor.variance * self._colour.factor
        return noise + _EDGE_VARIANCE * count * count + least * least + TINY

    def _usual_variance(self, step: float) -> float:
        """The same, with the rounding."""
        count = self._sensor.resolution
        return self._white_variance(step) + count * count / 12.0
