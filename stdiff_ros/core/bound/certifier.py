"""Decides how far the samples are trusted, and keeps the interval that they prove."""

from __future__ import annotations

from dataclasses import replace
from math import inf, nan
from typing import Final

from stdiff_ros.core.bound.alarm import WITNESSES, Alarm
from stdiff_ros.core.bound.certificate import Certificate, Format
from stdiff_ros.core.bound.evidence import Evidence, Jump
from stdiff_ros.core.bound.phases import (
    CONTRADICTED,
    OUT_OF_REACH,
    TENTATIVE,
    TRANSITIONS,
    TRUSTED,
    Event,
)
from stdiff_ros.core.bound.reach import Reach
from stdiff_ros.core.estimate import STARTING
from stdiff_ros.core.limits.base import LEAST_SAMPLES, Limits
from stdiff_ros.core.settings import Settings
from stdiff_ros.core.timing.step import Step
from stdiff_ros.core.timing.steps import BATCH_STEP

_LEAST_WINDOWS: Final = 0.125
"""A briefer history may be one batch of samples that were stamped on receipt. Samples
that are closer than `BATCH_STEP` must fill a whole window."""
_BATCH_SPAN: Final = 1.0
_BATCH_END_IN_STEPS: Final = 4.0
"""A history of under `_BATCH_SPAN` seconds that ends in so long a step may have been a batch."""
_AMBIGUOUS_STEP: Final = 0.25
"""Of a period. One glitch of half a period looks like two even steps, so these need a witness."""


