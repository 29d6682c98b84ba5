"""A wheeled base's odometry over a replay: as arrays, and in words."""

from __future__ import annotations

import math
from array import array
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stdiff_ros.odometry.odometer import Odometer
from stdiff_ros.odometry.twist import twist_of
from stdiff_ros.stream.outputs.answer import Answer


@dataclass(frozen=True)
class BaseTrack:
    """What `~/odom` carries, with an element for each of its messages."""

    time: NDArray[np.float64]
    """The stamps, in seconds."""
    x: NDArray[np.float64]
    """In metres, in the frame in which the base started, as `y` is."""
    y: NDArray[np.float64]
    heading: NDArray[np.float64]
    """In radians, from −π to π."""
    vx: NDArray[np.float64]
    """In m/s, in the base's own frame, as `vy` is."""
    vy: NDArray[np.float64]
    yaw_rate: NDArray[np.float64]
    """In rad/s."""


class TrackRecorder:
    """Gathers a `BaseTrack`. Beyond `most` points it thins them out evenly, and keeps the last."""

    def __init__(self, most: float = math.inf) -> None:
        self._most, self._stride, self._seen = most, 1, 0
        self._columns = [array("d") for _ in range(7)]
        self._last: tuple[float, ...] = ()

    def add(self, answers: list[Answer]) -> None:
        for twist in map(twist_of, answers):
            if twist is not None and twist.odometry is not None:
                vx, vy, *_, yaw_rate = twist.odometry.velocities
                self._add_point((twist.stamp / 10**9, *twist.odometry.pose, vx, vy, yaw_rate))

    def track(self) -> BaseTrack:
        if not self._last:
            return BaseTrack(*(np.array(column) for column in self._columns))
        return BaseTrack(*map(np.append, self._columns, self._last))

    def _add_point(self, point: tuple[float, ...]) -> None:
        if self._last and (self._seen - 1) % self._stride == 0:
            for column, value in zip(self._columns, self._last, strict=True):
                column.append(value)
        self._last, self._seen = point, self._seen + 1
        if len(self._columns[0]) > self._most:
            self._columns, self._stride = [each[::2] for each in self._columns], 2 * self._stride


def describe_drive(odometer: Odometer) -> str:
    if not odometer.has_started:
        return f"base: There is no pose, since it needs all of {', '.join(odometer.base.wheels)}."
    x, y, heading = (round(each, 3) + 0.0 for each in odometer.pose.after(odometer.move))
    return (
        f"base: It drove a distance of {odometer.distance:.3f} m, and its pose ended at "
        f"x = {x:.3f} m, y = {y:.3f} m, heading = {heading:.3f} rad. "
        f"Its discarded_distance is {odometer.discarded_distance:.3f} m."
    )
