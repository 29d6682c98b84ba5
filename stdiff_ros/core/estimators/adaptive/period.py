"""The period of a sensor whose driver sends each reading several times."""

from __future__ import annotations

from typing import Final

_ALIKE: Final = 0.45
"""Of the longer hold. A sensor that beats with its driver has holds of one length, and twice it."""
_ENOUGH: Final = 3.0
"""Holds in a row. Two may be two jumps of a joint at rest."""
_NOISE_SHARE: Final = 0.4
"""Of a hold. A noisy encoder repeats a reading by chance, but seldom 8 times alike."""
_LONGEST: Final = 1.5
"""Seconds. A longer hold is a stop, as between the resets of a simulator."""


class Period:
    """The holds are *periodic* once three of like length in a row have ended in large changes, or
    eight in changes of several counts. Single counts are a slow encoder's, and prove nothing.

    The period belongs to the driver, so it outlasts a stop. A shorter hold refutes it, and two
    longer ones that are alike replace it.
    """

    def __init__(self) -> None:
        self.is_periodic = False
        """Whether the last holds were periods."""
        self._ended_stop = False
        self._seconds = self._last_hold = self._alike = 0.0

    def forget(self) -> None:
        self.is_periodic = False
        self._seconds = self._last_hold = self._alike = 0.0

    def add(self, hold: float, is_large: bool, is_several_counts: bool) -> float:
        """Take the seconds of a `hold`, and the size of the change that has ended it. Returns the
        seconds in which that change was made. For a large one after a stop, that is one period."""
        last, period, self._last_hold = self._last_hold, self._seconds, hold
        if self._ended_stop and _are_alike(hold, period):
            last = period
        if not _are_alike(hold, last) or hold > _LONGEST:
            self._alike = 0.0
        self._alike += 1.0 if is_large else _NOISE_SHARE if is_several_counts else 0.0
        self._ended_stop = False
        if self._alike >= _ENOUGH:
            self._seconds = min(hold, last)
        elif hold < _ALIKE * period:
            self._seconds = 0.0
        elif is_large and period:
            self._alike, self._ended_stop = _ENOUGH, not _are_alike(hold, period)
        self.is_periodic = self._alike >= _ENOUGH
        return period if self._ended_stop else hold


def _are_alike(first: float, second: float) -> bool:
    return min(first, second) > _ALIKE * max(first, second)
