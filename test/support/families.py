"""Seeded robots whose velocity is known, as their sensors would record them."""

import math
from typing import NamedTuple

import numpy as np

from stdiff_ros import differentiate
from stdiff_ros.offline.tuning.joint import Request, tune_joint
from stdiff_ros.offline.tuning.tracks import Track
from support.motion import quantise

TICK = 1e-4
SECONDS = 8.0
_GRID = np.arange(0, SECONDS + 0.5, TICK)


class Recorded(NamedTuple):
    times: np.ndarray
    values: np.ndarray
    velocity: np.ndarray
    """The truth, at each stamp."""
    max_acceleration: float
    noise_bound: float

    def tuned(self):
        return tune_joint(track_of(self.times, self.values), Request())

    def estimates(self, settings):
        limits = settings.max_acceleration, settings.noise_bound
        options = {"lambda2": settings.gains.lambda2, "estimator": settings.estimator}
        return differentiate(self.times, self.values, *limits, **options)


def track_of(times, values, efforts=math.nan):
    ticks = np.round((times - times[0]) * 1e9).astype(np.int64)
    columns = ticks, np.asarray(values, float), efforts + np.zeros(len(ticks))
    return Track(*columns, np.ones(len(ticks) - 1, bool), 1e-9, 2.0**-50)


def _between(rng, low, high):
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _ramp(start, length):
    return np.clip((_GRID - start) / length, 0, 1)


def smooth(rng):
    """An arm that follows three slow waves."""
    return sum(
        rng.uniform(0.3, 1) * np.sin(_between(rng, low, 2 * low) * _GRID + rng.uniform(0, 6))
        for low in (0.5, 1.2, 3)
    )


def gait(rng):
    """A leg that sways, strides one to three times a second, and rings at each touchdown."""
    stride, pitch = 1 / rng.uniform(1, 3), math.tau * _between(rng, 10, 40)
    phase, age = math.tau * _GRID / stride, (_GRID + 0.1) % stride
    swing = _between(rng, 0.3, 4) * (np.sin(phase) + 0.4 * np.sin(2 * phase + rng.uniform(0, 6)))
    ring = np.minimum(age / 0.004, 1) * np.exp(-age * pitch / 8) * np.cos(pitch * age)
    return 0.2 * np.cos(0.6 * _GRID) + swing + _between(rng, 1, 4) * ring


def vibration(rng):
    """Slow motion under a steady shake of 5 to 30 Hz."""
    pitch = math.tau * _between(rng, 5, 30)
    return 0.5 * smooth(rng) + _between(rng, 0.002, 0.02) * pitch * np.sin(pitch * _GRID)


def impacts(rng):
    """A joint that speeds up for a while, and hits a stop within 2 to 10 ms."""
    velocity, start, sign = 0 * _GRID, 0.2, 1
    while start < SECONDS:
        run, speed = rng.uniform(0.3, 0.9), sign * _between(rng, 0.5, 4)
        velocity += speed * (_ramp(start, run) - _ramp(start + run, rng.uniform(0.002, 0.01)))
        start, sign = start + run + rng.uniform(0.1, 0.5), -sign
    return velocity


def _moves(rng, speed, ramp, longest):
    velocity, start = 0 * _GRID, 0.2
    while start < SECONDS:
        cruise = rng.uniform(0, longest)
        shape = _ramp(start, ramp) - _ramp(start + ramp + cruise, ramp)
        velocity += rng.choice([-1, 1]) * speed * shape
        start += 2 * ramp + cruise + rng.uniform(0.2, 0.8)
    return velocity


def brief_ramps(rng):
    """Moves at a steady speed, which is reached within 10 to 50 ms."""
    return _moves(rng, _between(rng, 0.2, 2), _between(rng, 0.01, 0.05), 1.0)


def servo(rng):
    """Short hops from rest to rest."""
    return _moves(rng, _between(rng, 0.5, 5), _between(rng, 0.03, 0.1), 0.05)


MOTIONS = (smooth, gait, vibration, impacts, brief_ramps, servo)
SENSORS = ("quantisation", "noise", "jitter", "bursts", "repeats")


def record(motion, sensor, seed):
    """At 100 to 500 Hz, with 12 to 17 bits a turn. The other sensors add one fault to that."""
    rng = np.random.default_rng([seed, MOTIONS.index(motion), SENSORS.index(sensor)])
    velocity = motion(rng)
    position = np.cumsum(velocity + np.roll(velocity, 1)) * TICK / 2
    period, step = 1 / rng.choice([100, 200, 400, 500]), math.tau / 2 ** rng.integers(12, 18)
    taken = stamps = np.arange(0.01, SECONDS, period)
    noise = 0.0
    if sensor == "noise":
        noise = rng.normal(0, _between(rng, 1e-4, 1e-3), len(taken))
    elif sensor == "jitter":
        stamps = taken + rng.uniform(0.05, 0.4) * period * rng.uniform(-1, 1, len(taken))
    elif sensor == "bursts":  # The reader stalls for up to four periods, and then catches up.
        stalls = (rng.random(len(taken)) < 0.03) * rng.uniform(0, 4, len(taken)) * period
        spacing = np.arange(len(taken)) * period / 20
        stamps = np.maximum.accumulate(taken + stalls - spacing) + spacing
    elif sensor == "repeats":  # The sensor is slower than the driver.
        slower = period * rng.uniform(1.1, 4)
        taken = np.floor(taken / slower) * slower
    values = quantise(np.interp(taken, _GRID, position) + noise, step)
    return Recorded(
        stamps,
        values,
        np.interp(stamps, _GRID, velocity),
        float(abs(np.diff(velocity)).max() / TICK),
        float(abs(values - np.interp(stamps, _GRID, position)).max()),
    )


def share_outside(estimates, velocity):
    """Of the `certified` samples, those whose bound misses the true `velocity`."""
    certified = estimates.status == "certified"
    return float(np.mean((abs(estimates.velocity - velocity) > estimates.error_bound)[certified]))
