"""Both estimators inside feedback loops, against the linear filter that is best for each loop.

Cost    The RMS of the loop's error and of its needless effort, over moves, pauses and loads.
Knock   The RMS error after a blow far beyond L, for blows of several sizes.
Gain    The highest bandwidth at which the loop still comes to rest. Filters are retuned for it.
Lag     Of the estimate, for a swing at the loop's bandwidth on top of a steady speed.
"""

import math
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks import servo
from benchmarks.cases import UNAIDED
from benchmarks.servo import Axis, Duty, Velocity, drive
from benchmarks.tables import mean_and_worst, show
from stdiff_ros import Differentiator
from stdiff_ros.core.settings import ADAPTIVE, SUPER_TWISTING

AXES = (
    Axis("arm joint", rate=1000, bits=13, bandwidth=40, acceleration=15),
    Axis("speed of a wheel", 100, 11, bandwidth=12, acceleration=8, holds_speed=True, friction=1),
    Axis("gimbal, noisy", 400, 14, bandwidth=30, acceleration=25, noise=3),
    Axis("geared joint", 250, 12, bandwidth=20, acceleration=10, friction=1.5),
    Axis("fine stage", 1000, 18, bandwidth=80, acceleration=10),
    Axis("balancer", 200, 11, bandwidth=15, acceleration=3, gravity=20),
    Axis("hobby servo", 60, 10, bandwidth=6, acceleration=5, friction=0.3),
    Axis("speed of a spindle", 500, 12, bandwidth=50, acceleration=30, holds_speed=True),
)
FILTER, OBSERVER, WITH_EFFORT = "best filter", "best observer, with effort", "adaptive, with effort"
_MARGIN = 1.3
"""A user's L and N are this much above the least that would hold."""
_KNOCKS = 2.0, 3.0, 4.5, 7.0
_GAIN_STEP, _LEAST_GAIN = 1.1, 0.1
_SWINGS = 0.15, 0.7
"""The acceleration of a small and of a large one, over L."""
_AT_REST = 10
"""Counts."""

Maker = Callable[[Duty | None], Velocity]
"""Makes a fresh estimator. It may look at the duty, if there is one."""


class Figures(NamedTuple):
    cost: float
    knocks: list[float]
    bandwidth: float
    """The highest stable one."""
    lags: list[float]
    """In seconds."""


@dataclass(frozen=True)
class Linear:
    """Order 1 is a low-passed difference. 2 and 3 track the speed, and the load, with Butterworth
    poles, as a Kalman filter does once it has settled."""

    step: float
    order: int
    corner: float
    """In rad/s."""
    on_error: bool = False
    """It filters the loop's error, as a PID does, so that its lag costs no tracking."""
    with_effort: bool = False

    def __call__(self, duty: Duty | None) -> Velocity:
        step, (first, second, third) = self.step, self._gains()
        given, x, v, a = step * step * self.with_effort, 0.0, 0.0, 0.0
        wanted = iter(np.transpose(duty[1:3]).tolist() if duty and self.on_error else ())

        def velocity(_time: float, reading: float, effort: float) -> float:
            nonlocal x, v, a
            position, speed = next(wanted, (0.0, 0.0))
            change = a + given * effort
            miss = reading - position - (x + v + change / 2)
            x, v = x + v + change / 2 + first * miss, v + change + second * miss
            a += third * miss
            return speed + v / step

        return velocity

    def _gains(self) -> list[float]:
        """By Ackermann's formula, with time in samples."""
        order, corner = self.order, self.corner * self.step
        if order == 1:
            return [1.0, -math.expm1(-corner), 0.0]
        poles = np.exp(corner * 1j * np.exp(1j * np.pi * (np.arange(order) + 0.5) / order))
        move = np.array([[1, 1, 0.5], [0, 1, 1], [0, 0, 1]])[:order, :order]
        powers = np.array([np.linalg.matrix_power(move, k) for k in range(order + 1)])
        polynomial = np.tensordot(np.poly(poles).real[::-1], powers, 1)
        return [*(polynomial @ np.linalg.inv(powers[1:, 0])[:, -1]).tolist(), 0.0][:3]


