"""A pose in the plane, and its covariance, from small moves."""

from __future__ import annotations

from math import cos, remainder, sin, tau
from typing import Final

from stdiff_ros.config.kinematics import Jacobian
from stdiff_ros.core.copyable import Copyable

Matrix = list[list[float]]

_LEAST_VARIANCE: Final = 1e-6
"""In m² and rad². A consumer may invert the covariance, even before the base has moved."""


def product(jacobian: Jacobian, wheels: list[float]) -> list[float]:
    """J·wheels"""
    return [
        sum([gain * wheel for gain, wheel in zip(row, wheels, strict=True)]) for row in jacobian
    ]


def spread(jacobian: Jacobian, variances: list[float]) -> Matrix:
    """J·diag(variances)·Jᵀ"""
    weighed = [[gain * v for gain, v in zip(row, variances, strict=True)] for row in jacobian]
    return [product(jacobian, row) for row in weighed]


class Pose(Copyable):
    """x and y are in metres, and the heading θ in radians."""

    def __init__(self) -> None:
        self.x = self.y = self.heading = 0.0
        self.covariance: Matrix = [[0.0] * 3, [0.0] * 3, [0.0] * 3]
        """Of (x, y, θ)."""

    def after(self, move: list[float]) -> tuple[float, float, float]:
        """(x, y, θ) after the `move` (dx, dy, dθ) in the base's frame, along an arc:

        (x, y) + Rotation(θ + dθ/2)·(dx, dy)·sin(dθ/2)/(dθ/2)
        """
        ahead, aside, half = move[0], move[1], 0.5 * move[2]
        chord = sin(half) / half if half else 1.0
        c, s = chord * cos(self.heading + half), chord * sin(self.heading + half)
        heading = remainder(self.heading + move[2], tau)
        return self.x + c * ahead - s * aside, self.y + s * ahead + c * aside, heading

    def covariance_after(self, age: float, twist_covariance: Matrix) -> Matrix:
        """Once it has gone on for `age` seconds at a twist whose covariance is Q:

        P + age²·R·Q·Rᵀ + 10⁻⁶·I,    where R turns from the base's frame by the heading.
        """
        result = [row.copy() for row in self.covariance]
        for i in range(3):
            result[i][i] += _LEAST_VARIANCE
        if age:
            c, s = age * cos(self.heading), age * sin(self.heading)
            turn = [[c, -s, 0.0], [s, c, 0.0], [0.0, 0.0, age]]
            for i in range(3):
                added = product(turn, product(twist_covariance, turn[i]))
                for j in range(i + 1):  # So that it stays symmetric to the last bit.
                    result[i][j] = result[j][i] = result[i][j] + added[j]
        return result

    def rolled(self, jacobian: Jacobian, angles: list[float], variances: list[float]) -> Pose:
        """A new pose, once the wheels have turned by `angles`, whose errors have these `variances`:

            P ← F·P·Fᵀ + G·diag(variances)·Gᵀ

        F and G are the derivatives of the new pose by the old pose, and by the angles.
        """
        move = product(jacobian, angles)
        x, y, heading = self.after(move)
        dx, dy = x - self.x, y - self.y
        c, s = cos(self.heading + 0.5 * move[2]), sin(self.heading + 0.5 * move[2])
        columns = list(zip(jacobian[0], jacobian[1], jacobian[2], strict=True))
        by_angles = [
            [c * ahead - s * aside - 0.5 * dy * yaw for ahead, aside, yaw in columns],
            [s * ahead + c * aside + 0.5 * dx * yaw for ahead, aside, yaw in columns],
            jacobian[2],
        ]
        added, old, lever = spread(by_angles, variances), self.covariance, [-dy, dx, 0.0]
        pose = Pose()
        pose.x, pose.y, pose.heading = x, y, heading
        pose.covariance = [
            [
                old[i][j]
                + (lever[i] * old[2][j] + lever[j] * old[i][2])
                + lever[i] * lever[j] * old[2][2]
                + added[i][j]
                for j in range(3)
            ]
            for i in range(3)
        ]
        return pose
