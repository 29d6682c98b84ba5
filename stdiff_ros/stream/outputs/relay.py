"""The velocities that go into an input message which is passed on."""

from __future__ import annotations

from collections.abc import Sequence
from math import nan

from stdiff_ros.stream.outputs.answer import Answer
from stdiff_ros.stream.stream import Stream


def filled_velocities(
    stream: Stream, arrival: int, names: Sequence[str], given: Sequence[float]
) -> list[float]:
    """One for each name: the newest estimate, or else the velocity that came with it, or else NaN.

    An estimate is in the message's own units, without `scale`: it is the rate of that position.
    A sample that was dropped, as a duplicate is, makes no hole until its joint is stale.
    """
    velocities = list(given) if len(given) == len(names) else [nan] * len(names)
    results = Answer(0)
    for place, name in enumerate(names):
        joint = stream.joints.get(name)
        if joint and joint.timeline.started and not joint.is_stale(arrival):
            joint.add_result(results, 0.0, 0.0)
            velocities[place] = results.velocities[-1] / joint.scale
    return velocities
