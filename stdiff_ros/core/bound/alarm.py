"""How long fresh samples must agree, after a contradiction, until they are trusted."""

from __future__ import annotations

from math import inf
from typing import Final

from stdiff_ros.core.bound.reach import Reach
from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.settings import Settings

WITNESSES: Final = 4
"""The fewest fresh samples that confirm each other."""
WAIT_IN_WINDOWS: Final = 0.75
_LONGEST_WAIT: Final = 4.0
"""Seconds, unless `_MOST_WAITS` first waits are longer."""
_MOST_WAITS: Final = 64.0
_LEAST_QUIET: Final = 2.0
"""Seconds without a contradiction that end an episode, unless `_QUIET_IN_WAITS` is longer."""
_QUIET_IN_WAITS: Final = 8.0
_CALM_IN_WAITS: Final = 2
"""Only a history this many times as long as a confirming one can have an outlier."""
_LONGEST_OUTLIER: Final = 12
"""Samples from an outlier until the fourth witness on the old track."""


class Episode(Copyable):
    """Contradictions that come close together. Times are in seconds."""

    def __init__(self, began: float, latest: float, doubled: float, wait: float) -> None:
        self.began = began
        self.latest = latest
        self.doubled = doubled
        """The wait if it had doubled at each contradiction."""
        self.wait = wait


class Alarm(Copyable):
    """Contradictions that keep coming mean that L or N is wrong, and then the stretches between
    them are wrong too. So within an episode the wait doubles with each, up to the episode's length.

    An outlier says nothing against L and N. It is taken out of the episode again once the samples
    are back on their old track.
    """

    def __init__(self, limits: Settings) -> None:
        self._first_wait = WAIT_IN_WINDOWS * limits.window
        self._episode = self._before_outlier = Episode(-inf, -inf, 0.0, 0.0)
        self._old_track: Reach | None = None
        self._since_outlier = 0
        self._outlier_miss = 0.0

    def is_calm(self, count: int, span: float) -> bool:
        """Whether a history of `count` samples over `span` seconds is long enough for a track."""
        return count >= _CALM_IN_WAITS * WITNESSES and span >= _CALM_IN_WAITS * self._first_wait

    def suspect_outlier(self, track: Reach, miss: float) -> None:
        """The coming contradiction is by a sample that has left this track in one step."""
        self._old_track, self._before_outlier, self._since_outlier = track, self._episode, 0
        self._outlier_miss = abs(miss)

    def contradict(self, time: float, step: float) -> None:
        episode, first = self._episode, self._first_wait
        began, doubled = episode.began, 2.0 * episode.doubled
        if time - episode.latest > max(_LEAST_QUIET, _QUIET_IN_WAITS * episode.wait):
            began, doubled = time, 0.0
        doubled = min(max(doubled, first, step), max(_LONGEST_WAIT, _MOST_WAITS * first))
        self._episode = Episode(began, time, doubled, min(doubled, first + time - began))
        self._since_outlier += 1

    def confirms(self, time: float, value: float, count: int, span: float) -> bool:
        """Whether this sample, the last of `count` that agree over `span` seconds, suffices."""
        self._since_outlier += 1
        if count < WITNESSES:
            return False
        track, self._old_track = self._old_track, None
        if track and self._since_outlier <= _LONGEST_OUTLIER:
            came_back = abs(track.miss(time, value)) < 0.5 * self._outlier_miss
            if came_back and track.admits(time, value):
                self._episode = self._before_outlier
        return span >= self._first_wait and time - self._episode.latest >= self._episode.wait
