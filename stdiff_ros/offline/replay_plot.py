"""The picture of a replay, gathered in constant memory."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from stdiff_ros.core.estimate import VIOLATED
from stdiff_ros.offline.plots import ALARM, BOUND, OURS, TRUTH, picture, plain
from stdiff_ros.offline.replay import Batch
from stdiff_ros.offline.summary import rows_by_joint

MOST_JOINTS = 12
_MOST_POINTS = 6000
_TIME, _POSITION, _VELOCITY, _OWN, _LOW, _HIGH, _VIOLATED = range(7)


class _Trace:
    """One joint's rows. Once there are too many, each stands for `stride` samples, and keeps their
    widest band and any contradiction."""

    def __init__(self) -> None:
        self._stride = 1
        self._merged = self._waiting = np.empty((0, 7))

    def add(self, rows: NDArray[np.float64]) -> None:
        rows = np.concatenate([self._waiting, rows])
        whole = len(rows) - len(rows) % self._stride
        self._waiting = rows[whole:]
        self._merged = np.concatenate([self._merged, _merge(rows[:whole], self._stride)])
        while len(self._merged) > _MOST_POINTS:
            self._merged = _merge(self._merged, 2)
            self._stride *= 2

    def rows(self) -> NDArray[np.float64]:
        return np.concatenate([self._merged, self._waiting])


def _merge(rows: NDArray[np.float64], stride: int) -> NDArray[np.float64]:
    starts = np.arange(0, len(rows), stride)
    merged = rows[starts]
    if len(rows):
        merged[:, _LOW] = np.fmin.reduceat(rows[:, _LOW], starts)
        merged[:, _HIGH:] = np.fmax.reduceat(rows[:, _HIGH:], starts)
    return merged


class ReplayPlot:
    """Of the first `MOST_JOINTS` joints."""

    def __init__(self) -> None:
        self._traces: dict[str, _Trace] = {}
        self._origin: int | None = None

    def add(self, batch: Batch) -> None:
        if self._origin is None:
            self._origin = batch.answers[0].stamp
        rows = np.array(
            [
                (
                    (stamp - self._origin) * 1e-9,
                    position,
                    velocity,
                    batch.own_velocities.get((stamp, name), np.nan),
                    velocity - bound,
                    velocity + bound,
                    status == VIOLATED,
                )
                for stamp, names, results in ((a.stamp, a.names, a.results) for a in batch.answers)
                for name, (position, velocity, _, _, bound, status) in zip(
                    names, results, strict=True
                )
            ]
        )
        rows[~np.isfinite(rows)] = np.nan
        for name, indexes in rows_by_joint(batch):
            if name in self._traces or len(self._traces) < MOST_JOINTS:
                self._traces.setdefault(name, _Trace()).add(rows[indexes])

    def save(self, path: Path) -> None:
        with picture(path, (12, 0.8 + 2.2 * len(self._traces))) as figure:
            grid = figure.subplots(len(self._traces), 2, squeeze=False, width_ratios=(2, 3))
            for (name, trace), (left, right) in zip(self._traces.items(), grid, strict=True):
                _draw(plain(name), trace.rows(), left, right)
            entries = {
                label: handle
                for axes in grid[:, 1]
                for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
            }
            figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=4)
            figure.supxlabel("time since the first sample (s)", fontsize="medium")


def _draw(name: str, rows: NDArray[np.float64], left: Axes, right: Axes) -> None:
    time, position, velocity, own, low, high, violated = rows.T
    left.plot(time, position, color=TRUTH, linewidth=1)
    left.set(title=name, ylabel="position")
    right.fill_between(time, low, high, color=OURS, alpha=0.25, linewidth=0, label="± error bound")
    if np.isfinite(own).any():
        right.plot(time, own, color=BOUND, linewidth=0.7, label="the recording's velocity")
    right.plot(time, velocity, color=OURS, linewidth=0.9, label="velocity")
    right.set(ylabel="velocity")
    if np.isfinite(low).any():  # Keep the wide band of the first samples from setting the scale.
        room = np.nanmedian(high - low) + 0.05 * np.ptp(velocity)
        right.set_ylim(velocity.min() - room, velocity.max() + room)
    for axes in (left, right) if violated.any() else ():
        edge = axes.get_xaxis_transform()
        axes.vlines(
            time[violated > 0], 0, 1, transform=edge, color=ALARM, alpha=0.3, label="contradiction"
        )
