"""Which steps in time are ordinary for a sensor."""

from __future__ import annotations

from math import inf
from typing import Final

from stdiff_ros.core.copyable import Copyable

_BLOCKS: Final = [1, 1, 3, 6, 12, 16]
"""Steps. The first blocks are short, so that there is an answer soon, and the last repeats."""
_BACKLOG: Final = 0.1
"""Seconds. A block of batched samples lasts this long, so that one backlog does not fill it."""
_BATCHED: Final = 0.125
_LONGEST_BATCHED: Final = 1e-3
"""A step under this share of the ordinary one, and under this many seconds, is within a batch."""
_JITTER: Final = 1.5
"""A lost sample doubles a step. Less than this is jitter."""
_PAUSE_IN_STEPS: Final = 2.0
_LONGEST_PAUSE: Final = 0.5
"""Seconds."""


class Steps(Copyable):
    """The steps come in blocks, and `ordinary` is the least of the last three blocks' longest.

    So the pause between a sensor's bursts is ordinary, since it keeps coming. A dropout is not.
    """

    def __init__(self) -> None:
        self.last = 0.0
        """Seconds between the last two samples, or 0."""
        self.ordinary = 0.0
        self.batched = False
        """Whether the last sample came so soon that it may have been stamped on receipt."""
        self.longest_pause = 0.0
        """The longest brief step that ever followed a much shorter one."""
        self._longest = self._span = 0.0  # Of the open block.
        self._left, self._block = _BLOCKS[0], 0
        self._newer = self._older = inf  # The longest steps of the last two blocks.

    def add(self, step: float) -> None:
        if step > _PAUSE_IN_STEPS * self.last and self.longest_pause < step <= _LONGEST_PAUSE:
            self.longest_pause = step
        self.last = step
        self.batched = step < _LONGEST_BATCHED and step < _BATCHED * self.ordinary
        if step > self._longest:
            self._longest = step
        self._span += step
        self._left -= 1
        if self._left <= 0 and not (self.batched and self._span < _BACKLOG):
            self.ordinary = min(self._longest, min(self._newer, self._older))
            self._newer, self._older = self._longest, self._newer
            self._longest = self._span = 0.0
            self._block = min(self._block + 1, len(_BLOCKS) - 1)
            self._left = _BLOCKS[self._block]

    def for_bound(self) -> float:
        """The Δ in the certified bound B: the last step, unless that was a dropout."""
        ordinary, last = self.ordinary, self.last
        return last if ordinary < last <= _JITTER * ordinary else ordinary
