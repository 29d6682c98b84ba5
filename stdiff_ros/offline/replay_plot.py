"""The picture of a replay, gathered in constant memory."""

from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from stdiff_ros.core.estimate import VIOLATED
from stdiff_ros.offline.plots import ALARM, BOUND, OURS, TRUTH, legend_above, picture, plain
from stdiff_ros.offline.reading.recording import Message
from stdiff_ros.stream.answer import Answer
from stdiff_ros.stream.stream import Stream

MOST_JOINTS = 12
_MOST_POINTS = 6000
_POINTS_AT_A_TIME = 512
"""A power of two, as each stride is."""
_LEAST = ("least_measured", "low", "usual_low")
_GREATEST = ("greatest_measured", "high", "usual_high", "violated")
_POINT = np.dtype(
    [(name, float) for name in ("time", "position", "velocity", "recorded", *_LEAST, *_GREATEST)]
)

Points = NDArray[np.void]


class _Input(NamedTuple):
    measured: float = math.nan
    """Scaled and unwrapped, as the estimator got it."""
    recorded: float = math.nan
    """The recording's own velocity."""


class _Trace:
    """One joint's points. Once there are too many, each stands for `stride` samples, and keeps
    their extreme measurements, their widest band and any contradiction."""

    def __init__(self) -> None:
        self._stride = 1
        self._merged = np.empty(0, _POINT)
        self._waiting: list[tuple[float, ...]] = []

    def add(self, point: tuple[float, ...]) -> None:
        self._waiting.append(point)
        if len(self._waiting) < max(_POINTS_AT_A_TIME, self._stride):
            return
        self._merged, self._waiting = self.points(), []
        if len(self._merged) > _MOST_POINTS:
            self._merged = _merge(self._merged, 2)
            self._stride *= 2

    def points(self) -> Points:
        return np.concatenate([self._merged, _merge(np.array(self._waiting, _POINT), self._stride)])


def _merge(points: Points, stride: int) -> Points:
    starts = np.arange(0, len(points), stride)
    merged = points[starts]
    for fields, extreme in ((_LEAST, np.fmin), (_GREATEST, np.fmax)) if len(points) else ():
        for field in fields:
            merged[field] = extreme.reduceat(points[field], starts)
    return merged


class ReplayPlot:
    """Of the first `MOST_JOINTS` joints. It needs to `observe` each message, and then to `add`."""

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._traces: dict[str, _Trace] = {}
        self._inputs: dict[tuple[int, str], _Input] = {}
        self._origin: int | None = None

    def observe(self, message: Message, answer: Answer) -> None:
        names, velocities = message.names, message.velocities
        recorded = dict(zip(names, velocities, strict=False))
        for name in filter(self._is_drawn, answer.names):
            joint = self._stream.joints[name]
            self._inputs[answer.stamp, name] = _Input(
                joint.sample,
                recorded.get(name, math.nan) * self._stream.config.joint_value(name, "scale"),
            )

    def add(self, answers: list[Answer]) -> None:
        if self._origin is None:
            self._origin = answers[0].stamp
        for answer in answers:
            time = (answer.stamp - self._origin) * 1e-9
            for at, name in enumerate(answer.names):
                if self._is_drawn(name):
                    measured, recorded = self._inputs.get((answer.stamp, name), _Input())
                    position, velocity = answer.positions[at], answer.velocities[at]
                    bound = answer.bounds[at] if math.isfinite(answer.bounds[at]) else math.nan
                    stddev = answer.stddevs[at] if math.isfinite(answer.stddevs[at]) else math.nan
                    violated = answer.statuses[at] == VIOLATED
                    least = measured, velocity - bound, velocity - stddev
                    greatest = measured, velocity + bound, velocity + stddev, violated
                    point = time, position, velocity, recorded, *least, *greatest
                    self._traces[name].add(point)
        self._inputs.clear()

    def save(self, path: Path) -> None:
        with picture(path, (12, 0.9 + 2.2 * len(self._traces))) as figure:
            layout = {"width_ratios": (2, 3)}
            grid = figure.subplots(len(self._traces), 2, squeeze=False, gridspec_kw=layout)
            for (name, trace), (left, right) in zip(self._traces.items(), grid, strict=True):
                _draw(plain(name), trace.points(), left, right)
            legend_above(figure)
            figure.supxlabel("time since the first sample (s)", fontsize="medium")

    def _is_drawn(self, name: str) -> bool:
        if name not in self._traces and len(self._traces) < MOST_JOINTS:
            self._traces[name] = _Trace()
        return name in self._traces


def _draw(name: str, points: Points, left: Axes, right: Axes) -> None:
    time, velocity, low, high = (points[field] for field in ("time", "velocity", "low", "high"))
    for field in ("least_measured", "greatest_measured"):
        left.plot(
            time, points[field], ".", color=TRUTH, markersize=3, label="measured", rasterized=True
        )
    left.plot(time, points["position"], color=OURS, linewidth=0.9, label="estimated")
    left.set(title=name, ylabel="position")
    right.fill_between(time, low, high, color=OURS, alpha=0.25, linewidth=0, label="± error bound")
    if np.isfinite(points["usual_low"]).any():
        usual = points["usual_low"], points["usual_high"]
        right.fill_between(time, *usual, color=OURS, alpha=0.55, linewidth=0, label="± stddev")
    if np.isfinite(recorded := points["recorded"]).any():
        right.plot(time, recorded, color=BOUND, linewidth=0.7, label="the recording's velocity")
    right.plot(time, velocity, color=OURS, linewidth=0.9)
    right.set(ylabel="velocity")
    if np.isfinite(low).any():  # Keep the wide band of the first samples from setting the scale.
        room = np.nanmedian(high - low) + 0.05 * np.ptp(velocity)
        right.set_ylim(velocity.min() - room, velocity.max() + room)
    alarms = time[points["violated"] > 0]
    for axes in (left, right) if len(alarms) else ():
        edge = axes.get_xaxis_transform()
        axes.vlines(alarms, 0, 1, transform=edge, color=ALARM, zorder=0, label="alarm")
