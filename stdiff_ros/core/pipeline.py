"""One signal's way from a sample to a result."""

from __future__ import annotations

from dataclasses import replace
from math import inf, isnan, nan, sqrt
from typing import Final

from stdiff_ros.core.bound.certificate import Format
from stdiff_ros.core.bound.guard import clip, guard
from stdiff_ros.core.bound.phases import TENTATIVE, TRUSTED
from stdiff_ros.core.estimate import VIOLATED
from stdiff_ros.core.estimators.base import Estimator
from stdiff_ros.core.estimators.tally import Tally
from stdiff_ros.core.kinds import make_estimator, make_limits, make_stand_in
from stdiff_ros.core.result import Result
from stdiff_ros.core.settings import Settings
from stdiff_ros.core.theory.bounds import certified_bound

_DIVERGED_IN_STEPS: Final = 2.0
"""Sampling adds at most this many L·Δ to the theorem bound."""
_TENTATIVE_SLEW: Final = 2.0
"""Fitted. In units of λ2·L: how fast the velocity may change while the history is tentative."""
_FIRST_DOUBT: Final = 3.0
"""Fitted. In L·Δ. The first velocity is a guess, which a long first step must not confirm."""


class Pipeline(Result):
    """Samples in. The `Result` for the last one stands in its fields.

        sample → `Timebase` → unwrap → `Limits` → `Estimator` → `LowPass` → `guard` → result

    The limits are given or learnt. Learnt ones prove the interval (−∞, ∞), so the guard lets all
    pass. The adaptive estimator ends with its envelope.
    The caller must check that the samples are finite, and that their times increase.
    """

    def __init__(self, settings: Settings, numbers: Format) -> None:
        super().__init__(settings, numbers)
        self.tally = Tally()
        self._wraps = settings.wrap_period > 0.0
        self._fallback: Estimator | None = None
        self.reset()

    @property
    def step(self) -> float:
        """The seconds that the estimator took the last step to be, or 0 before the first."""
        return self._step.taken if self._places else self._step.stamped

    def reset(self) -> None:
        """Forget all samples. The counts stay."""
        self.position = self.velocity = self._first_velocity = 0.0
        self.acceleration = self.stddev = nan
        self._begin(nan)
        self._low_pass = None
        self._set_cutoff()

    def restart(self) -> None:
        """Forget the history, since time has jumped. The velocity goes on as the best guess."""
        self._unfilter()
        self._forget_history(nan)
        self._filter(0.0)

    def configure(self, settings: Settings) -> None:
        """Change the settings, apart from `wrap_period`. The velocity goes on from the output."""
        self._unfilter()
        if replace(settings, cutoff_frequency=self.settings.cutoff_frequency) != self.settings:
            self._configure_stages(settings)
        self.settings = settings
        self._set_cutoff()
        self._filter(0.0)

    def rescale_input(self, factor: float) -> None:
        """From now on, the same effort gives `factor` times the expected acceleration."""
        self._estimator.rescale_input(factor)

    def update(self, time: float, value: float, expected_acceleration: float = nan) -> None:
        if self._low_pass is not None:
            self._unfilter()
        limits, step = self._limits, self._step
        last, phase = limits.value, limits.phase
        self._timebase.advance(time, limits.max_acceleration, limits.noise_bound)
        if self._wraps:
            value = limits.unwrap(value, step)
        if self._places:
            self._place(value - last)
        limits.add(time, value, step)
        if limits.phase is TRUSTED and not self._alarmed:
            estimator, now = self._estimator, limits.interval
            estimator.advance(step, value, expected_acceleration, limits.in_doubt)
            self._publish(estimator.velocity, now.lower, now.upper)
        elif limits.phase is TENTATIVE:
            self._update_tentative(last, expected_acceleration)
        else:
            if phase is TENTATIVE and limits.alarmed and self._guarded:
                self._seed(last, self.velocity, self._band)  # It followed what the guard did not.
            self._update_in_alarm(last, expected_acceleration)
        limits.learn(self._estimator)
        if limits.claimed is not self._claimed:
            self._adopt()
        if self._low_pass is not None:
            self._filter(self.step)

    def stddev_after(self, age: float) -> float:
        """The usual error of the velocity, once it is `age` seconds old."""
        return self.stddev + self._estimator.stddev_growth(age)

    def _configure_stages(self, settings: Settings) -> None:
        limits, claimed, before = self._limits, self.limits, self.settings
        self.settings = settings
        if settings.has_limits != before.has_limits:
            self._begin(self.sample if self.ordinary_step else nan)
        elif settings.has_limits:
            limits.configure(settings)
            if settings.estimator != before.estimator:
                self._estimator = make_estimator(settings, limits, self.tally)
            self._estimator.configure(settings)
            self._adopt()
            self._seed(limits.value, self.velocity, min(self.error_bound, self._band))
            self._drop_stand_in()
            if limits.claimed is not claimed and self.error_bound < inf:
                self._claim(limits.interval.lower, limits.interval.upper)

    def _begin(self, near: float) -> None:
        """Start new limits and a new estimator. A wrapping value goes on `near` this position."""
        before, self._limits = self._limits, make_limits(self.settings, self._numbers)
        self._limits.contradictions = before.contradictions
        self._limits.lost_turns = before.lost_turns
        self._estimator = make_estimator(self.settings, self._limits, self.tally)
        self._forget_history(near)

    def _forget_history(self, near: float) -> None:
        self._limits.restart(self.velocity, near)
        self._begin_time()
        self._alarmed = False
        self._queued_time = 0.0  # Seconds that a tentative history is longer than its stamps say.
        self._drop_stand_in()
        self._adopt()
        self._claim_nothing(self._limits.loose_status)

    def _place(self, change: float) -> None:
        estimator = self._fallback or self._estimator
        if self._timebase.place(change, estimator.velocity, estimator.resolution):
            self.tally.corrections += 1

    def _seed(self, position: float, velocity: float, spread: float) -> None:
        self._estimator.seed(position, velocity, self.acceleration, spread)
        self._first_velocity = velocity

    def _update_tentative(self, last: float, expected: float) -> None:
        """A short history may hold a glitch, so the guard follows it only by small changes."""
        limits, estimator, now = self._limits, self._estimator, self._limits.interval
        spread = certified_bound(limits.max_acceleration, limits.noise_bound, 0.0)
        if limits.count == 1:
            self.acceleration, self._queued_time = nan, 0.0
            self._seed(limits.value, self.velocity, spread)
            self._guess(estimator, limits.loose_status)
            if now.upper < inf:
                self._claim(min(now.lower, self.velocity), max(now.upper, self.velocity))
            self._distrust_stddev()
            return
        if limits.count == 2:
            doubt = _FIRST_DOUBT * limits.max_acceleration * self._step.stamped
            self._seed(last, self.velocity, max(spread, doubt))
        estimator.advance(self._step, limits.value, expected, False)
        self._queued_time += self.step - self._step.stamped
        velocity, lower, upper = estimator.velocity, now.lower, now.upper
        if self._guarded:
            slew = _TENTATIVE_SLEW * self.settings.gains.lambda2 * limits.max_acceleration
            most = slew * (limits.span() + max(0.0, self._queued_time))
            velocity = clip(velocity, self._first_velocity - most, self._first_velocity + most)
            velocity = estimator.lawful(velocity)
            if limits.count == 2 or self._has_diverged(velocity):
                lower, upper = min(lower, velocity), max(upper, velocity)
        self._publish(velocity, lower, upper)
        self._distrust_stddev()

    def _distrust_stddev(self) -> None:
        """A new filter's own rests on a guess. This is that of any error within the bound."""
        if not isnan(self.stddev):
            self.stddev = self.error_bound / sqrt(3.0)

    def _update_in_alarm(self, last: float, expected: float) -> None:
        """From a contradiction up to the sample that ends the alarm. `last` is the value before."""
        limits, guess = self._limits, self._estimator
        if not guess.follows_faults and self._guarded:
            guess, expected = self._stand_in(last), nan
        if limits.lost_count or (self._step.ends_silence and guess.follows_faults):
            guess.seed(limits.value, self.velocity, nan, self._band)
        else:
            guess.advance(self._step, limits.value, expected, limits.alarmed)
        self._guess(guess, VIOLATED)
        self._alarmed = limits.alarmed
        if not self._alarmed:
            lower, upper = limits.interval.lower, limits.interval.upper
            self._drop_stand_in()
            if guess is not self._estimator:
                self._seed(limits.value, clip(self.velocity, lower, upper), upper - lower)
            self._publish(self._estimator.velocity, lower, upper)

    def _stand_in(self, last: float) -> Estimator:
        """The paper's differentiator cannot follow beyond L, so an adaptive one stands in for it.
        That starts from the last output before the alarm."""
        if self._fallback is None:
            self._fallback, self._places = make_stand_in(self._limits, self.tally), True
            spread = 0.5 * self._band + 2.0 * self._half_acceleration * self._step.stamped
            self._fallback.seed(last, self.velocity, nan, spread)
            self._place(self._limits.value - last)
        return self._fallback

    def _drop_stand_in(self) -> None:
        self._fallback, self._places = None, self._estimator.follows_faults

    def _has_diverged(self, velocity: float) -> bool:
        """Whether this is further from the interval than the theorem lets a settled error be."""
        now, step = self._limits.interval, max(self._step.stamped, self._steps.longest_pause)
        most = self._theorem_bound + _DIVERGED_IN_STEPS * self._claimed.max_acceleration * step
        return not now.lower - most <= velocity <= now.upper + most

    def _publish(self, velocity: float, lower: float, upper: float) -> None:
        estimator = self._estimator
        position = estimator.position
        if self._guarded:
            value, half_width = self._limits.value, 0.5 * (upper - lower)
            if not lower <= velocity <= upper and self._has_diverged(velocity):
                # As after a start in motion. It would take seconds to come back by itself.
                self.acceleration, position, velocity = nan, value, 0.5 * (lower + upper)
                self._seed(value, velocity, half_width)
            velocity = guard(velocity, lower, upper, self._band_for(half_width))
            if abs(position - value) > self._noise:
                position = clip(position, value - self._noise, value + self._noise)
        self.position, self.velocity = position, velocity
        self.acceleration, self.stddev = estimator.acceleration, estimator.stddev
        self._claim(lower, upper)

    def _guess(self, estimate: Estimator, status: str) -> None:
        self.position, self.velocity = estimate.position, estimate.velocity
        self.acceleration, self.stddev = self._estimator.acceleration, self._estimator.stddev
        self._claim_nothing(status)
