"""A first pass over a recording, which keeps the samples that the node would use."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import nan

import numpy as np

from stdiff_ros.config.config import Config
from stdiff_ros.offline.progress import progress
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.stream.stream import Stream


class Samples:
    """One joint's, with an element for each result that a replay gives."""

    def __init__(self) -> None:
        self.stamps = array("q")
        self.times = array("d")
        """In `Config.time_unit`. A history begins at 0, and ends where the clock jumps."""
        self.values = array("d")
        self.recorded = array("d")
        """The driver's own velocity, scaled as the position is, or NaN."""
        self.offsets: list[float] = []
        """For each history: what to add to its values, which a very large count leaves out."""

    def histories(self) -> Iterator[slice]:
        starts = np.flatnonzero(np.asarray(self.times) == 0).tolist()
        return (slice(*ends) for ends in pairwise([*starts, len(self.times)]))


def gather(recording: Recording, config: Config) -> tuple[dict[str, Samples], Stream]:
    """By joint. Nothing is estimated, and the stream only holds each joint's settings."""
    found: defaultdict[str, Samples] = defaultdict(Samples)
    latest: set[str] = set()

    def keep(name: str, time: int, value: float, _: float) -> None:
        samples, joint = found[name], stream.joints[name]
        samples.stamps.append(joint.stamp)
        samples.times.append(time)
        samples.values.append(value)
        samples.recorded.append(nan)
        if not time:
            samples.offsets.append(joint.offset)
        latest.add(name)

    stream = Stream(config, keep)
    for message in progress(recording.messages(), "reading", recording.count, "messages"):
        latest.clear()
        stream.feed(message)
        if len(message.velocities) == len(message.positions):
            names = message.names or stream.elements
            for name, velocity in zip(names, message.velocities, strict=False):
                if name in latest:
                    found[name].recorded[-1] = velocity * stream.joints[name].scale
    stream.finish(trust=recording.topic is None)
    return {name: found[name] for name in stream.joints if name in found}, stream
