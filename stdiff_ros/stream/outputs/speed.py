"""A record of one joint's intervals, held against `speed_limit`."""

from __future__ import annotations

from math import inf
from typing import Final

from stdiff_ros.core.copyable import Copyable

SLOW: Final = "proved slow"
TOO_FAST: Final = "proved too fast"
UNPROVED: Final = "cannot be proved slow"

INTERVAL: Final = "interval"
SILENCE: Final = "silence"
ALARM: Final = "alarm"
FROZEN: Final = "frozen"
"""What a verdict rests on. Only the first can prove anything."""


class Breach(Copyable):
    """A moment at which the joint was not proved slow. `stamp` is its last sample's, which was
    `age` seconds old. `lower` and `upper` are the interval, widened for that age."""

    def __init__(self, stamp: int, age: float, lower: float, upper: float, ground: str) -> None:
        self.stamp, self.age, self.ground = stamp, age, ground
        self.lower, self.upper = lower, upper


class Breaches(Copyable):
    """Those of one verdict. `first` and `last` mean nothing while `count` is 0."""

    def __init__(self) -> None:
        self.count = 0
        self.first = self.last = Breach(0, inf, -inf, inf, SILENCE)

    def add(self, breach: Breach) -> None:
        if not self.count:
            self.first = breach
        self.count, self.last = self.count + 1, breach


class SpeedRecord(Copyable):
    """`limit` is `speed_limit`, or 0 for none. Speeds are in units/s."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.too_fast, self.unproved = Breaches(), Breaches()
        """Both leave out the start."""
        self.reset()

    def reset(self) -> None:
        self.verdict: str = UNPROVED
        """The newest."""
        self.starting = True
        """Whether the joint has yet to gather the samples that narrow its interval."""

    def set_limit(self, limit: float) -> None:
        if not self.limit:
            self.reset()
        self.limit = limit

    @property
    def breaches(self) -> int:
        return self.too_fast.count + self.unproved.count

    def judge(self, stamp: int, age: float, lower: float, upper: float, ground: str) -> None:
        """Takes the fields of a `Breach`, and sets the `verdict`."""
        limit, proves = self.limit, ground == INTERVAL
        if proves and -limit <= lower and upper <= limit:
            self.verdict = SLOW
            return
        too_fast = proves and (lower > limit or upper < -limit)
        self.verdict = TOO_FAST if too_fast else UNPROVED
        if not self.starting:
            breaches = self.too_fast if too_fast else self.unproved
            breaches.add(Breach(stamp, age, lower, upper, ground))
