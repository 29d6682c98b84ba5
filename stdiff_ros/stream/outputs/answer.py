"""The one result that leaves the stream: the estimates of several joints at one stamp."""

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
        self.stale: list[str] = []
        """At a fixed rate, the other joints. They have no estimate, and an infinite bound."""
        self.snapshot: object = None
        """What the stream's `Follower` knew at this stamp, if it has news."""

    def copy_joint(self, other: Answer, name: str) -> None:
        at = other.names.index(name)
        self.names.append(name)
        self.positions.append(other.positions[at])
        self.velocities.append(other.velocities[at])
        self.accelerations.append(other.accelerations[at])
        self.stddevs.append(other.stddevs[at])
        self.lowers.append(other.lowers[at])
        self.uppers.append(other.uppers[at])
        self.bounds.append(other.bounds[at])
        self.statuses.append(other.statuses[at])

    @property
    def results(self) -> list[Estimate]:
        """The same by joint."""
        columns = self.positions, self.velocities, self.lowers, self.uppers, self.bounds
        rows = [Estimate._make(row) for row in zip(*columns, self.statuses, strict=True)]
        for place, row in enumerate(rows):
            row.acceleration, row.stddev = self.accelerations[place], self.stddevs[place]
        return rows


def answer_at(answers: list[Answer], stamp: int) -> Answer:
    """The answer with this stamp, added if there is none. `answers` stay in the stamps' order."""
    place = len(answers)
    while place and answers[place - 1].stamp > stamp:
        place -= 1
    if place and answers[place - 1].stamp == stamp:
        return answers[place - 1]
    answer = Answer(stamp)
    answers.insert(place, answer)
    return answer
