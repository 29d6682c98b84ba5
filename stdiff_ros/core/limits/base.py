"""What the pipeline asks of its limits. The kinds are `bound/certifier.py` and `learnt.py`."""

from __future__ import annotations

from math import nan
from typing import Final

from stdiff_ros.core.bound.certificate import Format, Interval
from stdiff_ros.core.bound.evidence import Evidence
from stdiff_ros.core.bound.phases import EMPTY, Phase
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimators.base import Estimator
from stdiff_ros.core.settings import Settings
from stdiff_ros.core.timing.step import Step
from stdiff_ros.core.turns import Turns, nearest

LEAST_SAMPLES: Final = 3
"""Of a history that is trusted. Two samples agree on any velocity, even if one is a glitch."""


class Limits(Copyable):
    """Samples in; L and N, a `phase` of trust and an `interval` for the velocity out.

    A *history* is a run of samples that belong together. Times must increase.
    """

    def __init__(self, settings: Settings, numbers: Format, loose_status: str) -> None:
        self._numbers, self._unit, self._period = numbers, numbers.unit, settings.wrap_period
        self.loose_status = loose_status
        """The status of a result that is neither `certified` nor in an alarm."""
        self.claimed = settings
        """The L and N that hold up to the next sample. Both are `inf` if none were given."""
        self.max_acceleration = self.noise_bound = 0.0
        """The L and N that the estimator takes for its scales, or 0 while they are unknown."""
        self.interval = Interval()
        self.evidence = Evidence(settings, numbers.unit)
        self.contradictions = 0
        self.lost_turns = 0
        """How often a step was too long to count the turns of a wrapping value."""
        self._begin(0.0, nan)

    @property
    def lost_count(self) -> bool:
        """Whether the last sample's turns are unknown, so that its step is no motion."""
        return self._turns.in_doubt

    def span(self) -> float:
        """Of the history, in seconds."""
        return (self._time - self._first_time) * self._unit

    def restart(self, velocity: float, near: float) -> None:
        """Begin anew, since time has jumped. `velocity` is the last that was known. A wrapping
        value begins with the turns that bring it `near` this position, unless that is NaN."""
        self._begin(velocity, near)

    def unwrap(self, value: float, step: Step) -> float:
        """A value that wraps, with the turns that it has made."""
        if self.phase is EMPTY:
            return nearest(value, self._near, self._period)
        return self._count_turns(value, step.stamped)

    def add(self, time: float, value: float, step: Step) -> None:
        """Take the next sample, unwrapped."""
        raise NotImplementedError

    def learn(self, estimator: Estimator) -> None:
        """Hear what the `estimator` made of that sample, and tell it of any new scales."""

    def configure(self, settings: Settings) -> None:
        """Take other settings of the same kind."""

    def wait_for_reach(self) -> float:
        """Seconds until L allows the history's speed, from the last one that was trusted."""
        return 0.0

    def _count_turns(self, value: float, step: float) -> float:
        raise NotImplementedError

    def _begin(self, velocity: float, near: float) -> None:
        self.phase: Phase = EMPTY
        self.value = 0.0
        """The last sample, unwrapped."""
        self.count = 0
        """Of the samples in the history. 0 after a contradiction, which drops its sample too."""
        self.alarmed = False
        """Whether the samples have refuted the claimed limits, and are not yet trusted again."""
        self.in_doubt = False
        """Whether the last samples did not fit the scales, so that they may be faults."""
        self._time = self._first_time = 0.0
        self._near, self._turns = near, Turns(self._period, abs(velocity))
