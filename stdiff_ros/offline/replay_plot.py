"""The picture of a replay, gathered in constant memory."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from stdiff_ros.core.estimate import VIOLATED
from stdiff_ros.offline.base_track import BaseTrack, TrackRecorder
from stdiff_ros.offline.plots import ALARM, BOUND, OURS, TRUTH, legend_above, picture, plain
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.stream.stream import Stream

if TYPE_CHECKING:
    from stdiff_ros.offline.hindsight.comparison import Comparison

MOST_JOINTS = 12
_MOST_POINTS = 6000
_PATH_HEIGHT = 4.5
"""Inches."""
_POINTS_AT_A_TIME = 512
"""A power of two, as each stride is."""
_ROOM = 3.2
"""A factor above and below the bounds. Their axis spans a decade, so a steady bound looks so."""
_LEAST = ("least_measured", "low", "usual_low")
_GREATEST = ("greatest_measured", "high", "usual_high", "violated", "bound")
_FIRST = ("time", "position", "velocity", "acceleration", "recorded")
_POINT = np.dtype([(name, float) for name in (*_FIRST, *_LEAST, *_GREATEST)])
_WIDTHS = {"position": 4, "velocity": 6, "acceleration": 4, "bound": 4, "errors": 5}
"""Of the panels, in inches."""
_ERRORS = {
    "driver": ("the recording's velocity", BOUND),
    "low_pass": ("best low-passed difference", "#009e73"),
    "ours": ("the node's velocity", "#7b3294"),
}

Points = NDArray[np.void]


class _Input(NamedTuple):
    measured: float = math.nan
    """Scaled and unwrapped, as the estimator got it."""
    recorded: float = math.nan
    """The recording's own velocity."""


