"""One joint: its checked samples, its time and its pipeline."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from math import nan, remainder
from typing import Any, Final

from stdiff_ros.config.config import Config
from stdiff_ros.core.certificate import Format
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.pipeline import Pipeline
from stdiff_ros.core.settings import LARGEST, NOISES_PER_PERIOD, Settings
from stdiff_ros.stream.answer import Answer
from stdiff_ros.stream.grid import Grid
from stdiff_ros.stream.published import PublishedBound
from stdiff_ros.stream.scaler import Scaler
from stdiff_ros.stream.timeline import SECOND, STAMP_PER_SILENCE, USE, Timeline, Timing, Verdict
from stdiff_ros.stream.trend import Trend

JOINT_DROPS: Final = {
    "duplicate": "the same stamp twice",
    "conflict": "the same stamp with another value",
    "late": "a stamp in the past",
    "future": "a stamp far ahead",
    "unstamped": "no stamp, among stamped samples",
    "not_finite": "a position that is NaN, infinite or 1e100 and more",
    "repeated_name": "the name twice in one message",
}
"""Why a joint's sample is dropped."""

Sink = Callable[[str, int, float, float], None]
"""Takes (joint, time, value, effort) for each checked sample. The time counts in `Config.time_unit`
from the start of a history, so 0 begins a new one. The value is scaled, and free of overflows. The
effort acted over the step just ended, and is NaN if unknown."""

_LARGEST: Final[float] = LARGEST
_EXACT_TIMES: Final = 2.0**53
_LONGEST_HISTORY: Final = 2**61
_LEAST_CLOCK_STEP: Final = SECOND // 10
_SURE_CLOCK_STEP: Final = SECOND // 2
_SURE_IN_STEPS: Final = 5
"""A step that is longer than both of these counts even at rest, where the values cannot tell."""
_CLEAR_WITH_ARRIVALS: Final = 1.2
_CLEAR_WITHOUT: Final = 2.0
"""How many times further than in a usual step a gap must have led, for the values to tell."""
_WIDEST_COUNTED: Final = 32
"""Bits. No gap is long enough to leave the overflows of a wider integer in doubt."""


