"""The best guess at the velocity while an alarm lasts, and nothing is claimed."""

from __future__ import annotations

from math import inf, nan
from typing import Final

from stdiff_ros.core.alarm import WAIT_IN_WINDOWS, WITNESSES
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimators.adaptive import Adaptive
from stdiff_ros.core.line import Line
from stdiff_ros.core.roughness import Roughness
from stdiff_ros.core.settings import Settings

_GATE_IN_NOISES: Final = 4.0
_GATE_IN_MISSES: Final = 3.0
_BACKLOG_PACE: Final = 4.0
"""Samples that come this many times faster than usual are a backlog, stamped on receipt."""
_MOST_GROWTH: Final = 32.0
_SLOPE_DOUBT: Final = 8.0
"""Scatter over span, times this, covers the slope that a jump within a run would fake."""
_MEMORY: Final = 0.5
"""Seconds over which the noise and the gate fade, unless `_MEMORY_IN_STEPS` steps are longer."""
_MEMORY_IN_STEPS: Final = 32.0
_MEMORY_IN_STAIRS: Final = 4.0
_LONGEST_STAIR: Final = 2.0
"""Seconds."""
_SPACING_IN_WINDOWS: Final = 0.25
_BEYOND_N: Final = 1.8
"""Noise within N makes a normalised third difference of at most 8/√20 times N."""


class Follower(Copyable):
    """The adaptive estimator, with the noise that the samples show in place of N.

    It coasts over a sample that lies far outside that noise, so an outlier or a rival publisher
    moves nothing. If such samples last, it starts again from the line through them. That follows
    a jump, an impact, and noise that has suddenly grown.
    """

    def __init__(self, settings: Settings) -> None:
        self.filter = Adaptive(settings)
        self._acceleration = settings.max_acceleration
        self._noise = settings.noise_bound
        self._band = settings.certified_bound(0.0)
        self._shortest_run = WAIT_IN_WINDOWS * settings.window
        self._run = Line()
        self._roughness = Roughness(_SPACING_IN_WINDOWS * settings.window)
        self._clock = self._largest_miss = 0.0
        self._memory = _MEMORY
        self._rest_time, self._rest_level, self._rise = -inf, 0.0, 0.0

    def start(self, time: float, position: float, velocity: float, acceleration: float) -> None:
        """From the last output before an alarm, at `time` seconds."""
        self._clock, self._largest_miss, self._memory = time, 0.0, _MEMORY
        self._restart(position, velocity, acceleration, 0.5 * self._band, 0.0)

    def step(self, step: float, value: float, usual_step: float) -> None:
        """`usual_step` is the sensor's before the alarm, or 0."""
        estimate = self.filter
        self._clock += step
        fading = 1.0 - step / max(self._memory, _MEMORY_IN_STEPS * step)
        self._largest_miss *= fading
        estimate.least_noise *= fading
        mean_speed = estimate.velocity + 0.5 * step * estimate.acceleration
        miss = abs(value - estimate.position - step * mean_speed)
        gate = _GATE_IN_NOISES * self._noise + (self._band + 2.0 * self._acceleration * step) * step
        gate = max(gate, _GATE_IN_MISSES * self._largest_miss)
        if miss > gate:
            estimate.coast(step)
            run = self._run
            run.add(step, value)
            # Two clusters of samples say no more than two samples do.
            spread_out = run.span >= max(self._shortest_run, 2.0 * run.longest_step)
            backlog = _BACKLOG_PACE * run.span < usual_step * (run.count - 1)
            if run.count >= WITNESSES and spread_out and not backlog:
                self._weigh_run()
            return
        self._largest_miss = max(self._largest_miss, miss)
        roughness = self._roughness.add(self._clock, value)
        roughness = miss if roughness == inf else roughness
        if roughness > _BEYOND_N * self._noise:
            estimate.least_noise = max(estimate.least_noise, roughness)
        if self._run.count:
            self._end_run(gate)
        estimate.step(step, value)

    def _end_run(self, gate: float) -> None:
        """Samples that kept their distance were another source's. If they drifted, and yet the
        signal is back, then they were noise."""
        run, estimate = self._run, self.filter
        drift = abs(run.slope() - estimate.velocity) * run.span
        if drift > gate:
            noise = min(drift, _MOST_GROWTH * gate)
            self._largest_miss = max(self._largest_miss, noise)
            estimate.least_noise = max(estimate.least_noise, 0.5 * noise)
        run.clear()

    def _weigh_run(self) -> None:
        """Go over to the line through the passed-over samples, once it says more than coasting."""
        run, estimate = self._run, self.filter
        slope, scatter = run.slope(), run.scatter()
        doubt = _SLOPE_DOUBT * scatter / run.span
        drift = self._band + self._acceleration * run.span
        changed = abs(slope - estimate.velocity) > 2.0 * doubt + drift
        if doubt > drift and not changed:
            return
        at_rest = abs(slope) <= doubt
        level = run.end()
        self._largest_miss = max(self._largest_miss, scatter)
        noise = max(estimate.least_noise, scatter if scatter > self._noise else 0.0)
        if changed:
            self._restart(level, slope, nan, doubt + drift, noise)
        else:
            self._restart(level, estimate.velocity, estimate.acceleration, doubt, noise)
        if at_rest:
            self._note_rest(level)

    def _note_rest(self, level: float) -> None:
        """Three rests in a row, each a jump further on, are repeated readings of a motion."""
        rise, duration = level - self._rest_level, self._clock - self._rest_time
        if not 0.0 < duration <= _LONGEST_STAIR:
            rise = 0.0
        if rise * self._rise > 0.0:
            self._largest_miss = abs(rise)
            self._memory = max(_MEMORY, _MEMORY_IN_STAIRS * duration)
            self._restart(level, rise / duration, 0.0, self._band, 0.5 * abs(rise))
        self._rest_time, self._rest_level, self._rise = self._clock, level, rise

    def _restart(
        self, position: float, velocity: float, acceleration: float, spread: float, noise: float
    ) -> None:
        self.filter.least_noise = noise
        self.filter.seed(position, velocity, acceleration, spread)
        self._run.clear()
        self._roughness.clear()
