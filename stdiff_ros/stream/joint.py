"""One joint: its checked samples, its time and its pipeline."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from math import inf, nan
from typing import Any, Final

from stdiff_ros.config.config import Config
from stdiff_ros.core.certificate import Format
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.pipeline import Pipeline
from stdiff_ros.core.settings import LARGEST, NOISES_PER_PERIOD, Settings
from stdiff_ros.stream.answer import Answer
from stdiff_ros.stream.clock import Timing
from stdiff_ros.stream.grid import Grid
from stdiff_ros.stream.published import PublishedBound
from stdiff_ros.stream.rivals import Rivals
from stdiff_ros.stream.scaler import Scaler
from stdiff_ros.stream.timeline import USE, Timeline, Verdict
from stdiff_ros.stream.trend import LEAST_CLOCK_STEP, Slips, Trend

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
        self._trend = Trend(settings.wrap_period)
        self.slips = Slips()
        """Of the stamps, just before the last contradiction."""
        self.released: list[Answer] = []
        self.published = PublishedBound(config.joint_value(name, "max_error_bound"))
        self._inertia = config.signed_inertia(name)
        self._effort = nan  # Of the last sample. It acts until the next.
        self._sink = sink
        scale = config.joint_value(name, "scale")
        self.grid = Grid(config.sample_period) if config.sample_period else None
        bits = 0 if settings.wrap_period else config.input.bits
        self._scaler = Scaler(scale, bits)
        overflow = abs(scale) * 2.0**bits if 0 < bits <= _WIDEST_COUNTED else 0.0
        self.overflow_period = overflow * (overflow > NOISES_PER_PERIOD * settings.noise_bound)
        """In the scaled units. The pipeline counts these turns across gaps, as it does a wrap's."""
        numbers = Format(config.time_unit, _EXACT_TIMES, config.input.precision)
        self.pipeline = Pipeline(self._with_overflow(settings), numbers)
        self.rivals = Rivals(self._trend, self.pipeline.certifier)
        self._origin = self._contradictions = 0
        self._passed = 0  # Samples since the last that was used.
        self._timing, self._value = self.timeline.last, 0.0  # Of the last sample that was used.
        self._time = -1.0  # Of the last sample, since `_origin`. Negative before a history.

    @property
    def period_misfit(self) -> float | None:
        """The stamps' mean step over `sample_period`, if the two disagree."""
        return None if self.grid is None or self.grid.misfit.fits else self.grid.ratio

    @property
    def restarts(self) -> int:
        """Fresh starts that the samples called for."""
        return self.jumps_back + self.clock_steps + self.pipeline.certifier.lost_turns

    def position(self) -> float:
        return self.pipeline.position + self._scaler.offset

    def stamp_at(self, now: int) -> int:
        """What the stamps' clock reads at `now`, which is in the clock of the arrivals."""
        return self.stamp + self.timeline.last.elapsed(now)

    def configure(self, settings: Settings, config: Config) -> None:
        self.published.limit = config.joint_value(self.name, "max_error_bound")
        self._inertia = config.signed_inertia(self.name)
        if (settings := self._with_overflow(settings)) != self.pipeline.settings:
            self.pipeline.configure(settings)
            if self.grid is not None:
                self.pipeline.widen(self.grid.misfit.most())

    def reset(self) -> None:
        """Forget all samples. The counts stay."""
        self.timeline.drop_run()
        self.timeline = Timeline(self.drops)
        self._restart()
        self.pipeline.reset()
        self.published.reset()
        self._trend.reset()
        self.rivals.reset()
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
        self.rivals.see(timing, value)
        if self.rivals.disagree:
            self.pipeline.widen(inf)
        verdict = self.timeline.judge(timing, value)
        if verdict is not USE:
            if verdict is Verdict.PASS:
                self._passed += 1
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
        stamp, grid, trend = timing.stamp, self.grid, self._trend
        step, change = stamp - self.stamp, trend.change(self._value, value)
        if step > LEAST_CLOCK_STEP and self._time >= 0.0:
            endless = stamp - self._origin > _LONGEST_HISTORY
            if endless or trend.is_clock_step(self._timing, timing, change):
                self.clock_steps += 1
                self._restart()
        if self._time < 0.0:
            self._origin = stamp
        ticks = stamp - self._origin if grid is None else grid.place(stamp)
        time = float(ticks)
        if ticks < 0 or time <= self._time:
            self.drops["duplicate"] += 1
            return False
        if self._time >= 0.0:
            trend.add(step, change, self._passed + 1)
        self.stamp, self._timing, self._time, self._value = stamp, timing, time, value
        self.samples, self._passed = self.samples + 1, 0
        acted, self._effort = self._effort, effort
        if self._sink is None:
            self._estimate(time, value, acted)
        else:
            self._sink(self.name, ticks, value, acted)
        return True

    def _estimate(self, time: float, value: float, effort: float) -> None:
        pipeline = self.pipeline
        pipeline.update(time, value, effort / self._inertia if self._inertia else nan)
        if self.grid is not None:
            pipeline.widen(self.grid.misfit.most())
        elif pipeline.certifier.contradictions != self._contradictions:
            self._contradictions, self.slips = (
                pipeline.certifier.contradictions,
                self._trend.slips(),
            )
        if self.rivals.disagree:
            pipeline.widen(inf)

    def _restart(self) -> None:
        self._time, self._effort = -1.0, nan
        self.pipeline.restart()
        if self.grid is not None:
            self.grid.reset()