class Certifier(Limits):
    """Limits that the user gave. They prove an interval, and the samples can refute them.

    It knows no estimate, and no time but the stamps.
    """

    def __init__(self, settings: Settings, numbers: Format) -> None:
        super().__init__(settings, numbers, STARTING)
        self._next_limits = settings
        self._guarded = settings.guard
        self.restart(0.0, nan)

    def restart(self, velocity: float, near: float) -> None:
        super().restart(velocity, near)
        self.interval = self._certificate = Certificate(self._next_limits, self._numbers)
        self._previous = self._step = 0.0
        self._sound: Reach | None = None  # The last interval that was trusted, and had witnesses.
        evidence = self.evidence
        self._adopt(self._next_limits)
        self.evidence = evidence
        evidence.interrupt()

    def configure(self, settings: Settings) -> None:
        """A raised limit applies at once. A lowered one says nothing of the time before it was
        set, so it waits for the next sample."""
        limits, self._guarded = self.claimed, settings.guard
        acceleration = max(settings.max_acceleration, limits.max_acceleration)
        noise = max(settings.noise_bound, limits.noise_bound)
        if acceleration > limits.max_acceleration or noise > limits.noise_bound:
            self._adopt(replace(limits, max_acceleration=acceleration, noise_bound=noise))
            self._certificate.raise_limits(self.claimed, self._time)
            self._sound = None
        lowered = settings.max_acceleration < acceleration or settings.noise_bound < noise
        self._next_limits = settings if lowered else self.claimed

    def wait_for_reach(self) -> float:
        """Seconds until the last sound interval allows the history's speed."""
        sound, now = self._sound, self._certificate
        return sound.wait_for(self._time * self._unit, now.lower, now.upper) if sound else 0.0

    def add(self, time: float, value: float, step: Step) -> None:
        self._step = seconds = step.stamped
        if step.ends_silence:
            self._add_after_silence(time, value, seconds)
        elif self.phase is TRUSTED and self.count and self._certificate.add(time, value, seconds):
            self.count += 1
            self._previous = self.value
            self._time = time
            self.value = value
        else:
            self._add_with_care(time, value, seconds)
        if self._next_limits is not self.claimed:
            self._adopt(self._next_limits)
            self._certificate.lower_limits(self.claimed, time, self.value)

    def _add_after_silence(self, time: float, value: float, step: float) -> None:
        """Nothing vouches for this sample, so it begins a new history. The certificate goes on,
        since its proof holds for any step."""
        if not self.count:
            self._add_with_care(time, value, step)
            return
        self._keep_if_sound()
        if not self._certificate.add(time, value, step):
            self._contradict(time, value, step)
            return
        if self._guarded:
            self.count, self._first_time = 0, time
            self._go(Event.FRESH_START)
        self._extend(time, value)

    def _add_with_care(self, time: float, value: float, step: float) -> None:
        """All but the common case. A trusted history that `add` has not extended is over."""
        if not self.count:
            self._certificate.start(time, value)
            self._first_time = time
            self._go(Event.FRESH_START)
        elif self.phase is TRUSTED or not self._certificate.add(time, value, step):
            self._contradict(time, value, step)
            return
        self._extend(time, value)

    def _extend(self, time: float, value: float) -> None:
        """Count a sample that the certificate has taken, and change the phase if that is due."""
        self.count += 1
        self._previous, self._time, self.value = self.value, time, value
        if self.phase is TENTATIVE:
            if self.wait_for_reach() > self._step:
                self._raise_alarm(Event.UNREACHABLE)
            elif self._is_established():
                self._go(Event.ESTABLISHED)
        elif self.alarmed:
            self._extend_in_alarm(time, value)

    def _extend_in_alarm(self, time: float, value: float) -> None:
        self.evidence.add(time, value)
        agreed = self._alarm.confirms(time * self._unit, value, self.count, self.span())
        if self.phase is CONTRADICTED and agreed:
            self._go(Event.AGREEMENT)
        if self.phase is OUT_OF_REACH and self.wait_for_reach() <= 0.0:
            self._go(Event.REACHED)

    def _go(self, event: Event) -> None:
        self.phase = phase = TRANSITIONS[self.phase, event]
        self.alarmed = self.in_doubt = phase is CONTRADICTED or phase is OUT_OF_REACH

    def _adopt(self, limits: Settings) -> None:
        self.claimed = limits
        self.max_acceleration, self.noise_bound = limits.max_acceleration, limits.noise_bound
        self._alarm = Alarm(limits)
        self.evidence = Evidence(limits, self._unit)

    def _is_established(self) -> bool:
        ambiguous = 0.0 < _AMBIGUOUS_STEP * self._period < abs(self.value - self._previous)
        enough = self.count >= (WITNESSES if ambiguous else LEAST_SAMPLES)
        dense = self.span() < BATCH_STEP * (self.count - 1)
        return enough and self.span() >= (1.0 if dense else _LEAST_WINDOWS) * self.claimed.window

    def _keep_if_sound(self) -> Reach:
        """Returns where the last sample could lead, and keeps it if it had witnesses."""
        now = self._certificate
        last = Reach(self.claimed, self._time * self._unit, self.value, now.lower, now.upper)
        span, step = self.span(), self._step
        batch = span < _BATCH_SPAN and step * (self.count - 1) > _BATCH_END_IN_STEPS * span
        if self.phase is TRUSTED and self.count >= WITNESSES and not batch:
            self._sound = last
        return last

    def _contradict(self, time: float, value: float, step: float) -> None:
        """Drop the history, and this sample with it: either may be the wrong one."""
        seconds, calm = time * self._unit, self._alarm.is_calm(self.count, self.span())
        last, self.count = self._keep_if_sound(), 0
        if calm and not last.admits(seconds, value):
            self._alarm.suspect_outlier(last, last.miss(seconds, value))
        self._alarm.contradict(seconds, step)
        if not self.alarmed:
            jump = Jump(self.value, value, last.miss(seconds, value), last.tolerance(seconds))
            self.evidence.begin(time, jump, self.value == self._previous)
        self.evidence.add_conflict(self._certificate.conflict)
        self.evidence.add(time, value)
        self._previous, self._time, self.value = self.value, time, value
        self._raise_alarm(Event.CONTRADICTION)

    def _raise_alarm(self, event: Event) -> None:
        if not self.alarmed:
            # The turns go on from the sound interval, since a later one may hold the fault.
            self._turns.forget()
            if self._sound:
                self._turns.rely_on(self._sound.middle, self._sound.spread(self._time * self._unit))
        self.contradictions += 1
        self._go(event)

    def _count_turns(self, value: float, step: float) -> float:
        """The history is dropped if they are in doubt."""
        self._step = step
        turns, now = self._turns, self._certificate
        middle, spread = 0.5 * (now.lower + now.upper), 0.5 * (now.upper - now.lower)
        if self.alarmed:
            if turns.is_alias:
                turns.forget()
        elif self.phase is TRUSTED or (self.count == LEAST_SAMPLES and turns.is_blank):
            turns.rely_on(middle, spread)
        elif spread < inf:
            turns.offer(middle, spread)
        last = self.value if self.count else turns.predicted
        unwrapped = turns.unwrap(last, value, step, self.max_acceleration, self.noise_bound)
        if turns.in_doubt:
            self.lost_turns += 1
            self._keep_if_sound()
            self.count = 0
        return unwrapped
