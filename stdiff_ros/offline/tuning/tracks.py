"""Each joint's samples, exactly as the node's estimator would get them."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from stdiff_ros.core.certificate import ROUNDING
from stdiff_ros.core.estimator import NO_RESULT, Estimator, Result
from stdiff_ros.core.settings import Settings
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.replay import replay, require_samples
from stdiff_ros.stream.config import make_config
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

    def run(self, settings: Settings, part: slice) -> Iterator[Result]:
        """The estimator's results on a part of one stretch."""
        estimator = Estimator(settings, self.unit, precision=self.precision)
        return map(estimator.update, self.ticks[part].tolist(), self.values[part].tolist())


class _Collector(Estimator):
    """Takes the estimator's place in the stream layer, and only keeps the samples."""

    def __init__(self, settings: Settings, unit: float, precision: float = ROUNDING) -> None:
        self._ticks, self._values = array("q"), array("d")
        self._starts: list[int] = []
        super().__init__(settings, unit, precision=precision)

    def reset(self) -> None:
        super().reset()
        self._origin: float | None = None

    def update(self, time: float, value: float) -> Result:
        if self._origin is None or time - self._origin >= 2**62:
            self._origin = time
            self._starts.append(len(self._values))
        self._ticks.append(int(time - self._origin))
        self._values.append(value)
        return NO_RESULT

    def track(self) -> Track:
        linked = np.ones(len(self._values) - 1, dtype=bool)
        linked[[start - 1 for start in self._starts[1:]]] = False
        ticks, values = np.asarray(self._ticks, np.int64), np.asarray(self._values, np.float64)
        return Track(ticks, values, linked, self._unit, self._precision)


def collect(recording: Recording, sample_period: float) -> tuple[dict[str, Track], Stream]:
    """The tracks by joint name, and the stream that counted what it dropped."""
    structure = {"input_type": recording.input_type, "sample_period": sample_period}
    config = make_config({"max_acceleration": 1.0, "noise_bound": 0.0, **structure})
    stream = Stream(config, _Collector)
    for _ in replay(recording, stream, label="reading"):
        pass
    require_samples(stream)
    tracks = {
        name: joint.estimator.track()
        for name, joint in stream.joints.items()
        if joint.samples and isinstance(joint.estimator, _Collector)
    }
    return tracks, stream
