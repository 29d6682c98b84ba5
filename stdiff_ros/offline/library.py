"""`stdiff_ros.replay`: the results of `stdiff replay`, as arrays."""

from __future__ import annotations

import logging
import os
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stdiff_ros.core.estimate import Estimates
from stdiff_ros.offline.installing import how_to_install
from stdiff_ros.offline.job import ReplayJob
from stdiff_ros.offline.printable import printable

_NUMBERS = ("positions", "velocities", "lowers", "uppers", "bounds", "accelerations", "stddevs")
"""The lists of an `Answer`, in the order in which `_estimates` unpacks them."""


class TimedEstimates(Estimates):
    """One joint's results, with an element for each sample that was used."""

    time: NDArray[np.float64]
    """The samples' stamps, in seconds."""


@dataclass(frozen=True)
class Replayed:
    joints: dict[str, TimedEstimates]
    failures: list[str]
    """Why `stdiff replay` would exit with 1, as "joint: reason". Empty if it would pass."""


def replay(
    recording: str | os.PathLike[str], params: str | os.PathLike[str] | None = None, **settings: Any
) -> Replayed:
    """Run the node's code over a bag or a table, as `stdiff replay` does. It needs no ROS.

    Warnings, and the `tune` command that follows a failure, go to the logger `stdiff_ros`.

    Args:
        params: a parameter file.
        settings: any of the node's parameters, which override the file for every joint, and the
            command's `min_certified`, `node`, `topic`, `time`, `columns`, `time_unit`, `encoding`.

    Raises:
        InputError: for a recording, a file or a setting that cannot be used.
        ImportError: for a bag, if rosbags is missing. The text says how to get it.
    """
    try:
        job = ReplayJob(Path(recording), None if params is None else Path(params), settings)
    except ImportError as error:
        raise ImportError(how_to_install(error) or str(error), name=error.name) from error
    rows: defaultdict[str, list[tuple[Any, ...]]] = defaultdict(list)
    for answers in job.run():
        for answer in answers:
            stamps = [answer.stamp] * len(answer.names)
            columns = stamps, answer.statuses, *(getattr(answer, field) for field in _NUMBERS)
            for name, row in zip(answer.names, zip(*columns, strict=True), strict=True):
                rows[name].append(row)
    verdict = job.verdict()
    for text in filter(None, [*map(printable, job.warnings()), "\n".join(job.advice(verdict))]):
        logging.getLogger("stdiff_ros").warning("%s", text)
    joints = {name: _estimates(rows.pop(name, [])) for name in job.stream.joints}
    return Replayed(joints, [str(failure) for failure in verdict.failures])


def _estimates(rows: list[tuple[Any, ...]]) -> TimedEstimates:
    numbers = np.array([row[2:] for row in rows], np.float64).reshape(-1, len(_NUMBERS))
    position, velocity, lower, upper, bound, acceleration, stddev = numbers.T.copy()
    status = np.array([row[1] for row in rows], np.str_)
    result = TimedEstimates(position, velocity, lower, upper, bound, status)
    result.acceleration, result.stddev = acceleration, stddev
    result.time = np.array([row[0] / 10**9 for row in rows], np.float64)
    return result
