"""Checks the library's samples, and runs them through a pipeline."""

from __future__ import annotations

from math import inf, nan
from struct import Struct
from typing import Any, Final

from stdiff_ros.core.bound.certificate import Format
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.estimate import CERTIFIED, STALE, STARTING, UNCERTIFIED, VIOLATED, Estimate
from stdiff_ros.core.pipeline import Pipeline
from stdiff_ros.core.settings import ADAPTIVE, LARGEST, Settings
from stdiff_ros.errors import InputError

STATUSES: Final = [CERTIFIED, STARTING, VIOLATED, UNCERTIFIED, STALE]
NUMBERS: Final = ["position", "velocity", "lower", "upper", "error_bound", "acceleration", "stddev"]
_LARGEST: Final[float] = LARGEST
_SHORTEST_STEP: Final[float] = 1 / LARGEST
_pack: Final[Any] = Struct(f"{len(NUMBERS) + 1}d").pack
_OMITTED: Final[bytes] = _pack(*[nan] * len(NUMBERS), STATUSES.index(STALE))
_new_tuple: Final[Any] = tuple.__new__  # Skips the Python code in a named tuple's constructor.


class Series(Copyable):
    """Times are float seconds."""

    def __init__(self, settings: Settings) -> None:
        self.pipeline = Pipeline(settings, Format())
        self._is_adaptive = settings.estimator == ADAPTIVE
        self.samples = 0
        self._time = -inf

    def reset(self) -> None:
        self.pipeline.reset()
        self._time = -inf

    def update(self, time: float, value: float, expected: float) -> Any:
        """Returns an `Estimate`. Raises InputError, and then changes nothing."""
        self._take(time, value, expected)
        now = self.pipeline
        fields = now.position, now.velocity, now.lower, now.upper, now.error_bound, now.status
        estimate = _new_tuple(Estimate, fields)
        if self._is_adaptive:
            estimate.acceleration, estimate.stddev = now.acceleration, now.stddev
        return estimate

    def run(
        self, times: list[float], values: list[float], expected: list[float], omit: bool = False
    ) -> list[bytes]:
        """Each sample's `NUMBERS` and the index of its status in `STATUSES`, packed as doubles.
        `expected` may be empty. An unusable sample gives NaNs if `omit`, and else InputError."""
        now, rows = self.pipeline, []
        for index, time in enumerate(times):
            if omit and not self._is_usable(time, values[index]):
                rows.append(_OMITTED)
                continue
            self._take(time, values[index], expected[index] if expected else nan)
            status = 0 if now.status == CERTIFIED else STATUSES.index(now.status)
            rows.append(
                _pack(
                    now.position,
                    now.velocity,
                    now.lower,
                    now.upper,
                    now.error_bound,
                    now.acceleration,
                    now.stddev,
                    status,
                )
            )
        return rows

    def _is_usable(self, time: float, value: float) -> bool:
        return time - self._time >= _SHORTEST_STEP and abs(time) < _LARGEST > abs(value)

    def _take(self, time: float, value: float, expected: float) -> None:
        if not self._is_usable(time, value):
            raise InputError(self._objection(time, value))
        self._time = time
        self.samples += 1
        self.pipeline.update(time, value, expected)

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
