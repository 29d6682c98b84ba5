"""One signal's way: certify the sample, estimate, and guard the estimate."""

from __future__ import annotations

from math import inf, isnan, nan, sqrt
from typing import Final

from stdiff_ros.core.bound.certificate import Format
from stdiff_ros.core.bound.certifier import Certifier
from stdiff_ros.core.bound.evidence import Evidence
from stdiff_ros.core.bound.guard import clip, error_bound, guard
from stdiff_ros.core.bound.phases import OUT_OF_REACH, TENTATIVE, TRUSTED
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimate import CERTIFIED, STARTING, UNCERTIFIED, VIOLATED
from stdiff_ros.core.estimators.adaptive.estimator import Adaptive
from stdiff_ros.core.estimators.base import Estimator
from stdiff_ros.core.estimators.twisting import SuperTwisting
from stdiff_ros.core.limits.scales import Scales
from stdiff_ros.core.settings import ADAPTIVE, Settings
from stdiff_ros.core.timing.instants import Instants
from stdiff_ros.core.uncertified import Uncertified

_DIVERGED_IN_STEPS: Final = 2.0
"""Sampling adds at most this many L·Δ to the theorem bound."""
_TENTATIVE_SLEW: Final = 2.0
"""Fitted. In units of λ2·L: how fast the velocity may change while the history is tentative."""
_FIRST_DOUBT: Final = 3.0
"""Fitted. In L·Δ. The first velocity is a guess, which a long first step must not confirm."""
_ROUNDING_IN_B: Final = 1e-3
"""A bound that outward rounding has widened by more than this share of B is not `certified`."""


def _make_estimator(settings: Settings) -> Estimator:
    return Adaptive(settings) if settings.estimator == ADAPTIVE else SuperTwisting(settings)


