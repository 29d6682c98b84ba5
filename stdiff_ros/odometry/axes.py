"""A base's velocity, estimated from the combined positions of wheels that are read together.

Such wheels share their timing error. Each wheel's filter would answer it in its own way, and their
difference would be a false yaw rate. So J comes first, and then one filter for each axis:

    (distance ahead, distance aside, heading) = J·angles    →    (vx, vy, yaw rate)
"""

from __future__ import annotations

from math import nan

from stdiff_ros.config.kinematics import Jacobian
from stdiff_ros.core.bound.certificate import Format
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.differences import FLOAT_NOISE
from stdiff_ros.core.pipeline import Pipeline
from stdiff_ros.core.settings import check_settings
from stdiff_ros.stream.outputs.ageing import extrapolate


class Axis(Copyable):
    """One row of J. The filter has no limits, since an axis may be far calmer than its wheels."""

    def __init__(self, gains: list[float], time_unit: float) -> None:
        self._gains, self._position = gains, 0.0
        self._pipeline = Pipeline(check_settings(), Format(time_unit))

    def add(self, time: float, angles: list[float], is_first: bool) -> None:
        position = size = 0.0
        for gain, angle in zip(self._gains, angles, strict=True):
            position, size = position + gain * angle, size + abs(gain * angle)
        if abs(position - self._position) > FLOAT_NOISE * size:
            self._position = position
        if is_first:
            self._pipeline.restart()
        self._pipeline.update(time, self._position, nan)

    def velocity(self, age: float) -> float:
        """`age` seconds after the last sample."""
        _, velocity = extrapolate(self._pipeline, self._position, age)
        return velocity

    def variance(self, age: float) -> float:
        """Of that velocity. Not finite just after a start."""
        stddev = self._pipeline.stddev_after(age)
        return stddev * stddev


def make_axes(jacobian: Jacobian, time_unit: float) -> dict[int, Axis]:
    """By their row of J. A differential base cannot move sideways, and has no such axis."""
    return {row: Axis(gains, time_unit) for row, gains in enumerate(jacobian) if any(gains)}
