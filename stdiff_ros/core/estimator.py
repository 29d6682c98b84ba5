"""One signal's pipeline: unwrap, step, certify, guard. It trusts its caller to check samples."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from math import inf, remainder

from stdiff_ros.core.alarm import Alarm
from stdiff_ros.core.certificate import ROUNDING, Certificate, Sample
from stdiff_ros.core.estimate import CERTIFIED, STARTING, VIOLATED
from stdiff_ros.core.settings import Settings
from stdiff_ros.core.turns import Turns
from stdiff_ros.core.twisting import SuperTwisting

Result = tuple[float, float, float, float, float, str]
"""The fields of an `Estimate`, as a plain tuple, which is cheaper to make."""

NO_RESULT: Result = (0.0, 0.0, -inf, inf, inf, STARTING)
_UP = 1 + 2.0**-52
_CATCH_UP = 4.0
"""The extra acceleration, in units of L, with which the guard follows a signal that outruns L."""
_LEAP_IN_NOISES = 50.0
_LEAP_TIME = 0.05
"""A leap is more than `_LEAP_IN_NOISES`·N, and more than L·h² for h this long, or five steps."""


class Estimator:
    """Samples in, results out.

    Times count in `unit` seconds and must increase. Integer times are exact; for float times,
    `blur` is their relative error. `precision` is the relative error of the values' number format.
    """

    __slots__ = (
        "_agreeing", "_band", "_blur", "_certificate", "_coasting", "_half_acceleration", "_leap",
        "_lowering", "_precision", "_reading", "_since", "_time", "_turns", "_twisting", "_unit",
        "_value", "_violated", "alarm", "contradictions", "jump", "limits", "lost_turns", "result",
        "settings",
    )  # fmt: skip

    def __init__(
        self, settings: Settings, unit: float = 1.0, blur: float = 0.0, precision: float = ROUNDING
    ) -> None:
        self._unit = unit
        self._blur = blur
        self._precision = precision
        self.settings = settings
        self.contradictions = 0
        self.lost_turns = 0
        """How often a gap was too long to count the turns of a wrapping value."""
        self.jump = (0.0, 0.0)
        """The values before and at the last contradiction."""
        self._twisting = SuperTwisting(settings)
        self.reset()

    def reset(self) -> None:
        """Forget all samples. The counts stay."""
        self._adopt(self.settings)
        self._turns = Turns()
        self._time = self._since = self._value = 0.0
        self._agreeing = 0  # Samples in the certificate; the first came at `_since`.
        self._coasting = True  # Whether the next history starts from the last output.
        self._violated = False
        self._reading = self._leap = 0.0  # During an alarm: the last value, and its leap if any.
        self.result = NO_RESULT

    def configure(self, settings: Settings) -> None:
        """Change the settings, apart from `wrap_period`. The velocity goes on from the output."""
        self.settings = settings
        self._twisting.configure(settings)
        self._twisting.velocity = self.result[1]
        if self._agreeing:
            self._twisting.position = self._value
        # A lower limit says nothing of the time before it was set, so it waits for the next sample.
        limits = replace(
            self.limits,
            max_acceleration=max(settings.max_acceleration, self.limits.max_acceleration),
            noise_bound=max(settings.noise_bound, self.limits.noise_bound),
        )
        if limits != self.limits:
            samples = self._certificate.samples()
            self._adopt(limits)
            if self._agreeing:
                self._recertify(samples[-1:] if self._violated else samples)
        self._lowering = (
            settings.max_acceleration < limits.max_acceleration
            or settings.noise_bound < limits.noise_bound
        )

    def update(self, time: float, value: float) -> Result:
        if self._lowering:
            return self._update_and_lower(time, value)
        settings = self.settings
        step = (time - self._time) * self._unit
        if settings.wrap_period and self.result is not NO_RESULT:
            value = self._unwrap(value, step)
        if not self._agreeing:
            return self._begin(time, value, step)
        certificate = self._certificate
        if not certificate.add(time, value, step):
            return self._contradict(time, value, step)
        self._time = time
        self._value = value
        self._agreeing = agreeing = self._agreeing + 1
        twisting = self._twisting
        velocity = self._follow(step, value) if self._violated else twisting.step(step, value)
        if self._violated and not self.alarm.confirms(time, value, agreeing, self._since):
            if settings.guard and agreeing > 2:
                self._catch_up(step)
            return self._unbounded()

        lower = certificate.lower
        upper = certificate.upper
        if agreeing == 2 and settings.guard:
            # Two samples agree on any velocity, even if one is a glitch: do not follow them yet.
            lower = min(lower, velocity)
            upper = max(upper, velocity)
        band = self._band + self._half_acceleration * step
        spare = band - 0.5 * (upper - lower)
        certified = spare >= 0.0 or -spare <= certificate.margin(time, value, step)
        if settings.guard:
            # Clip to [lower, upper] and, once certified, to [upper − B, lower + B].
            least, most = lower, upper
            if certified and upper - band > lower:
                inset = spare - ROUNDING * (abs(lower) + band + band)
                middle = 0.5 * (lower + upper)
                least, most = (middle - inset, middle + inset) if inset > 0.0 else (middle, middle)
            if velocity < least:
                velocity = least
            elif velocity > most:
                velocity = most
        if self._violated:
            self._violated = False
            if settings.guard:
                twisting.position, twisting.velocity = value, velocity

        below = velocity - lower
        above = upper - velocity
        bound = (below if below > above else above) * _UP
        status = CERTIFIED if certified else STARTING
        self.result = result = (twisting.position, velocity, lower, upper, bound, status)
        return result

    def _adopt(self, limits: Settings) -> None:
        self.limits = limits
        """The L and N that hold up to the next sample."""
        self._lowering = False
        self._band = limits.certified_bound(0.0)
        self._half_acceleration = limits.max_acceleration / 2
        self._certificate: Certificate = Certificate(
            limits, self._unit, self._blur, self._precision
        )
        self.alarm = Alarm(limits, self._unit)

    def _update_and_lower(self, time: float, value: float) -> Result:
        """Judge this sample by the old limits. Only it and its interval pass on to the new."""
        self._lowering = False
        result, old = self.update(time, value), self._certificate
        self._adopt(self.settings)
        self._certificate.start(time, self._value)
        if self._violated:
            self._agreeing, self._since = min(self._agreeing, 1), time
        else:
            self._certificate.lower, self._certificate.upper = old.lower, old.upper
        return result

    def _recertify(self, samples: list[Sample]) -> None:
        """Make the interval anew from the samples of the last two windows, if they still agree."""
        certificate = self._certificate
        horizon = 2 * self.limits.window / self._unit
        samples = samples[-max(2, sum(self._time - time <= horizon for time, _ in samples)) :]
        certificate.start(*samples[0])
        if len(samples) > 1 and all(
            certificate.add(time, value, (time - before) * self._unit)
            for (before, _), (time, value) in pairwise(samples)
        ):
            position, velocity, *_, status = self.result
            lower, upper = certificate.lower, certificate.upper
            bound = max(velocity - lower, upper - velocity) * _UP
            self.result = (position, velocity, lower, upper, bound, status)
        else:
            certificate.start(*samples[-1])
            self._agreeing, self._since = 1, self._time
            self._unbounded()

    def _begin(self, time: float, value: float, step: float) -> Result:
        """Take the first sample of a fresh history."""
        self._certificate.start(time, value)
        self._time = self._since = time
        self._value = value
        self._agreeing = 1
        if self._coasting:
            self._twisting.position = self._reading = value
            self._twisting.velocity = self.result[1]
            self._leap = 0.0
        else:
            self._follow(step, value)
        return self._unbounded()

    def _contradict(self, time: float, value: float, step: float) -> Result:
        """Drop the history, and this sample with it: either may be the wrong one."""
        miss = value - self._value - step * self.result[1]
        isolated = self.alarm.strike(time, step, self._certificate.conflict, self._agreeing, miss)
        self.contradictions += 1
        self.jump = (self._value, value)
        self._time = time
        self._agreeing = 0
        if not self._violated:
            self._reading, self._leap = self._value, 0.0
            self._twisting.velocity = self.result[1]
        self._violated = True
        # Coast over a glitch or a jump, so that it is not chased as motion. In a steady din, run
        # as the paper's differentiator does, which needs no N.
        self._coasting = isolated and self.settings.guard
        if self._coasting:
            self._twisting.velocity = self.result[1]
            self._twisting.position = self._value + step * self.result[1]
        else:
            self._follow(step, value)
        self._value += step * self.result[1]
        return self._unbounded()

    def _follow(self, step: float, value: float) -> float:
        """A step during an alarm. The guard moves y1 along with a leap, such as that between two
        publishers' values. Two leaps in a row, the same way, are motion."""
        settings, twisting = self.settings, self._twisting
        change, self._reading = value - self._reading, value
        leap = change - step * twisting.velocity
        reach = settings.max_acceleration * max(_LEAP_TIME, 5 * step) ** 2
        if not settings.guard or abs(leap) <= max(_LEAP_IN_NOISES * settings.noise_bound, reach):
            leap = 0.0
        last, self._leap = self._leap, leap
        if not leap or leap * last > 0.0:
            return twisting.step(step, value)
        twisting.position += change
        return twisting.velocity

    def _catch_up(self, step: float) -> None:
        """Draw the velocity towards what the unconfirmed samples say, too slowly for a spike."""
        certificate, velocity = self._certificate, self._twisting.velocity
        most = _CATCH_UP * self.settings.max_acceleration * step
        miss = min(max(velocity, certificate.lower), certificate.upper) - velocity
        self._twisting.velocity += min(max(miss, -most), most)

    def _unbounded(self) -> Result:
        status = VIOLATED if self._violated else STARTING
        self.result = (self._twisting.position, self._twisting.velocity, -inf, inf, inf, status)
        return self.result

    def _unwrap(self, value: float, step: float) -> float:
        """Add the turns that the value has made, or drop the history if they are in doubt."""
        turns, period = self._turns, self.settings.wrap_period
        lower, upper = self._certificate.lower, self._certificate.upper
        agreeing = 0 if self._violated else self._agreeing
        # Two samples may hold a glitch, or be too close to say much: they count for one step only.
        pair = agreeing == 2 and (upper - lower) * step < period / 2
        if agreeing > 2 or pair:
            turns.know(lower, upper)
        unwrapped = turns.unwrap(self.limits, self._value, value, step)
        if pair:
            turns.forget()
        if unwrapped is not None:
            return unwrapped
        self.lost_turns += 1
        self._agreeing = 0
        self._coasting = True
        return self._value + remainder(value - self._value, period)
