"""Counts the turns of a value that wraps."""

from __future__ import annotations

from stdiff_ros.core.settings import Settings

_PATIENCE = 4
"""Steps in a row that the last known velocity may fail to settle, before it is given up."""
_MOST_TURNS = 2.0**52


class Turns:
    """Adds the one number of turns that the last known velocity allows. That velocity stays known
    through a gap or an alarm, ever more loosely. Without it, a step must be under half a turn."""

    def __init__(self) -> None:
        self._known: tuple[float, float] | None = None  # (middle, half width) of an interval.
        self._failures = 0

    def know(self, lower: float, upper: float) -> None:
        """Take an interval that holds the velocity at the last sample."""
        self._known = 0.5 * (lower + upper), 0.5 * (upper - lower)

    def forget(self) -> None:
        self._known = None

    def unwrap(self, settings: Settings, last: float, value: float, step: float) -> float | None:
        """`value`, `step` seconds after the unwrapped `last`. None if its turns are in doubt."""
        period, drift = settings.wrap_period, settings.max_acceleration * step
        middle, spread = self._known or (0.0, 0.0)
        doubt = (spread + drift / 2) * step + 2 * settings.noise_bound
        turns = (last + middle * step - value) / period
        settled = doubt < period / 2 and abs(turns) < _MOST_TURNS
        self._failures = 0 if settled else self._failures + 1
        if self._known:
            self._known = (middle, spread + drift) if self._failures < _PATIENCE else None
        return value + period * round(turns) if settled else None