class Pipeline(Copyable):
    """Samples in. The result for the last one stands in the fields that `Estimate` has.

        with limits:  sample → `Certifier` → interval;  sample → `Estimator` → `guard` → velocity
        with none:    sample → `Uncertified` → velocity

    It trusts its caller to check that the samples are finite, and that their times increase.
    """

    def __init__(self, settings: Settings, numbers: Format) -> None:
        self.settings = settings
        self.certifier = Certifier(settings, numbers)
        self._limits, self._unit = settings, numbers.unit
        self.position = self.velocity = self.acceleration = 0.0
        self.lower = self.upper = self.error_bound = self._time = 0.0
        self.status: str = STARTING
        self._uncertified: Uncertified | None = None
        self._fallback: Adaptive | None = None
        self.reset()

    @property
    def limits(self) -> Settings:
        """The L and N that hold up to the next sample. With no limits, both are `inf`."""
        return self.certifier.limits

    @property
    def scales(self) -> Settings | Scales:
        """Has a finite `max_acceleration` and `noise_bound`: the limits, or the learnt ones."""
        return self.limits if self._uncertified is None else self._uncertified.scales

    @property
    def sample(self) -> float:
        """The last value, unwrapped."""
        return self.certifier.value if self._uncertified is None else self._uncertified.value

    @property
    def ordinary_step(self) -> float:
        """The sensor's usual step in seconds, or 0 before the first."""
        steps = self.certifier.steps if self._uncertified is None else self._uncertified.steps
        return steps.ordinary

    @property
    def contradictions(self) -> int:
        return self.certifier.contradictions

    @property
    def lost_turns(self) -> int:
        """How often a step was too long to count the turns of a wrapping value."""
        return self.certifier.lost_turns

    @property
    def alarmed(self) -> bool:
        """Whether the samples have contradicted the limits, and are not yet trusted again."""
        return self.certifier.alarmed

    @property
    def evidence(self) -> Evidence:
        """Of the latest contradictions."""
        return self.certifier.evidence

    @property
    def wait_for_reach(self) -> float:
        """Seconds that an alarm still waits for L to allow the fresh samples' speed, or 0."""
        return self.certifier.wait_for_reach() if self.certifier.phase is OUT_OF_REACH else 0.0

    def reset(self) -> None:
        """Forget all samples. The counts stay."""
        self.position = self.velocity = self._first_velocity = 0.0
        self.acceleration = self.stddev = nan
        self._begin(nan)

    def restart(self) -> None:
        """Forget the history, since time has jumped. The velocity goes on as the best guess."""
        if self._uncertified is not None:
            self._uncertified.restart(nan)
        self._forget_history(nan)

    def configure(self, settings: Settings) -> None:
        """Change the settings, apart from `wrap_period`. The velocity goes on from the output."""
        certifier, limits, before = self.certifier, self.limits, self.settings
        self.settings = settings
        if settings.has_limits != before.has_limits:
            certifier.configure(settings)
            self._begin(self.sample if self.ordinary_step else nan)
        elif settings.has_limits:
            if settings.estimator != before.estimator:
                self._estimator = _make_estimator(settings)
            self._estimator.configure(settings)
            certifier.configure(settings)
            self._adopt()
            self._seed(certifier.value, self.velocity, min(self.error_bound, self._band))
            self._fallback = None
            if certifier.limits is not limits and self.error_bound < inf:
                self._claim(certifier.certificate.lower, certifier.certificate.upper)

    def rescale_input(self, factor: float) -> None:
        """From now on, the same effort gives `factor` times the expected acceleration."""
        self._estimator.rescale_input(factor)

    def update(self, time: float, value: float, expected_acceleration: float = nan) -> None:
        if self._uncertified is not None:
            self._update_uncertified(self._uncertified, time, value, expected_acceleration)
            return
        certifier = self.certifier
        last, tentative = certifier.value, certifier.phase is TENTATIVE
        certifier.add(time, value)
        if (steps := certifier.steps).last:
            self._instants.add(steps.last, certifier.value - last, steps.is_dropout())
        if certifier.phase is TRUSTED and not self._alarmed:
            estimator = self._estimator
            self._advance(estimator, expected_acceleration, False)
            now = certifier.certificate
            self._publish(time, estimator.velocity, now.lower, now.upper)
        elif certifier.phase is TENTATIVE:
            self._update_tentative(time, last, expected_acceleration)
        else:
            if tentative and certifier.alarmed and self._guarded:
                self._seed(last, self.velocity, self._band)  # It followed what the guard did not.
            self._update_in_alarm(time, last, expected_acceleration)
        if certifier.limits is not self._limits:
            self._adopt()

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

    def _begin(self, near: float) -> None:
        """Start a new estimator, with or without limits. A wrapping value goes on `near` this."""
        if self.settings.has_limits:
            self._uncertified, self._estimator = None, _make_estimator(self.settings)
        else:
            self._uncertified = Uncertified(self.settings, self._unit, self.velocity, near)
            self._estimator = self._uncertified.estimator
        self.certifier.reset()
        self._forget_history(near)

    def _forget_history(self, near: float) -> None:
        self.certifier.restart(abs(self.velocity), near)
        self._instants = Instants()
        self._alarmed = False
        self._fallback = None
        self._adopt()
        self._claim_nothing(STARTING if self._uncertified is None else UNCERTIFIED)

    def _update_uncertified(
        self, result: Uncertified, time: float, value: float, expected: float
    ) -> None:
        result.update(time, value, expected)
        self.position, self.velocity = result.position, result.velocity
        self.acceleration, self.stddev = result.acceleration, result.stddev

    def _adopt(self) -> None:
        self._limits = limits = self.certifier.limits
        self._band = limits.certified_bound(0.0)
        self._noise = limits.noise_bound
        self._half_acceleration = limits.max_acceleration / 2
        self._theorem_bound = self.settings.theorem_bound
        self._guarded = self.settings.guard

    def _seed(self, position: float, velocity: float, spread: float) -> None:
        self._estimator.seed(position, velocity, self.acceleration, spread)
        self._first_velocity = velocity

    def _advance(self, estimator: Estimator, expected: float, alarmed: bool) -> None:
        """To the last sample. The paper's differentiator keeps to the stamps, as its proof does."""
        steps = self.certifier.steps
        step = self._instants.step if isinstance(estimator, Adaptive) else steps.last
        estimator.step(step, steps.ordinary, self.certifier.value, expected, alarmed)

    def _update_tentative(self, time: float, last: float, expected: float) -> None:
        """A short history may hold a glitch, so the guard follows it only by small changes."""
        certifier, estimator = self.certifier, self._estimator
        if certifier.count == 1:
            self.acceleration = nan
            self._seed(certifier.value, self.velocity, self._band)
            self._guess(estimator, STARTING)
            self._time, now = time, certifier.certificate
            if now.upper < inf:
                self._claim(min(now.lower, self.velocity), max(now.upper, self.velocity))
            self._distrust_stddev()
            return
        if certifier.count == 2:
            doubt = _FIRST_DOUBT * self._limits.max_acceleration * certifier.steps.last
            self._seed(last, self.velocity, max(self._band, doubt))
        self._advance(estimator, expected, False)
        velocity, now = estimator.velocity, certifier.certificate
        lower, upper = now.lower, now.upper
        if self._guarded:
            slew = _TENTATIVE_SLEW * self.settings.gains.lambda2 * self._limits.max_acceleration
            most = slew * certifier.span()
            velocity = clip(velocity, self._first_velocity - most, self._first_velocity + most)
            if certifier.count == 2 or self._has_diverged(velocity):
                lower, upper = min(lower, velocity), max(upper, velocity)
        self._publish(time, velocity, lower, upper)
        self._distrust_stddev()

    def _distrust_stddev(self) -> None:
        """A new filter's own rests on a guess. This is that of any error within the bound."""
        if self.settings.estimator == ADAPTIVE:
            self.stddev = self.error_bound / sqrt(3.0)

    def _update_in_alarm(self, time: float, last: float, expected: float) -> None:
        """From a contradiction up to the sample that ends the alarm. `last` is the value before."""
        certifier, guess = self.certifier, self._estimator
        if self.settings.estimator != ADAPTIVE and self._guarded:
            guess, expected = self._stand_in(last), nan
        if certifier.lost_count or (certifier.after_silence and isinstance(guess, Adaptive)):
            guess.seed(certifier.value, self.velocity, nan, self._band)
        else:
            self._advance(guess, expected, certifier.alarmed)
        self._guess(guess, VIOLATED)
        self._alarmed = certifier.alarmed
        if not self._alarmed:
            lower, upper = certifier.certificate.lower, certifier.certificate.upper
            self._fallback = None
            if guess is not self._estimator:
                self._seed(certifier.value, clip(self.velocity, lower, upper), upper - lower)
            self._publish(time, self._estimator.velocity, lower, upper)

    def _stand_in(self, last: float) -> Adaptive:
        """The paper's differentiator cannot follow beyond L, so an adaptive one stands in for it.
        That starts from the last output before the alarm."""
        if self._fallback is None:
            self._fallback = Adaptive(self.settings)
            spread = 0.5 * self._band + 2.0 * self._half_acceleration * self.certifier.steps.last
            self._fallback.seed(last, self.velocity, nan, spread)
        return self._fallback

    def _has_diverged(self, velocity: float) -> bool:
        """Whether this is further from the interval than the theorem lets a settled error be."""
        certifier = self.certifier
        now, step = certifier.certificate, max(certifier.steps.last, certifier.steps.longest_pause)
        most = self._theorem_bound + _DIVERGED_IN_STEPS * self._limits.max_acceleration * step
        return not now.lower - most <= velocity <= now.upper + most

    def _publish(self, time: float, velocity: float, lower: float, upper: float) -> None:
        certifier, estimator = self.certifier, self._estimator
        value, step, position = certifier.value, certifier.steps.last, estimator.position
        self._time = time
        if self._guarded:
            if not lower <= velocity <= upper and self._has_diverged(velocity):
                # As after a start in motion. It would take seconds to come back by itself.
                self.acceleration, position, velocity = nan, value, 0.5 * (lower + upper)
                self._seed(value, velocity, 0.5 * (upper - lower))
            band = self._band + self._half_acceleration * step
            narrow = 0.5 * (upper - lower) <= band or self._is_rounding(
                0.5 * (upper - lower) - band
            )
            velocity = guard(velocity, lower, upper, band if narrow else inf)
            if abs(position - value) > self._noise:
                position = clip(position, value - self._noise, value + self._noise)
        self.position, self.velocity = position, velocity
        self.acceleration, self.stddev = estimator.acceleration, estimator.stddev
        self._claim(lower, upper)

    def _is_rounding(self, excess: float) -> bool:
        """Whether outward rounding can have added this much to the interval's half width."""
        certifier = self.certifier
        return excess <= certifier.certificate.margin(
            self._time, certifier.value, certifier.steps.last
        )

    def _claim(self, lower: float, upper: float) -> None:
        self.lower, self.upper = lower, upper
        self.error_bound = bound = error_bound(self.velocity, lower, upper)
        self.status = self._status(bound, lower, upper)
        if self.stddev > bound:
            self.stddev = bound

    def _status(self, bound: float, lower: float, upper: float) -> str:
        """Every finite bound gets its status here. With no guard, B is for the interval alone."""
        band = self._band + self._half_acceleration * self.certifier.steps.for_bound()
        excess = (bound if self._guarded else 0.5 * (upper - lower)) - band
        narrow = excess <= 0.0 or (excess <= _ROUNDING_IN_B * band and self._is_rounding(excess))
        return CERTIFIED if narrow else STARTING

    def _guess(self, estimate: Estimator, status: str) -> None:
        self.position, self.velocity = estimate.position, estimate.velocity
        self.acceleration, self.stddev = self._estimator.acceleration, self._estimator.stddev
        self._claim_nothing(status)

    def _claim_nothing(self, status: str) -> None:
        self.lower, self.upper, self.error_bound = -inf, inf, inf
        self.status = status
