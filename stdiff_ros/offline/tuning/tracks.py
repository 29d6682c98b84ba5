"""Each joint's samples, exactly as the node's estimator would get them."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from stdiff_ros import Estimates, differentiate
from stdiff_ros.config.config import Config, make_config
from stdiff_ros.core.settings import Settings
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.replay import replay, require_samples
from stdiff_ros.stream.stream import Stream

Floats = NDArray[np.float64]

_BLOCK, _LEAST_BLOCKS = 256, 5
_EVEN = 0.2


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
    def times(self) -> Floats:
        """Seconds that rise all through the track."""
        ticks = np.append(0, np.cumsum(np.maximum(np.diff(self.ticks), 1)))
        return np.asarray(ticks * self.unit)

    @cached_property
    def changes(self) -> Floats:
        """From each sample to the next, or 0 between stretches."""
        return np.diff(self.values) * self.linked

    @cached_property
    def usual_step(self) -> float:
        """The median step or, where stamps come in batches, the mean over a few batches."""
        steps = self.steps[self.linked]
        if not len(steps):
            return 0.0
        blocks = np.array_split(steps, max(_LEAST_BLOCKS, len(steps) // _BLOCK))
        mean = float(np.median([block.mean() for block in blocks if len(block)]))
        median = float(np.median(steps))
        return median if abs(median / mean - 1) < _EVEN else mean

    def stretches(self, least: int = 3) -> Iterator[slice]:
        """Those of at least `least` samples."""
        edges = [0, *(np.flatnonzero(~self.linked) + 1).tolist(), len(self.values)]
        return (slice(start, end) for start, end in pairwise(edges) if end - start >= least)

    def only(self, kept: NDArray[np.bool_]) -> Track:
        """Without the other samples."""
        stretch = np.append(0, np.cumsum(~self.linked))[kept]
        return replace(
            self, ticks=self.ticks[kept], values=self.values[kept], linked=np.diff(stretch) == 0
        )

    def run(self, settings: Settings, part: slice) -> Estimates:
        """The library's results on a part of one stretch."""
        return differentiate(
            (self.ticks[part] - self.ticks[part.start]) * self.unit,
            self.values[part],
            settings.max_acceleration,
            settings.noise_bound,
            lambda2=settings.gains.lambda2,
            estimator=settings.estimator,
        )


class _Collector:
    """The stream layer's sink. It only keeps the samples."""

    def __init__(self) -> None:
        self.ticks: defaultdict[str, array[int]] = defaultdict(lambda: array("q"))
        self.values: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))

    def __call__(self, joint: str, time: int, value: float, effort: float) -> None:
        self.ticks[joint].append(time)
        self.values[joint].append(value)

    def track(self, joint: str, config: Config) -> Track:
        ticks, values = np.asarray(self.ticks[joint]), np.asarray(self.values[joint])
        return Track(ticks, values, ticks[1:] > 0, config.time_unit, config.input.precision)


def collect(
    recording: Recording, sample_period: float, scale: float = 1.0, wrap_period: float = 0.0
) -> tuple[dict[str, Track], Stream]:
    """The tracks by joint name, and the stream that counted what it dropped."""
    given = {
        "input_type": recording.input_type,
        "sample_period": sample_period,
        "scale": scale,
        "wrap_period": wrap_period,
    }
    config = make_config({"max_acceleration": 1.0, "noise_bound": 0.0, **given})
    collector = _Collector()
    stream = Stream(config, collector)
    for _ in replay(recording, stream, label="reading"):
        pass
    require_samples(stream)
    tracks = {
        name: collector.track(name, config) for name in stream.joints if name in collector.ticks
    }
    return tracks, stream
