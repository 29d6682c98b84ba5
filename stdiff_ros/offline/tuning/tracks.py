"""Each joint's samples, exactly as the node's estimator would get them."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from stdiff_ros.core.estimate import Estimate
from stdiff_ros.core.series import Series
from stdiff_ros.core.settings import Settings
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.replay import replay, require_samples
from stdiff_ros.stream.config import Config, make_config
from stdiff_ros.stream.stream import Stream

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Track:
    """One joint's samples, in stretches that must each be judged alone."""

    ticks: NDArray[np.int64]
    """Times since the first sample of the timeline, in `unit` seconds."""
    values: Floats
    linked: NDArray[np.bool_]
    """For each sample but the last: whether the next is in the same stretch."""
    unit: float
    precision: float
    """The relative error of the values' number format."""

    @cached_property
    def steps(self) -> Floats:
        """In seconds. Those between stretches are meaningless, but positive."""
        return np.maximum(np.diff(self.ticks), 1) * self.unit

    @cached_property
    def usual_step(self) -> float:
        return float(np.median(self.steps[self.linked])) if self.linked.any() else 0.0

    def stretches(self, least: int = 3) -> Iterator[slice]:
        """Those of at least `least` samples."""
        edges = [0, *(np.flatnonzero(~self.linked) + 1).tolist(), len(self.values)]
        return (slice(start, end) for start, end in pairwise(edges) if end - start >= least)

    def run(self, settings: Settings, part: slice) -> Iterator[Estimate]:
        """The estimator's results on a part of one stretch."""
        times = (self.ticks[part] - self.ticks[part.start]) * self.unit
        return map(Series(settings).update, times.tolist(), self.values[part].tolist())


class _Collector:
    """The stream layer's sink. It only keeps the samples."""

    def __init__(self) -> None:
        self.ticks: defaultdict[str, array[int]] = defaultdict(lambda: array("q"))
        self.values: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))

    def __call__(self, joint: str, time: int, value: float) -> None:
        self.ticks[joint].append(time)
        self.values[joint].append(value)

    def track(self, joint: str, config: Config) -> Track:
        ticks, values = np.asarray(self.ticks[joint]), np.asarray(self.values[joint])
        return Track(ticks, values, ticks[1:] > 0, config.time_unit, config.input.precision)


def collect(recording: Recording, sample_period: float) -> tuple[dict[str, Track], Stream]:
    """The tracks by joint name, and the stream that counted what it dropped."""
    structure = {"input_type": recording.input_type, "sample_period": sample_period}
    config = make_config({"max_acceleration": 1.0, "noise_bound": 0.0, **structure})
    collector = _Collector()
    stream = Stream(config, collector)
    for _ in replay(recording, stream, label="reading"):
        pass
    require_samples(stream)
    tracks = {
        name: collector.track(name, config) for name in stream.joints if name in collector.ticks
    }
    return tracks, stream
