"""What goes out: the results for several joints at one stamp."""

from __future__ import annotations

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimate import Estimate


class Answer(Copyable):
    """One list for each field of `Estimate`, in the order of `names`. `stamp` is in nanoseconds."""

    def __init__(self, stamp: int) -> None:
        self.stamp = stamp
        self.names: list[str] = []
        self.positions: list[float] = []
        self.velocities: list[float] = []
        self.accelerations: list[float] = []
        self.stddevs: list[float] = []
        self.lowers: list[float] = []
        self.uppers: list[float] = []
        self.bounds: list[float] = []
        self.statuses: list[str] = []

    def extend(self, other: Answer) -> None:
        self.names += other.names
        self.positions += other.positions
        self.velocities += other.velocities
        self.accelerations += other.accelerations
        self.stddevs += other.stddevs
        self.lowers += other.lowers
        self.uppers += other.uppers
        self.bounds += other.bounds
        self.statuses += other.statuses

    @property
    def results(self) -> list[Estimate]:
        """The same by joint."""
        columns = self.positions, self.velocities, self.lowers, self.uppers, self.bounds
        rows = [Estimate._make(row) for row in zip(*columns, self.statuses, strict=True)]
        for place, row in enumerate(rows):
            row.acceleration, row.stddev = self.accelerations[place], self.stddevs[place]
        return rows
