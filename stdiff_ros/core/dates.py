"""Reads the library's times: numbers of seconds, or the dates and durations of Python and NumPy."""

from __future__ import annotations

from datetime import date, datetime, timedelta, timezone
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stdiff_ros.errors import InputError

_Dated = date | timedelta | np.datetime64 | np.timedelta64
Time = float | _Dated


class Epoch:
    """Dates and durations count from the first, which is subtracted in their own integers."""

    def __init__(self) -> None:
        self._first: Any = None

    def seconds(self, time: Any) -> float:
        """NaN for NaT. pandas' Timestamp and Timedelta derive from Python's types."""
        if not isinstance(time, _Dated):
            return float(time)
        if time != time:
            return float("nan")
        if isinstance(time, datetime) and time.tzinfo is not None:
            time = time.astimezone(timezone.utc)  # Else a change to summer time would count.
        if self._first is None:
            self._first = time
        return float(_since(self._first, time))


def read_times(times: ArrayLike) -> NDArray[np.float64]:
    """In seconds, and in the same shape."""
    array = np.asarray(times)
    if array.dtype.kind in "mM":
        known = array[~np.isnat(array)]
        seconds = _since(known[0], array) if known.size else np.full(array.shape, np.nan)
        return np.asarray(seconds, dtype=np.float64)
    if array.dtype.kind == "O":
        return np.reshape(list(map(Epoch().seconds, array.flat)), array.shape)
    return np.asarray(array, dtype=np.float64)


def _since(first: Any, times: Any) -> Any:
    try:
        elapsed = times - first
        second = timedelta(seconds=1) if isinstance(elapsed, timedelta) else np.timedelta64(1, "s")
        return elapsed / second
    except TypeError:
        raise InputError(
            f"the seconds since the first time, {first!r}, cannot be counted. Give all times in "
            "one form, with a time zone on all or on none, and in units of weeks or shorter."
        ) from None
