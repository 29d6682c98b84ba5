"""How often a sensor samples, by its stamps alone."""

from __future__ import annotations

from math import inf
from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.timing.step import Step

_ALIKE: Final = 0.5
"""Two steps are alike unless one is less than this share of the other."""
_QUEUED: Final = 0.6
"""Fitted. Of the sensor's step. A late stamp alone seldom makes the next step shorter."""
_LEAST_BACKLOG: Final = 0.3
"""Fitted. In mean steps."""
_BACKLOG_MARGIN: Final = 1.5
"""The mean step is an estimate, and the end of a queue must not pass for a new rate."""
_RATE: Final = 0.05
"""Per sample, of the mean step."""
_FORGETTING: Final = 1.005
"""Per run, of the fastest pace."""
_LEAST_RUNS: Final = 16
"""Fewer do not show the fastest pace of a driver that publishes on change."""
_PAUSES: Final = 3
"""In a row. A driver that publishes on change makes two alike by chance."""
DEEPEST_QUEUE: Final = 16
"""Samples, in a slow batch or in a queue that has overflowed. ROS keeps ten by default."""


class Pace(Copyable):
    """A link that has held samples up delivers them faster than they were taken, but only until it
    has caught up. With h the stamped step, in seconds:

        backlog ← backlog + h − mean step

    A sample is *queued* if it is in a batch. So it is if there is a backlog, and h is well below
    any pace that the sensor has kept of late. A *run* is any other sample, and those that queued
    behind it, which share its wait. The mean step follows the runs' steps, and it leaps

        down, after two runs at under half of it, which are a new rate;
        up, when like pauses keep coming, as from a link that delivers in slow batches.
    """

    def __init__(self) -> None:
        self._mean = self._last = self._least = self._fastest = inf  # Of the runs' steps.
        self._run_seconds, self._run_samples, self._backlog = 0.0, 0, 0.0
        self._pause, self._pauses = 0.0, 0  # The last one's length, and how many were alike.
        self._seconds_since, self._samples_since = 0.0, 0  # The start of the last pause.
        self._overflowed, self._runs = False, 0
        self._before = inf  # The last step.

    def add(self, step: Step) -> None:
        """Fill in the `queued`, `mean` and `shortest` of this `step`."""
        stamped, backlog, was_queued = step.stamped, self._backlog, step.queued
        if step.in_batch and not self._run_samples:  # Its wait is unknown, so it tells nothing.
            step.queued, step.mean, step.shortest = True, inf, stamped
            return
        is_known = self._runs >= _LEAST_RUNS
        is_short = is_known and stamped < _QUEUED * min(self._fastest, self._mean)
        is_full = self._overflowed and self._run_samples >= DEEPEST_QUEUE
        has_backlog = backlog > _LEAST_BACKLOG * self._mean and not is_full
        step.queued = step.in_batch or (is_short and has_backlog)
        if step.queued:
            self._backlog = max(backlog, 0.0) + stamped - self._mean
        else:
            self._end_run(step.ordinary)
            if _ALIKE * stamped > self._before:
                self._add_pause(stamped)
            left = max(backlog, 0.0) if was_queued and not self._overflowed else 0.0
            self._overflowed = False
            self._backlog = left / _BACKLOG_MARGIN + _BACKLOG_MARGIN * (stamped - self._mean)
        self._before, step.mean = stamped, self._mean
        self._run_seconds += stamped
        self._run_samples += 1
        self._seconds_since += stamped
        self._samples_since += 1
        if step.queued or self._least == inf:
            step.shortest = min(self._run_seconds / self._run_samples, self._least)
        else:
            step.shortest = max(stamped, self._least)

    def refute(self) -> None:
        """End the queue, which has gone on for longer than the time law allows."""
        self._backlog = 0.0

    def overflow(self) -> None:
        """Many samples were lost in the last step, so only a few can have queued behind it."""
        self._overflowed = True

    def _end_run(self, ordinary: float) -> None:
        """A dropout counts as no more than an `ordinary` step."""
        samples, last, mean = self._run_samples, self._last, self._mean
        if not samples:
            return
        self._last = each = self._run_seconds / samples
        self._run_seconds, self._run_samples, self._runs = 0.0, 0, self._runs + 1
        self._least, lasting = min(each, last), max(each, last)
        self._fastest = min(_FORGETTING * self._fastest, lasting)
        if mean == inf:
            self._mean = each
        elif lasting < _ALIKE * mean:
            self._mean = lasting
        else:
            self._mean += min(1.0, _RATE * samples) * (min(each, max(ordinary, mean)) - mean)

    def _add_pause(self, pause: float) -> None:
        """A pause is a step that is far longer than the one before."""
        is_alike = min(pause, self._pause) > _ALIKE * max(pause, self._pause)
        is_soon = self._samples_since <= DEEPEST_QUEUE
        self._pauses = self._pauses + 1 if is_alike and is_soon else 1
        each = self._seconds_since / self._samples_since
        if self._pauses >= _PAUSES and _ALIKE * each > max(self._before, self._mean):
            self._mean = self._last = self._least = self._fastest = each
            self._runs = _LEAST_RUNS
        self._pause, self._seconds_since, self._samples_since = pause, 0.0, 0