class _Trace:
    """One joint's points. Once there are too many, each stands for `stride` samples, and keeps
    their extreme measurements, their widest bound and any contradiction."""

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
        self._path = TrackRecorder(_MOST_POINTS)

    def observe(self, message: Message, answer: Answer) -> None:
        names = message.names or self._stream.elements
        recorded = dict(zip(names, message.velocities, strict=False))
        for name, position in zip(answer.names, answer.positions, strict=True):
            if not self._is_drawn(name):
                continue
            pipeline = self._stream.joints[name].pipeline
            offset = position - pipeline.position  # An integer's first count.
            self._inputs[answer.stamp, name] = _Input(
                pipeline.sample + offset,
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
                    first = time, position, velocity, answer.accelerations[at], recorded
                    self._traces[name].add((*first, *least, *greatest, answer.bounds[at]))
        self._inputs.clear()
        self._path.add(answers)

    def save(self, path: Path, acceleration: bool, comparisons: Mapping[str, Comparison]) -> None:
        """A panel that would be empty for every joint is left out."""
        joints = {name: trace.points() for name, trace in self._traces.items()}

        def is_known(field: str) -> bool:
            return any(np.isfinite(points[field]).any() for points in joints.values())

        shown = {
            "acceleration": acceleration and is_known("acceleration"),
            "bound": is_known("bound"),
            "errors": any(found.course for found in comparisons.values()),
        }
        widths = {panel: width for panel, width in _WIDTHS.items() if shown.get(panel, True)}
        track = self._path.track()
        heights = ([_PATH_HEIGHT] if len(track.time) else []) + [2.2 * len(joints)]
        with picture(path, (max(sum(widths.values()), 14), 0.9 + sum(heights))) as figure:
            parts = figure.add_gridspec(len(heights), 1, height_ratios=heights)
            shape = len(joints), len(widths)  # They share the time, so a joint that dies shows.
            cells = parts[-1].subgridspec(*shape, width_ratios=list(widths.values()))
            grid = cells.subplots(sharex=True, squeeze=False)
            for (name, points), row in zip(joints.items(), grid, strict=True):
                panels = dict(zip(widths, row, strict=True))
                _draw_position(plain(name), points, panels["position"])
                _draw_velocity(points, panels["velocity"])
                if "acceleration" in panels:
                    _draw_acceleration(points, panels["acceleration"])
                if "bound" in panels:
                    _draw_bound(points, panels["bound"])
                if "errors" in panels:
                    origin = (self._origin or 0) * 1e-9
                    _draw_errors(comparisons[name].course, origin, panels["errors"])
                for axes in row:
                    _draw_alarms(points["time"][points["violated"] > 0], axes)
            if len(track.time):
                _draw_path(track, figure.add_subplot(parts[0]))
            legend_above(figure)
            figure.supxlabel("time since the first sample (s)", fontsize="medium")

    def _is_drawn(self, name: str) -> bool:
        if name not in self._traces and len(self._traces) < MOST_JOINTS:
            self._traces[name] = _Trace()
        return name in self._traces


def _draw_path(track: BaseTrack, axes: Axes) -> None:
    """Seen from above. The arrow is the last pose."""
    axes.plot(track.x, track.y, color=OURS, linewidth=1.2)
    axes.plot(track.x[0], track.y[0], "o", color=TRUTH, label="the base's start")
    ahead = math.cos(track.heading[-1]), math.sin(track.heading[-1])
    axes.quiver(track.x[-1], track.y[-1], *ahead, color=TRUTH, scale=35, width=0.003)
    axes.margins(0.12)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(title="the base's path", xlabel="x (m)", ylabel="y (m)")


def _draw_position(name: str, points: Points, axes: Axes) -> None:
    time = points["time"]
    for field in ("least_measured", "greatest_measured"):
        axes.plot(
            time, points[field], ".", color=TRUTH, markersize=3, label="measured", rasterized=True
        )
    axes.plot(time, points["position"], color=OURS, linewidth=0.9, label="estimated")
    axes.set(title=name, ylabel="position")


def _draw_velocity(points: Points, axes: Axes) -> None:
    time, velocity, low, high = (points[field] for field in ("time", "velocity", "low", "high"))
    if np.isfinite(low).any():
        axes.fill_between(time, low, high, color=OURS, alpha=0.25, lw=0, label="± error bound")
        # Keep the wide band of the first samples from setting the scale.
        room = np.nanmedian(high - low) + 0.05 * np.ptp(velocity)
        axes.set_ylim(velocity.min() - room, velocity.max() + room)
    if np.isfinite(points["usual_low"]).any():
        usual = points["usual_low"], points["usual_high"]
        axes.fill_between(time, *usual, color=OURS, alpha=0.55, linewidth=0, label="± stddev")
    if np.isfinite(recorded := points["recorded"]).any():
        axes.plot(time, recorded, color=BOUND, linewidth=0.7, label="the recording's velocity")
    axes.plot(time, velocity, color=OURS, linewidth=0.9)
    axes.set(ylabel="velocity")


def _draw_bound(points: Points, axes: Axes) -> None:
    """On a logarithmic scale. Infinite bounds are marks on the upper edge."""
    time, finite = points["time"], np.isfinite(points["bound"])
    if finite.any():
        axes.semilogy(time, np.where(finite, points["bound"], np.nan), color=OURS, linewidth=0.9)
        low, high = axes.get_ylim()
        axes.set_ylim(low / _ROOM, high * _ROOM)
    else:
        axes.set_yticks([])
    edge = np.where(finite, np.nan, 1.0)
    style: dict[str, Any] = {"color": TRUTH, "markersize": 4, "clip_on": False, "rasterized": True}
    axes.plot(time, edge, "^", transform=axes.get_xaxis_transform(), label="infinite", **style)
    axes.set(ylabel="error bound")


def _draw_acceleration(points: Points, axes: Axes) -> None:
    axes.plot(points["time"], points["acceleration"], color=OURS, linewidth=0.9)
    axes.set(ylabel="acceleration")


def _draw_errors(course: Mapping[str, NDArray[np.float64]], origin: float, axes: Axes) -> None:
    """On a logarithmic scale, which spans four decades at most."""
    for key, (label, colour) in _ERRORS.items():
        if key in course and (course[key] > 0).any():
            errors = np.where(course[key] > 0, course[key], np.nan)
            axes.semilogy(course["stamp"] - origin, errors, color=colour, lw=0.9, label=label)
    if not axes.lines:
        axes.set_yticks([])
        axes.text(0.5, 0.5, "no errors to show", ha="center", transform=axes.transAxes)
        return
    low, high = axes.get_ylim()
    top = min(high, 2 * max(np.nanmax(line.get_ydata()) for line in axes.lines))
    axes.set(ylabel="RMS distance from smoothed", ylim=(max(low, top * 1e-4), top))


def _draw_alarms(times: NDArray[np.float64], axes: Axes) -> None:
    if len(times):
        edge = axes.get_xaxis_transform()
        axes.vlines(times, 0, 1, transform=edge, color=ALARM, zorder=0, label="alarm")
