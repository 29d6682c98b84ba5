"""One signal's way from a sample to a result."""

from __future__ import annotations

from dataclasses import replace
from math import inf, isnan, nan, sqrt
from typing import Final

from stdiff_ros.core.bound.certificate import Format
from stdiff_ros.core.bound.evidence import Evidence
from stdiff_ros.core.bound.guard import clip, error_bound, guard
from stdiff_ros.core.bound.phases import OUT_OF_REACH, TENTATIVE, TRUSTED
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimate import CERTIFIED, VIOLATED
from stdiff_ros.core.estimators.base import Estimator
from stdiff_ros.core.estimators.tally import Tally
from stdiff_ros.core.kinds import make_estimator, make_limits, make_stand_in
from stdiff_ros.core.limits.base import Limits
from stdiff_ros.core.low_pass import LowPass
from stdiff_ros.core.settings import Settings
from stdiff_ros.core.theory.bounds import certified_bound
from stdiff_ros.core.timing.timebase import Timebase

_DIVERGED_IN_STEPS: Final = 2.0
"""Sampling adds at most this many L·Δ to the theorem bound."""
_TENTATIVE_SLEW: Final = 2.0
"""Fitted. In units of λ2·L: how fast the velocity may change while the history is tentative."""
_FIRST_DOUBT: Final = 3.0
"""Fitted. In L·Δ. The first velocity is a guess, which a long first step must not confirm."""
_QUEUED: Final = 1.1
"""A step that was taken to be so many times its stamps' ended in a queue."""
_ROUNDING_IN_B: Final = 1e-3
"""A bound that outward rounding has widened by more than this share of B is not `certified`."""


