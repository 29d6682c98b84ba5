"""`stdiff_ros.replay`: the results of `stdiff replay`, as arrays."""

from __future__ import annotations

import logging
import os
from array import array
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from stdiff_ros.core.estimate import Estimates
from stdiff_ros.offline.base_track import BaseTrack, TrackRecorder
from stdiff_ros.offline.installing import how_to_install
from stdiff_ros.offline.job import ReplayJob
from stdiff_ros.offline.printable import printable
from stdiff_ros.stream.outputs.answer import Answer

if TYPE_CHECKING:
    from stdiff_ros.offline.hindsight.comparison import Comparison


class TimedEstimates(Estimates):
    """One joint's results, with an element for each sample that was used."""

    time: NDArray[np.float64]
    """The samples' stamps, in seconds."""


@dataclass(frozen=True)
class Replayed:
    joints: dict[str, TimedEstimates]
    failures: list[str]
    """Why `stdiff replay` would exit with 1, as "joint: reason". Empty if it would pass."""
    comparisons: dict[str, Comparison] = field(default_factory=dict)
    """By joint, with `compare=True`."""
    base: BaseTrack | None = None
    """The odometry, if the settings describe a wheeled base."""


def replay(
    recording: str | os.PathLike[str], params: str | os.PathLike[str] | None = None, **settings: Any
) -> Replayed:
    """Run the node's code over a bag or a table, as `stdiff replay` does. It needs no ROS.

    Warnings, and the `tune` command that follows a failure, go to the logger `stdiff_ros`.

    Args:
        params: a parameter file.
        settings: any of the node's parameters, which override the file for every joint, and the
            command's `smooth`, `compare`, `min_certified`, `node`, `topic`, `time`, `columns`,
            `time_unit` and `encoding`.

    Raises:
        InputError: for a recording, a file or a setting that cannot be used.
        ImportError: if rosbags or SciPy is needed, and missing. The text says how to get it.
    """
    try:
        return _run(ReplayJob(Path(recording), None if params is None else Path(params), settings))
    except ImportError as error:
        raise ImportError(how_to_install(error) or str(error), name=error.name) from error


def _run(job: ReplayJob) -> Replayed:
    columns: defaultdict[str, _Columns] = defaultdict(_Columns)
    recorder = TrackRecorder()
    for answers in job.run():
        recorder.add(answers)
        for answer in answers:
            for place, name in enumerate(answer.names):
                columns[name].add(answer, place)
    verdict = job.verdict()
    for text in filter(None, [*map(printable, job.warnings()), "\n".join(job.advice(verdict))]):
        logging.getLogger("stdiff_ros").warning("%s", text)
    joints = {name: columns.pop(name, _Columns()).estimates() for name in job.stream.joints}
    failures = [str(failure) for failure in verdict.failures]
    return Replayed(joints, failures, job.comparisons(), recorder.track() if job.odometer else None)


class _Columns:
    """One joint's results so far. Packed doubles take a quarter of the memory of Python's floats,
    and NumPy takes them over without a copy."""

    def __init__(self) -> None:
        self._numbers = [array("d") for _ in range(8)]
        self._statuses: list[str] = []

    def add(self, answer: Answer, place: int) -> None:
        time, position, velocity, lower, upper, bound, acceleration, stddev = self._numbers
        time.append(answer.stamp / 10**9)
        position.append(answer.positions[place])
        velocity.append(answer.velocities[place])
        lower.append(answer.lowers[place])
        upper.append(answer.uppers[place])
        bound.append(answer.bounds[place])
        acceleration.append(answer.accelerations[place])
        stddev.append(answer.stddevs[place])
        self._statuses.append(answer.statuses[place])

    def estimates(self) -> TimedEstimates:
        arrays = (np.asarray(each, np.float64) for each in self._numbers)
        time, position, velocity, lower, upper, bound, acceleration, stddev = arrays
        status = np.array(self._statuses, np.str_)
        result = TimedEstimates(position, velocity, lower, upper, bound, status)
        result.time, result.acceleration, result.stddev = time, acceleration, stddev
        return result
