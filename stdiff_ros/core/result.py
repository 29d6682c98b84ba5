"""The result for one signal's last sample, and how its bound and status follow from an interval."""

from __future__ import annotations

from math import inf, isnan, nan
from typing import Final

from stdiff_ros.core.bound.certificate import Format
from stdiff_ros.core.bound.evidence import Evidence
from stdiff_ros.core.bound.guard import error_bound, guard
from stdiff_ros.core.bound.phases import OUT_OF_REACH
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimate import CERTIFIED
from stdiff_ros.core.kinds import make_limits
from stdiff_ros.core.limits.base import Limits
from stdiff_ros.core.low_pass import LowPass
from stdiff_ros.core.settings import Settings
from stdiff_ros.core.timing.timebase import Timebase

_QUEUED: Final = 1.1
"""A step that was taken to be so many times its stamps' ended in a queue."""
_ROUNDING_IN_B: Final = 1e-3
"""A bound that outward rounding has widened by more than this share of B is not `certified`."""


class Result(Copyable):
    """Has the fields of an `Estimate`, which the `Pipeline` fills. Every bound is set by `_claim`:

        error_bound = max(velocity − lower, upper − velocity),    in units/s

    That holds for any velocity, so the estimator and the low-pass cannot break it.
    """

    def __init__(self, settings: Settings, numbers: Format) -> None:
        self.settings, self._numbers = settings, numbers
        self._limits = make_limits(settings, numbers)
        self._low_pass: LowPass | None = None
        self._places = False  # Whether the estimator takes another step than the stamped one.
        self.position = self.velocity = self.lower = self.upper = self.error_bound = 0.0
        self.acceleration = self.stddev = nan
        self.status: str = self._limits.loose_status
        self._begin_time()
        self._adopt()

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
    def ordinary_step(self) -> float:
        """The sensor's usual step in seconds, or 0 before the first."""
        return self._step.ordinary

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

    def velocity_change(self, ahead: float) -> float:
        """a·min(ahead, Δ), to extrapolate by `ahead` seconds. The acceleration a acts for one
        ordinary step Δ at most, since in a silence it would run away with the velocity."""
        return (
            0.0 if isnan(self.acceleration) else self.acceleration * min(ahead, self.ordinary_step)
        )

    def status_for(self, lower: float, upper: float) -> str:
        """Of the present velocity, with this finite interval in place of its own."""
        return self._status(error_bound(self.velocity, lower, upper), lower, upper)

    def _begin_time(self) -> None:
        self._timebase = Timebase(self._numbers.unit)
        self._steps, self._step = self._timebase.steps, self._timebase.step

    def _adopt(self) -> None:
        """Copy what each sample needs of the settings, which are slow to read."""
        self._claimed = claimed = self._limits.claimed
        self._band = claimed.certified_bound(0.0)
        self._noise = claimed.noise_bound
        self._theorem_bound = self.settings.theorem_bound
        self._half_acceleration = claimed.max_acceleration / 2
        self._guarded = self.settings.guard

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

    def _band_for(self, half_width: float) -> float:
        """B for the last step, or `inf` if no velocity is that close to both ends. So it is for a
        sample from a queue, whose interval is lopsided: to follow its middle would be a spike."""
        if self._places and self._step.taken > _QUEUED * self._step.stamped:
            return inf
        band = self._band + self._half_acceleration * self._step.stamped
        return band if half_width <= band or self._is_rounding(half_width - band) else inf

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

    def _claim_nothing(self, status: str) -> None:
        self.lower, self.upper, self.error_bound = -inf, inf, inf
        self.status = status
