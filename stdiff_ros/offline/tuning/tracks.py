"""Each joint's samples, exactly as the node's estimator would get them."""

from __future__ import annotations

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from stdiff_ros import Estimates, differentiate
from stdiff_ros.config.config import Config, MissingLimitError, gives_a_limit, make_config
from stdiff_ros.config.inputs import InputType
from stdiff_ros.core.settings import LARGEST, Settings
from stdiff_ros.errors import InputError
from stdiff_ros.offline.reading.recording import Recording
from stdiff_ros.offline.replay import replay, require_samples
from stdiff_ros.stream.stream import Stream

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_LONGEST_BATCH = 0.25
"""Seconds."""
_CATCH_UP = 25
"""Samples within which short steps make up for a late stamp."""


@dataclass(frozen=True)
class Track:
    """One joint's samples, in stretches that must each be judged alone."""

    ticks: NDArray[np.int64]
    """Times since the first sample of the timeline, in `unit` seconds."""
    values: Floats
    efforts: Floats
    """For each sample, the effort that acted over the step before it, or NaN."""
    linked: Mask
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
        """The median step or, where stamps come in batches, the mean."""
        steps = self.steps[self.linked]
        if not len(steps):
            return 0.0
        short, median = np.quantile(steps, (0.25, 0.5))
        mean = steps[steps <= max(_LONGEST_BATCH, 5 * median)].mean()
        return float(mean if short < mean / 4 else median)

    @cached_property
    def gaps(self) -> Mask:
        """The long steps that no short ones make up for, as they do for a late stamp."""
        delay = np.append(0.0, np.cumsum((self.steps - self.usual_step) * self.linked))
        left = ndimage.minimum_filter1d(delay, _CATCH_UP, origin=-(_CATCH_UP // 2), mode="nearest")
        lost = np.minimum(self.steps - self.usual_step, left[1:] - delay[:-1])
        return np.asarray(self.linked & (lost > self.usual_step / 2))

    @cached_property
    def periods(self) -> Floats:
        """How many sample periods each step spans: 1, except over gaps."""
        return np.where(self.gaps, np.round(self.steps / (self.usual_step or 1.0)), 1.0)

    @cached_property
    def change_per_period(self) -> Floats:
        """The speed around each step, in units per sample period. It is a running median, which a
        glitch does not move."""
        return np.asarray(ndimage.median_filter(self.changes / self.periods, 11, mode="mirror"))

    def stretches(self, least: int = 3) -> Iterator[slice]:
        """Those of at least `least` samples."""
        edges = [0, *(np.flatnonzero(~self.linked) + 1).tolist(), len(self.values)]
        return (slice(start, end) for start, end in pairwise(edges) if end - start >= least)

    def only(self, kept: Mask) -> Track:
        """Without the other samples."""
        stretch = np.append(0, np.cumsum(~self.linked))[kept]
        columns = self.ticks[kept], self.values[kept], self.efforts[kept]
        return Track(*columns, np.diff(stretch) == 0, self.unit, self.precision)

    def run(self, settings: Settings, part: slice, inertia: float = 0.0) -> Estimates:
        """The library's results on a part of one stretch."""
        return differentiate(
            (self.ticks[part] - self.ticks[part.start]) * self.unit,
            self.values[part],
            settings.max_acceleration,
            settings.noise_bound,
            lambda2=settings.gains.lambda2,
            estimator=settings.estimator,
            expected_acceleration=self.efforts[part] / inertia if inertia else None,
        )


def reading_config(parameters: Mapping[str, Any], found: InputType | None = None) -> Config:
    """Checks parameters that may still lack limits. Nothing is estimated with the stand-ins."""
    if gives_a_limit(parameters):
        with suppress(MissingLimitError):
            return make_config(parameters, found=found)
    return make_config({"max_acceleration": 1.0, "noise_bound": 0.0, **parameters}, found=found)


def collect(recording: Recording, parameters: Mapping[str, Any]) -> tuple[dict[str, Track], Stream]:
    """The tracks by joint name, and the stream that counted what it dropped. The node's
    `parameters` say how to read the samples, and need no limits."""
    config = reading_config(parameters, recording.input)
    ticks: defaultdict[str, array[int]] = defaultdict(lambda: array("q"))
    readings: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))

    def keep(joint: str, time: int, value: float, effort: float) -> None:
        ticks[joint].append(time)
        readings[joint].extend((value, effort if abs(effort) < LARGEST else math.nan))

    stream, tracks = Stream(config, keep), {}
    for _ in replay(recording, stream, label="reading"):
        pass
    require_samples(stream)
    for name, joint in stream.joints.items():
        if joint.period_misfit:
            raise InputError(
                f"the steps of {name!r} are {joint.period_misfit:.3f} times the sample period. "
                "Correct it, or leave it out."
            )
    for name in filter(ticks.__contains__, stream.joints):
        times, (values, efforts) = np.array(ticks[name]), np.reshape(readings[name], (-1, 2)).T
        unit, precision = config.time_unit, config.input.format_of(name).precision
        tracks[name] = Track(times, values, efforts, times[1:] > 0, unit, precision)
    return tracks, stream
