"""Bases that drive an arc. Their wheels' angles come from where each wheel stands, not from J."""

import cmath
import math

RADIUS, SEPARATION, WHEELBASE = 0.05, 0.3, 0.4
STEP = math.tau / 4096
_LENGTHS = {"base.wheel_radius": RADIUS, "base.wheel_separation": SEPARATION}
_CORNERS = {"fl": (1, 1), "fr": (1, -1), "rl": (-1, 1), "rr": (-1, -1)}
BASES = {
    "differential": {"base.left_wheel_names": ["fl"], "base.right_wheel_names": ["fr"], **_LENGTHS},
    "skid-steer": {
        "base.left_wheel_names": ["fl", "rl"],
        "base.right_wheel_names": ["fr", "rr"],
        **_LENGTHS,
    },
    "mecanum": {"base.mecanum_wheel_names": [*_CORNERS], "base.wheelbase": WHEELBASE, **_LENGTHS},
}


class Rover:
    """It speeds up from rest and stops again, every `PERIOD` seconds. Its wheels fit L = 20."""

    PERIOD = 4.0

    def __init__(self, kind="differential"):
        self.parameters = {"max_acceleration": 20.0, "noise_bound": STEP / 2, **BASES[kind]}
        self.wheels = list(_CORNERS)[: 2 if kind == "differential" else 4]
        self._rollers = kind == "mecanum"
        self._direction = 0.2, 0.1 * self._rollers, 0.35

    def twist(self, time):
        """(vx, vy, yaw rate)"""
        return [each * (1 - math.cos(math.tau * time / self.PERIOD)) for each in self._direction]

    def angles(self, time):
        vx, vy, yaw = (each * self._progress(time) for each in self._direction)
        angles = {}
        for name in self.wheels:
            front, left = _CORNERS[name]
            ahead, aside = vx - yaw * left * SEPARATION / 2, vy + yaw * front * WHEELBASE / 2
            rolled = ahead - self._rollers * front * left * aside
            angles[name] = round(rolled / RADIUS / STEP) * STEP
        return angles

    def pose(self, time):
        """(x + iy, heading)"""
        (vx, vy, yaw), progress = self._direction, self._progress(time)
        return complex(vx, vy) * (cmath.exp(1j * yaw * progress) - 1) / (1j * yaw), yaw * progress

    def miss(self, times, twists):
        """How far the integral of these twists ends from the truth, over the path's length."""
        place = heading = 0.0
        for k in range(1, len(times)):
            step = times[k] - times[k - 1]
            vx, vy, yaw = (step * (a + b) / 2 for a, b in zip(*twists[k - 1 : k + 1], strict=True))
            place += complex(vx, vy) * cmath.exp(1j * (heading + yaw / 2))
            heading += yaw
        vx, vy, yaw = self._direction
        progress = self._progress(times[-1]) - self._progress(times[0])
        truth = complex(vx, vy) * (cmath.exp(1j * yaw * progress) - 1) / (1j * yaw)
        return abs(place - truth) / (math.hypot(vx, vy) * progress)

    def _progress(self, time):
        return time - self.PERIOD / math.tau * math.sin(math.tau * time / self.PERIOD)
