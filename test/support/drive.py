"""A rover's wheels through the stream, and what the base's topics would carry."""

import math

import numpy as np

from stdiff_ros.odometry.twist import twist_of
from support.feeder import EPOCH, MS, SECOND, Feeder
from support.rover import Rover

AXES = [0, 1, 5]


class Drive(Feeder):
    """A rover's wheels at 100 Hz. `twists` has all that would go out."""

    def __init__(self, kind="differential", rate=0, **parameters):
        self.rover = Rover(kind)
        super().__init__(not rate, **{**self.rover.parameters, "rate": rate, **parameters})
        self.twists = []

    def go(self, count, groups=None, stagger=0, **faults):
        """Each of `groups` of wheels has a message of its own, `stagger` after the last."""
        groups = groups or [self.rover.wheels]
        for _ in range(count):
            for names in groups:
                self.wait(stagger)
                angles = self.rover.angles(self.now / SECOND) | faults
                self.update(self.send(self.stamp, names, [angles.get(name, 0.0) for name in names]))
            self.wait(10 * MS - stagger * len(groups))
            self.update([self.ticker.tick(self.now)] if self.stream.config.rate else [])
        return self

    def update(self, results):
        self.twists += filter(None, map(twist_of, results))

    def known(self):
        return [twist for twist in self.twists if twist.velocities]

    def assert_sound(self):
        assert (np.diff([twist.stamp for twist in self.twists]) > 0).all()
        for twist in self.known():
            truth = self.rover.twist((twist.stamp - EPOCH) / SECOND)
            errors = abs(np.take(twist.velocities, AXES) - truth)
            assert (errors <= np.take(twist.bounds, AXES)).all()
            assert np.isfinite(twist.covariance).all()
        assert all(t.bounds == [math.inf] * 6 for t in self.twists if not t.velocities)


def follow(stamps, angles, **parameters):
    """Two wheels' readings, stamped on receipt. Returns x + iy at each message, and the `Drive`."""
    drive = Drive(**{"timeout": 5.0, **parameters})
    for stamp, readings in zip(stamps, np.transpose(angles).tolist(), strict=True):
        drive.now = round(stamp * SECOND)
        drive.update(drive.send(drive.stamp, ["fl", "fr"], readings))
    return np.array([complex(*twist.odometry.pose[:2]) for twist in drive.twists]), drive