class Joint(Copyable):
    """Samples that were held back, and are now answered, go to `released`."""

    def __init__(
        self, name: str, settings: Settings, config: Config, sink: Sink | None = None
    ) -> None:
        self.name = name
        self.stamp = 0
        """Of the sample that the pipeline's result belongs to."""
        self.samples = self.jumps_back = self.clock_steps = 0
        self.drops: Counter[str] = Counter()
        self.timeline = Timeline(self.drops)
        self.trend = Trend(settings.wrap_period)
        self.released: list[Answer] = []
        self.published = PublishedBound(config.joint_value(name, "max_error_bound"))
        self._inertia = config.signed_inertia(name)
        self._effort = nan  # Of the last sample. It acts until the next.
        self._sink = sink
        scale = config.joint_value(name, "scale")
        self._grid = Grid(config.sample_period) if config.sample_period else None
        bits = 0 if settings.wrap_period else config.input.bits
        self._scaler = Scaler(scale, bits)
        overflow = abs(scale) * 2.0**bits if 0 < bits <= _WIDEST_COUNTED else 0.0
        self.overflow_period = overflow * (overflow > NOISES_PER_PERIOD * settings.noise_bound)
        """In the scaled units. The pipeline counts these turns across gaps, as it does a wrap's."""
        numbers = Format(config.time_unit, _EXACT_TIMES, config.input.precision)
        self.pipeline = Pipeline(self._with_overflow(settings), numbers)
        self._origin = self._arrival = self._step = 0
        self._value = 0.0
        self._time = -1.0  # Of the last sample, since `_origin`. Negative before a history.

    @property
    def period_misfit(self) -> float | None:
        """The stamps' mean step over `sample_period`, if the two disagree."""
        return None if self._grid is None or self._grid.fits else self._grid.ratio

    @property
    def restarts(self) -> int:
        """Fresh starts that the samples called for."""
        return self.jumps_back + self.clock_steps + self.pipeline.certifier.lost_turns

    def position(self) -> float:
        return self.pipeline.position + self._scaler.offset

    def configure(self, settings: Settings, config: Config) -> None:
        self.published.limit = config.joint_value(self.name, "max_error_bound")
        self._inertia = config.signed_inertia(self.name)
        if (settings := self._with_overflow(settings)) != self.pipeline.settings:
            self.pipeline.configure(settings)
            if self._grid is not None:
                self.pipeline.widen(self._grid.misfit())

    def reset(self) -> None:
        """Forget all samples. The counts stay."""
        self.timeline.drop_run()
        self.timeline = Timeline(self.drops)
        self._restart()
        self.pipeline.reset()
        self.published.reset()
        self.trend.reset()
        self._scaler.reset()

    def take(self, timing: Timing, reading: Any, effort: float) -> bool:
        """Whether this sample was used. `reading` is a number as the message had it."""
        offset = self._scaler.offset
        value = self._scaler.value(reading)
        if self._scaler.offset != offset:
            self._restart()
        if not abs(value) < _LARGEST:
            self.drops["not_finite"] += 1
            return False
        verdict = self.timeline.judge(timing, value)
        if verdict is not USE:
            if verdict is Verdict.PASS:
                return False
            if verdict is Verdict.RESTART:
                self.jumps_back += 1
                self._restart()
            else:
                self._use_held(self.timeline.release()[:-1])
        return self._use(timing, value, effort)

    def finish(self, trust: bool) -> None:
        """At the end of the input: use the held samples, or drop them."""
        self._use_held(self.timeline.release() if trust else [])
        self.timeline.drop_run()

    def publish(self, bound: float, status: str, age: float) -> float:
        """What goes out for a bound that must hold `age` seconds after its sample."""
        drift = self.pipeline.limits.max_acceleration * age if age else 0.0
        return self.published.send(bound, status, drift)

    def add_to(self, answer: Answer, bound: float) -> None:
        """The result for the last sample."""
        now = self.pipeline
        answer.names.append(self.name)
        answer.positions.append(self.position())
        answer.velocities.append(now.velocity)
        answer.accelerations.append(now.acceleration)
        answer.stddevs.append(now.stddev)
        answer.lowers.append(now.lower)
        answer.uppers.append(now.upper)
        answer.bounds.append(bound)
        answer.statuses.append(now.status)

    def _with_overflow(self, settings: Settings) -> Settings:
        period = self.overflow_period
        return replace(settings, wrap_period=period) if period else settings

    def _use_held(self, readings: list[tuple[Timing, float]]) -> None:
        for timing, value in readings:
            if self._use(timing, value, nan):
                self.released.append(Answer(timing.stamp))
                self.add_to(self.released[-1], self.pipeline.error_bound)

    def _use(self, timing: Timing, value: float, effort: float) -> bool:
        stamp, grid = timing.stamp, self._grid
        step = stamp - self.stamp
        if step > _LEAST_CLOCK_STEP and self._time >= 0.0 and self._is_clock_step(timing, value):
            self.clock_steps += 1
            self._restart()
        if self._time < 0.0:
            self._origin, step = stamp, self._step
        ticks = stamp - self._origin if grid is None else grid.place(stamp)
        time = float(ticks)
        if ticks < 0 or time <= self._time:
            self.drops["duplicate"] += 1
            return False
        if self._time >= 0.0:
            self.trend.add(step, self.trend.change(self._value, value))
        self._value = value
        self.stamp, self._step, self._arrival, self._time = stamp, step, timing.arrival, time
        self.samples += 1
        acted, self._effort = self._effort, effort
        if self._sink is not None:
            self._sink(self.name, ticks, value, acted)
            return True
        self.pipeline.update(time, value, acted / self._inertia if self._inertia else nan)
        if grid is not None:
            self.pipeline.widen(grid.misfit())
        return True

    def _is_clock_step(self, timing: Timing, value: float) -> bool:
        """Whether a long step of the stamps is no gap: no silence came with it, and the value has
        gone on as over one usual step."""
        step, now = timing.stamp - self.stamp, self.pipeline
        silence = timing.arrival - self._arrival
        unexplained = step - max(self._step, STAMP_PER_SILENCE * silence)
        if step > _LONGEST_HISTORY - (self.stamp - self._origin):
            return True
        if not self._step or unexplained <= _LEAST_CLOCK_STEP:
            return False
        usual, limits, speed = max(self._step, silence) * 1e-9, now.limits, abs(now.velocity)
        change = value - now.certifier.value
        change = remainder(change, limits.wrap_period) if limits.wrap_period else change
        fastest = speed + now.error_bound + limits.max_acceleration * usual
        reach = 2.0 * (limits.noise_bound + fastest * usual)
        if abs(change) > reach:
            return False
        over_a_gap = (speed - now.error_bound) * step * 1e-9
        if not timing.timed:
            return over_a_gap > _CLEAR_WITHOUT * reach
        sure = unexplained > max(_SURE_CLOCK_STEP, _SURE_IN_STEPS * self._step)
        return sure or over_a_gap > _CLEAR_WITH_ARRIVALS * reach

    def _restart(self) -> None:
        self._time, self._effort = -1.0, nan
        self.pipeline.restart()
        if self._grid is not None:
            self._grid.reset()