class Pipeline(Copyable):
    """Samples in. The result for the last one stands in the fields that `Estimate` has.

        sample → `Timebase` → unwrap → `Limits` → `Estimator` → `LowPass` → `guard` → result

    The limits are given or learnt. Learnt ones prove the interval (−∞, ∞), so the guard lets all
    pass. The adaptive estimator ends with its envelope.
    The caller must check that the samples are finite, and that their times increase.
    """

    def __init__(self, settings: Settings, numbers: Format) -> None:
        self.settings, self._numbers = settings, numbers
        self.tally = Tally()
        self._limits = make_limits(settings, numbers)
        self._fallback: Estimator | None = None
        self._low_pass: LowPass | None = None
        self.position = self.velocity = self.acceleration = 0.0
        self.lower = self.upper = self.error_bound = 0.0
        self.status: str = self._limits.loose_status
        self.reset()

    @property
    def limits(self) -> Settings:
        """The L and N that hold up to the next sample. With no limits, both are `inf`."""
        return self._limits.claimed

    @property
    def scales(self) -> Limits:
        """Has a finite `max_acceleration` and `noise_bound`: the limits, or the learnt ones."""
        return self._limits

    @property
    def sample(self) -> float:
        """The last value, unwrapped."""
        return self._limits.value

    @property
    def step(self) -> float:
        """The seconds that the estimator took the last step to be, or 0 before the first."""
        return self._step.taken if self._places else self._step.stamped

    @property
    def ordinary_step(self) -> float:
        """The sensor's usual step in seconds, or 0 before the first."""
        return self._step.ordinary

    @property
    def outliers(self) -> int:
        return self.tally.outliers

    @property
    def jumps(self) -> int:
        return self.tally.jumps

    @property
    def repeats(self) -> int:
        return self.tally.repeats

    @property
    def corrections(self) -> int:
        return self.tally.corrections

    @property
    def contradictions(self) -> int:
        return self._limits.contradictions

    @property
    def lost_turns(self) -> int:
        """How often a step was too long to count the turns of a wrapping value."""
        return self._limits.lost_turns

    @property
    def alarmed(self) -> bool:
        """Whether the samples have contradicted the limits, and are not yet trusted again."""
        return self._limits.alarmed

    @property
    def evidence(self) -> Evidence:
        """Of the latest contradictions."""
        return self._limits.evidence

    @property
    def wait_for_reach(self) -> float:
        """Seconds that an alarm still waits for L to allow the fresh samples' speed, or 0."""
        return self._limits.wait_for_reach() if self._limits.phase is OUT_OF_REACH else 0.0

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

    def velocity_change(self, ahead: float) -> float:
        """a·min(ahead, Δ), to extrapolate by `ahead` seconds. The acceleration a acts for one
        ordinary step Δ at most, since in a silence it would run away with the velocity."""
        return (
            0.0 if isnan(self.acceleration) else self.acceleration * min(ahead, self.ordinary_step)
        )

    def stddev_after(self, age: float) -> float:
        """The usual error of the velocity, once it is `age` seconds old."""
        return self.stddev + self._estimator.stddev_growth(age)

    def status_for(self, lower: float, upper: float) -> str:
        """Of the present velocity, with this finite interval in place of its own."""
        return self._status(error_bound(self.velocity, lower, upper), lower, upper)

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
        self._timebase = Timebase(self._numbers.unit)
        self._steps, self._step = self._timebase.steps, self._timebase.step
        self._alarmed = False
        self._drop_stand_in()
        self._adopt()
        self._claim_nothing(self._limits.loose_status)

    def _adopt(self) -> None:
        """Copy what each sample needs of the settings, which are slow to read."""
        self._claimed = claimed = self._limits.claimed
        self._band = claimed.certified_bound(0.0)
        self._noise = claimed.noise_bound
        self._half_acceleration = claimed.max_acceleration / 2
        self._theorem_bound = self.settings.theorem_bound
        self._guarded, self._wraps = self.settings.guard, self.settings.wrap_period > 0.0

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
            self.acceleration = nan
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
        velocity, lower, upper = estimator.velocity, now.lower, now.upper
        if self._guarded:
            slew = _TENTATIVE_SLEW * self.settings.gains.lambda2 * limits.max_acceleration
            most = slew * limits.span()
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

    def _band_for(self, half_width: float) -> float:
        """B for the last step, or `inf` if no velocity is that close to both ends. So it is for a
        sample from a queue, whose interval is lopsided: to follow its middle would be a spike."""
        if self._places and self._step.taken > _QUEUED * self._step.stamped:
            return inf
        band = self._band + self._half_acceleration * self._step.stamped
        return band if half_width <= band or self._is_rounding(half_width - band) else inf

    def _set_cutoff(self) -> None:
        if self._low_pass is None and self.settings.cutoff_frequency:
            self._low_pass = LowPass(self.velocity, self.acceleration, self.stddev)
        if self._low_pass is not None:
            self._low_pass.set_cutoff(self.settings.cutoff_frequency)

    def _filter(self, step: float) -> None:
        """Put the low-passed result in the fields, guarded anew. `step` is in seconds."""
        low = self._low_pass
        if low is None:
            return
        low.advance(step, self.velocity, self.acceleration, self.stddev)
        if self._guarded and self.error_bound < inf:
            band = self._band_for(0.5 * (self.upper - self.lower))
            low.velocity = guard(low.velocity, self.lower, self.upper, band)
        self._show(low.velocity, low.acceleration, low.stddev())
        if low.is_off:
            self._low_pass = None

    def _unfilter(self) -> None:
        """Put the unfiltered result back. Other stages seed from it, and must not see the delay."""
        if (low := self._low_pass) is not None:
            self._show(low.input_velocity, low.input_acceleration, low.input_stddev)

    def _show(self, velocity: float, acceleration: float, stddev: float) -> None:
        self.velocity, self.acceleration, self.stddev = velocity, acceleration, stddev
        if self.error_bound < inf:
            self._claim(self.lower, self.upper)

    def _is_rounding(self, excess: float) -> bool:
        """Whether outward rounding can have added this much to the interval's half width."""
        limits, time = self._limits, self._timebase.time
        return excess <= limits.interval.margin(time, limits.value, self._step.stamped)

    def _claim(self, lower: float, upper: float) -> None:
        self.lower, self.upper = lower, upper
        self.error_bound = bound = error_bound(self.velocity, lower, upper)
        self.status = self._status(bound, lower, upper)
        if self.stddev > bound:
            self.stddev = bound

    def _status(self, bound: float, lower: float, upper: float) -> str:
        """Every finite bound gets its status here. With no guard, B is for the interval alone."""
        band = self._band + self._half_acceleration * self._steps.for_bound()
        excess = (bound if self._guarded else 0.5 * (upper - lower)) - band
        narrow = excess <= 0.0 or (excess <= _ROUNDING_IN_B * band and self._is_rounding(excess))
        return CERTIFIED if narrow else self._limits.loose_status

    def _guess(self, estimate: Estimator, status: str) -> None:
        self.position, self.velocity = estimate.position, estimate.velocity
        self.acceleration, self.stddev = self._estimator.acceleration, self._estimator.stddev
        self._claim_nothing(status)

    def _claim_nothing(self, status: str) -> None:
        self.lower, self.upper, self.error_bound = -inf, inf, inf
        self.status = status
