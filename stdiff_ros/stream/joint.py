"""One joint: a reading goes in through `take`, and every result comes out of `add_result`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from math import inf, nan
from typing import Any, Final

from stdiff_ros.config.config import Config
from stdiff_ros.core.bound.certificate import ROUNDING, Format
from stdiff_ros.core.bound.guard import error_bound
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimate import STARTING, VIOLATED
from stdiff_ros.core.pipeline import Pipeline
from stdiff_ros.core.settings import LARGEST, NOISES_PER_PERIOD, Settings
from stdiff_ros.stream.message import OUT_OF_RANGE
from stdiff_ros.stream.outputs.ageing import extrapolate
from stdiff_ros.stream.outputs.answer import Answer, answer_at
from stdiff_ros.stream.outputs.published import PublishedBounds
from stdiff_ros.stream.outputs.speed import ALARM, FROZEN, INTERVAL, SILENCE, UNPROVED, SpeedRecord
from stdiff_ros.stream.readings.effort import Effort
from stdiff_ros.stream.readings.scaler import Scaler
from stdiff_ros.stream.readings.wraps import WrapWatch
from stdiff_ros.stream.sample import Sample
from stdiff_ros.stream.stamps.age import SampleAge
from stdiff_ros.stream.stamps.clock import Timing
from stdiff_ros.stream.stamps.grid import Grid
from stdiff_ros.stream.stamps.rivals import Rivals
from stdiff_ros.stream.stamps.timeline import USE, Action, Timeline
from stdiff_ros.stream.stamps.trend import LEAST_CLOCK_STEP, StampErrors, Trend

JOINT_DROPS: Final = {
    "duplicate": "the same stamp twice",
    "conflict": "the same stamp with another value",
    "late": "a stamp in the past",
    "future": "a stamp far ahead",
    "unstamped": "no stamp, among stamped samples",
    "not_finite": "a position that is NaN, infinite or 1e100 and more",
    "out_of_range": "a reading outside min_position and max_position, or its message's own limits",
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
LONGEST_LATENCY: Final = 0.1
"""Seconds. A joint that lags the others by more has another clock, and is not older for it."""


class Joint(Copyable):
    """reading → `Scaler` → `Timeline` → `Pipeline` → result. Stamps are in nanoseconds."""

    def __init__(
        self, name: str, settings: Settings, config: Config, sink: Sink | None = None
    ) -> None:
        self.name = name
        self.stamp = 0
        """Of the last sample that was used, to which the pipeline's result belongs."""
        self.first_stamp = 0
        """Of the first sample that was ever used."""
        self.time = -1.0
        """Of the last sample, in `Config.time_unit` since its history began. Negative at first."""
        self.journal: list[Sample] | None = None
        """If a follower puts a list here, each sample that is used goes into it."""
        self.samples = self.jumps_back = self.clock_steps = 0
        self.drops: Counter[str] = Counter()
        self.timeline = Timeline(self.drops)
        self._trend = Trend(settings.wrap_period)
        self.stamp_errors = StampErrors()
        """Just before the last contradiction."""
        self.published = PublishedBounds(config.joint_value(name, "max_error_bound"))
        self.speed = SpeedRecord(config.joint_value(name, "speed_limit"))
        self.age = SampleAge()
        """Kept with no `speed_limit` too, since one may be set while a delay is under way."""
        self._alarm_value = nan  # The last value in an alarm, until another comes.
        self._timeout, self._unit = config.timeout, config.time_unit
        self._least, self._most = config.position_range(name)
        self._effort = Effort(config.signed_inertia(name))
        self._sink = sink
        self.scale = scale = config.joint_value(name, "scale")
        self.grid = Grid(config.sample_period) if config.sample_period else None
        number = config.input.format_of(name)
        bits = 0 if settings.wrap_period else number.bits
        self._scaler = Scaler(scale, bits)
        self.wraps = WrapWatch(scale)
        self._seeks_wraps = not settings.wrap_period
        overflow = abs(scale) * 2.0**bits if 0 < bits <= _WIDEST_COUNTED else 0.0
        noise = settings.noise_bound if settings.has_limits else 0.0
        self.overflow_period = overflow * (overflow > NOISES_PER_PERIOD * noise)
        """In the scaled units. The pipeline counts these turns across gaps, as it does a wrap's."""
        self.numbers = Format(config.time_unit, _EXACT_TIMES, number.precision)
        self.pipeline = Pipeline(self._with_overflow(settings), self.numbers)
        self.rivals = Rivals(self._trend, self.pipeline)
        self._origin = 0  # The history's first stamp.
        self._contradictions = self._contradictions_at_tick = 0
        self._passed = 0  # Samples since the last that was used.
        self._refused_stamp = 0  # Of the last reading that was no position. It shows time passing.
        self._timing, self._value = self.timeline.last, 0.0  # Of the last sample that was used.

    @property
    def period_misfit(self) -> float | None:
        """The stamps' mean step over `sample_period`, if the two disagree."""
        return None if self.grid is None or self.grid.misfit.fits else self.grid.ratio

    @property
    def restarts(self) -> int:
        """Fresh starts that the samples called for."""
        return self.jumps_back + self.clock_steps + self.pipeline.lost_turns

    @property
    def status(self) -> str:
        """Of the last sample."""
        _, _, status = self._interval()
        return status

    @property
    def sample(self) -> float:
        """The last position that was used: scaled, and unwrapped."""
        return self.pipeline.sample + self._scaler.offset

    @property
    def offset(self) -> float:
        """What the pipeline's values leave out of the position, so that no count is lost."""
        return self._scaler.offset

    def is_stale(self, now: int) -> bool:
        """Judged by arrival, since the sensor's clock may be far from ours."""
        return self.timeline.started and self.timeline.last.age(now) > self._timeout * 1e9

    def stamp_at(self, now: int) -> int:
        """What the stamps' clock reads at `now`, which is in the clock of the arrivals."""
        return self.stamp + self.timeline.last.elapsed(now)

    def configure(self, settings: Settings, config: Config) -> None:
        self.published.limit = config.joint_value(self.name, "max_error_bound")
        self.speed.set_limit(config.joint_value(self.name, "speed_limit"))
        self._least, self._most = config.position_range(self.name)
        if (factor := self._effort.set_inertia(config.signed_inertia(self.name))) != 1.0:
            self.pipeline.rescale_input(factor)
        if (settings := self._with_overflow(settings)) != self.pipeline.settings:
            self.pipeline.configure(settings)

    def reset(self) -> None:
        """Forget all samples. The counts stay."""
        self.timeline.drop_run()
        self.timeline = Timeline(self.drops)
        self._restart()
        self.pipeline.reset()
        self.published.reset()
        self.speed.reset()
        self.age.forget()
        self._alarm_value = nan
        self._trend.reset()
        self.rivals.reset()
        self._scaler.reset()
        self.wraps.reset()

    def take(
        self, timing: Timing, reading: Any, effort: float, answers: list[Answer] | None
    ) -> None:
        """Check a `reading`, which is a number as the message had it. `answers` gets a result for
        each sample that is used: this one, and any held ones that it confirms."""
        scaled = float(reading) * self.scale
        if scaled < self._least or scaled > self._most:
            self._refuse("out_of_range", timing)
            return
        offset = self._scaler.offset
        value = self._scaler.value(reading)
        if self._scaler.offset != offset:
            self._restart()
        if not abs(value) < _LARGEST:
            self._refuse("out_of_range" if reading is OUT_OF_RANGE else "not_finite", timing)
            return
        self.rivals.see(timing, value)
        action = self.timeline.judge(timing, value)
        if action is not USE:
            if action is Action.PASS:
                self._passed += 1
                return
            if action is Action.RESTART:
                self.jumps_back += 1
                self._restart()
            else:
                for earlier, earlier_value in self.timeline.release()[:-1]:
                    if self._use(earlier, earlier_value, nan) and answers is not None:
                        self._publish(answers, timing.valid_at)
        if self._use(timing, value, effort) and answers is not None:
            self._publish(answers, timing.valid_at)

    def finish(self, trust: bool, answers: list[Answer]) -> None:
        """At the end of the input: use the held samples, or drop them."""
        for timing, value in self.timeline.release() if trust else []:
            if self._use(timing, value, nan):
                self._publish(answers, None)
        self.timeline.drop_run()

    def publish_tick(self, answer: Answer, age: int) -> None:
        """Add the result for a tick's stamp. The last sample arrived `age` ago."""
        horizon = (answer.stamp - self.stamp) * 1e-9
        ahead = horizon if horizon - age * 1e-9 <= LONGEST_LATENCY else age * 1e-9
        # An alarm between two ticks may be over, but the bounds just before it may have been wrong.
        alarm = self._contradictions_at_tick != self.pipeline.contradictions
        self._contradictions_at_tick = self.pipeline.contradictions
        self.add_result(answer, inf if alarm else abs(horizon), min(ahead, self._timeout))
        self.published.record(answer.bounds[-1], answer.statuses[-1])

    def add_result(self, answer: Answer, age: float, ahead: float) -> None:
        """The last sample's result, with every doubt applied. Times are in seconds.

        The estimate is extrapolated by `ahead`. The interval is widened so that it still holds
        `age` after the sample, and an infinite `age` claims nothing.

            [lower − L·age, upper + L·age]
        """
        pipeline = self.pipeline
        position, velocity = pipeline.position + self._scaler.offset, pipeline.velocity
        lower, upper, status = self._interval()
        stddev = pipeline.stddev
        if ahead:
            position, velocity = extrapolate(pipeline, position, ahead)
        bound = error_bound(velocity, lower, upper)
        if age:
            drift = pipeline.limits.max_acceleration * age
            bound = (bound + drift) * (1.0 + ROUNDING)
            drift += ROUNDING * (abs(lower) + abs(upper) + drift)
            lower, upper = lower - drift, upper + drift
            stddev = pipeline.stddev_after(age if age < inf else abs(ahead))
        answer.names.append(self.name)
        answer.positions.append(position)
        answer.velocities.append(velocity)
        answer.accelerations.append(pipeline.acceleration)
        answer.stddevs.append(stddev)
        answer.lowers.append(lower)
        answer.uppers.append(upper)
        answer.bounds.append(bound)
        answer.statuses.append(status)

    def judge_speed(self, age: float, stale: bool) -> None:
        """Hold the interval against `speed_limit`, `age` seconds after the last sample's stamp.

        A sensor that freezes in motion raises an alarm, and then looks stopped. So nothing is
        proved while the reading is the one on which an alarm ended.
        """
        if self.grid is not None:
            age += 0.5 * self._unit  # The stamps' jitter may put the sampling instant so far back.
        aged = Answer(self.stamp)
        self.add_result(aged, age, 0.0)
        ground = INTERVAL
        if stale:
            ground = SILENCE
        elif aged.statuses[0] == VIOLATED:
            ground = ALARM
        elif self._value == self._alarm_value:
            ground = FROZEN
        self.speed.judge(self.stamp, age, aged.lowers[0], aged.uppers[0], ground)

    def _judge_step(self, step: float) -> None:
        """The speed just before the next sample, where the last one proves least. The start is over
        once the samples span a window, and their interval is narrow or decides the matter."""
        self.judge_speed(step, step > self._timeout)
        speed = self.speed
        if speed.starting and self.time * self._unit >= self.pipeline.limits.window:
            speed.starting = self.status == STARTING and speed.verdict == UNPROVED

    def _refuse(self, cause: str, timing: Timing) -> None:
        self.drops[cause] += 1
        self._refused_stamp = timing.stamp

    def _interval(self) -> tuple[float, float, str]:
        """(lower, upper, status) at the last sample, allowing for the doubts about its time.

        If the clock may run fast or slow by the fraction ε, that enters the velocity once and L
        twice. So each end moves out by ε/(1 − ε) · (speed + 3 · width).
        """
        pipeline = self.pipeline
        lower, upper = pipeline.lower, pipeline.upper
        doubt = 0.0 if self.grid is None else self.grid.misfit.most()
        if self.rivals.disagree or doubt >= 1.0:
            return -inf, inf, VIOLATED
        if not doubt or upper - lower == inf:
            return lower, upper, pipeline.status
        more = doubt / (1.0 - doubt) * (max(abs(lower), abs(upper)) + 3.0 * (upper - lower))
        return lower - more, upper + more, pipeline.status_for(lower - more, upper + more)

    def _publish(self, answers: list[Answer], valid_at: int | None) -> None:
        answer = answer_at(answers, self.stamp)
        self.add_result(answer, 0.0 if valid_at is None else abs(valid_at - self.stamp) * 1e-9, 0.0)
        self.published.record(answer.bounds[-1], answer.statuses[-1])

    def _with_overflow(self, settings: Settings) -> Settings:
        period = self.overflow_period
        return replace(settings, wrap_period=period) if period else settings

    def _use(self, timing: Timing, value: float, effort: float) -> bool:
        """Place a sample in its history, and estimate. False if it falls on the last one's time."""
        stamp, grid, trend = timing.stamp, self.grid, self._trend
        step, change = stamp - self.stamp, trend.change(self._value, value)
        if step > LEAST_CLOCK_STEP and self.time >= 0.0:
            endless = stamp - self._origin > _LONGEST_HISTORY
            is_gap = 0 < stamp - self._refused_stamp <= LEAST_CLOCK_STEP
            if endless or (not is_gap and trend.is_clock_step(self._timing, timing, change)):
                self.clock_steps += 1
                self._restart()
        if self.time < 0.0:
            self._origin = stamp
        index = stamp - self._origin if grid is None else grid.place(stamp)
        time = float(index)
        if index < 0 or time <= self.time:
            self.drops["duplicate"] += 1
            return False
        if self.time >= 0.0:
            trend.add(step, change, self._passed + 1)
            if self.speed.limit:
                self._judge_step(step * 1e-9)
        elif not self.samples:
            self.first_stamp = stamp
        self.stamp, self._timing, self.time, self._value = stamp, timing, time, value
        self.samples, self._passed = self.samples + 1, 0
        acted = self._effort.step(effort)
        if self._sink is not None:
            self._sink(self.name, index, value, acted)
            return True
        pipeline = self.pipeline
        pipeline.update(time, value, self._effort.expected_acceleration())
        if self._seeks_wraps:
            self.wraps.add(value)
        if self.journal is not None:
            self.journal.append(Sample(stamp, timing.arrival, time, self.sample))
        if grid is None and pipeline.contradictions != self._contradictions:
            self._contradictions, self.stamp_errors = pipeline.contradictions, trend.stamp_errors()
        if pipeline.status == VIOLATED or self.rivals.disagree:
            self._alarm_value = value
        elif value != self._alarm_value:
            self._alarm_value = nan
        self.age.add(timing)
        if self.speed.limit:
            self.judge_speed(0.0, False)
        return True

    def _restart(self) -> None:
        self.time = -1.0
        self._effort.interrupt()
        self.pipeline.restart()
        if self.grid is not None:
            self.grid.reset()
