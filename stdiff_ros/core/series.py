"""Checks the library's samples, and runs them through a pipeline."""

from __future__ import annotations

from math import inf
from typing import Any, Final

from stdiff_ros.core.certificate import Format
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimate import CERTIFIED, STARTING, VIOLATED, Estimate
from stdiff_ros.core.pipeline import Pipeline
from stdiff_ros.core.settings import ADAPTIVE, LARGEST, Settings
from stdiff_ros.errors import InputError

STATUSES: Final = [CERTIFIED, STARTING, VIOLATED]
NUMBERS: Final = ["position", "velocity", "lower", "upper", "error_bound", "acceleration"]
_LARGEST: Final[float] = LARGEST
_SHORTEST_STEP: Final[float] = 1 / LARGEST
_new_tuple: Final[Any] = tuple.__new__  # Skips the Python code in a named tuple's constructor.


class Series(Copyable):
    """Times are float seconds."""

    def __init__(self, settings: Settings) -> None:
        self.pipeline = Pipeline(settings, Format())
        self._has_acceleration = settings.estimator == ADAPTIVE
        self._time = -inf

    def reset(self) -> None:
        self.pipeline.reset()
        self._time = -inf

    def update(self, time: float, value: float) -> Any:
        """Returns an `Estimate`. Raises InputError, and then changes nothing."""
        if not (time - self._time >= _SHORTEST_STEP and abs(time) < _LARGEST > abs(value)):
            raise InputError(self._objection(time, value))
        self._time = time
        now = self.pipeline
        now.update(time, value)
        fields = now.position, now.velocity, now.lower, now.upper, now.error_bound, now.status
        estimate = _new_tuple(Estimate, fields)
        if self._has_acceleration:
            estimate.acceleration = now.acceleration
        return estimate

    def run(
        self, times: list[float], values: list[float], numbers: list[float], statuses: list[int]
    ) -> None:
        """Append each sample's `NUMBERS`, and its status as an index of `STATUSES`."""
        now = self.pipeline
        for index, time in enumerate(times):
            value = values[index]
            if not (time - self._time >= _SHORTEST_STEP and abs(time) < _LARGEST > abs(value)):
                raise InputError(self._objection(time, value))
            self._time = time
            now.update(time, value)
            numbers.append(now.position)
            numbers.append(now.velocity)
            numbers.append(now.lower)
            numbers.append(now.upper)
            numbers.append(now.error_bound)
            numbers.append(now.acceleration)
            statuses.append(0 if now.status == CERTIFIED else STATUSES.index(now.status))

    def _objection(self, time: float, value: float) -> str:
        if not abs(time) < _LARGEST > abs(value):
            return (
                f"time {time!r} and value {value!r} must both be finite (below {LARGEST:g}). "
                "Leave this sample out."
            )
        return (
            f"time {time!r} is not after the previous sample's, {self._time!r}. "
            "Leave this sample out, or reset if the clock has started again."
        )