class Contest:
    """On one axis. `makers` has ours, and the filter and the observer of least cost."""

    def __init__(self, axis: Axis) -> None:
        self.axis, self._duty = axis, servo.working_day(axis)
        corners = np.geomspace(axis.bandwidth, 2 * axis.rate, 12).tolist()
        filters = [Linear(1 / axis.rate, n, corner) for corner in corners for n in (1, 2, 3)]
        self.rivals: dict[str, list[Maker]] = {
            FILTER: [replace(each, on_error=on) for each in filters for on in (False, True)],
            OBSERVER: [replace(each, with_effort=True) for each in filters if each.order > 1],
        }
        tuned = {name: min(rivals, key=self.cost) for name, rivals in self.rivals.items()}
        runs = (drive(axis, self._duty, each) for each in (None, tuned[FILTER](self._duty)))
        self.limit = _MARGIN * axis.rate * max(abs(np.diff(run.speed)).max() for run in runs)
        self.makers: dict[str, Maker] = {
            SUPER_TWISTING: partial(self._ours, SUPER_TWISTING, False),
            ADAPTIVE: partial(self._ours, ADAPTIVE, False),
            UNAIDED: partial(self._ours, None, False),
            WITH_EFFORT: partial(self._ours, ADAPTIVE, True),
            **tuned,
        }

    def figures(self, name: str) -> Figures:
        make = self.makers[name]
        duties = (servo.knock(self.axis, size) for size in _KNOCKS)
        knocks = [float(np.linalg.norm(drive(self.axis, d, make(d)).error)) for d in duties]
        bandwidth = self._highest_bandwidth(self.rivals.get(name, [make]))
        return Figures(self.cost(make), knocks, bandwidth, [self._lag(make, s) for s in _SWINGS])

    def _ours(self, estimator: str | None, with_effort: bool, _duty: Duty | None) -> Velocity:
        """With no `estimator`, it has no limits either."""
        noise = _MARGIN * (0.5 + self.axis.noise) * self.axis.resolution
        limits = (self.limit, noise) if estimator else ()
        update = Differentiator(*limits, estimator=estimator or ADAPTIVE).update

        def velocity(time: float, reading: float, effort: float) -> float:
            told = effort if with_effort else math.nan
            return update(time, reading, expected_acceleration=told).velocity

        return velocity

    def cost(self, make: Maker) -> float:
        return drive(self.axis, self._duty, make(self._duty)).cost

    def _highest_bandwidth(self, makers: list[Maker]) -> float:
        gain = 1.0
        while not any(self._comes_to_rest(make, gain) for make in makers):
            gain /= _GAIN_STEP
            if gain < _LEAST_GAIN:
                return math.nan
        for make in makers:
            while self._comes_to_rest(make, gain * _GAIN_STEP):
                gain *= _GAIN_STEP
        return gain * self.axis.bandwidth

    def _comes_to_rest(self, make: Maker, gain: float) -> bool:
        axis, duty = self.axis, self._duty
        trace, end = drive(axis, duty, make(duty), gain), slice(-len(duty.times) // 8, None)
        travel = np.ptp((trace.position - duty.position)[end]) / axis.resolution
        hunts = travel > _AT_REST and not axis.holds_speed
        return not hunts and bool(trace.effort[end].std() < axis.acceleration)

    def _lag(self, make: Maker, swing: float) -> float:
        axis, rest = self.axis, servo.standstill(self.axis)
        times, pace, size = rest.times, axis.bandwidth, swing * self.limit / axis.bandwidth
        speed = 1 + size * np.sin(pace * times)
        position = times + size / pace * (1 - np.cos(pace * times))
        readings = np.round((position + rest.noise) / axis.resolution) * axis.resolution
        efforts = np.diff(speed, prepend=1) * axis.rate
        found = np.array(list(map(make(None), times.tolist(), readings.tolist(), efforts.tolist())))
        waves = np.column_stack([np.sin(pace * times), np.cos(pace * times), times**0])
        half = slice(len(times) // 2, None)
        along, across, _ = np.linalg.lstsq(waves[half], found[half], rcond=None)[0]
        return -math.atan2(across, along) / pace


def run(arguments: Namespace) -> None:
    axes = AXES[: max(1, round(len(AXES) * arguments.scale))]
    found = [{name: each.figures(name) for name in each.makers} for each in map(Contest, axes)]
    names = list(found[0])
    show(
        ["Over the best filter's: mean (worst)", "Cost", "Knock", "Highest stable gain"],
        ([name, *_ratios(found, name)] for name in names if name != FILTER),
    )
    tables: dict[str, Callable[[Figures], object]] = {
        "Highest stable bandwidth, rad/s": lambda each: each.bandwidth,
        "Lag in a small and a large swing, ms": lambda each: ", ".join(
            f"{1e3 * lag:.1f}" for lag in each.lags
        ),
    }
    for title, cell in tables.items():
        rows = zip(map(_label, axes), found, strict=True)
        show([title, *names], ([label, *map(cell, each.values())] for label, each in rows))


def _label(axis: Axis) -> str:
    return f"{axis.name}: {axis.bits} bits, {axis.rate:g} Hz, {axis.bandwidth:g} rad/s"


def _ratios(found: list[dict[str, Figures]], name: str) -> Iterator[str]:
    pairs = [(each[name], each[FILTER]) for each in found]
    yield mean_and_worst([ours.cost / peer.cost for ours, peer in pairs])
    yield mean_and_worst([r for ours, peer in pairs for r in np.divide(ours.knocks, peer.knocks)])
    yield mean_and_worst([ours.bandwidth / peer.bandwidth for ours, peer in pairs], min)
