"""Which steps in time are ordinary for a sensor."""

from __future__ import annotations

from math import inf
from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.core.timing.step import Step

_BLOCKS: Final = [1, 1, 3, 6, 12, 16]
"""Steps. The first blocks are short, so that there is an answer soon, and the last repeats."""
BATCH_STEP: Final = 0.25e-3
"""Seconds. The first samples, if they are this close, are more often a batch than not."""
_LONGEST_FIRST_BATCH: Final = 0.05
"""Seconds. If they go on for longer, the sensor is that fast."""
_JITTER: Final = 1.5
"""A lost sample doubles a step. Less than this is jitter."""
_NEW_PACE: Final = 8
"""So many long steps in a row are no dropouts."""
_PAUSE_IN_STEPS: Final = 2.0
_LONGEST_PAUSE: Final = 0.5
"""Seconds."""
_BATCH_SHARE: Final = 0.125
_LONGEST_BATCH: Final = 0.1
_LONGEST_IN_BATCH: Final = 1e-3
"""A batch lasts at most this share of the stall before it. The other two are in seconds."""


class Steps(Copyable):
    """The steps come in blocks. The ordinary step is the least of the last three blocks' longest.

    So a long step that keeps coming, as between a sensor's bursts, is ordinary. A dropout is not.

    A *batch* is a run of samples that a link has held up, and then delivered at once. Its steps are
    each under 1 ms, and together under an eighth of the long step before them. They do not count
    towards the ordinary step. The very first samples have no step before them, so they are a batch
    if they are under 0.25 ms apart.
    """

    def __init__(self) -> None:
        self.step = Step()
        """The last one."""
        self.longest_pause = 0.0
        """The longest brief step that ever followed a much shorter one, as between long bursts."""
        self._batch_left, self._first_left = 0.0, _LONGEST_FIRST_BATCH  # Seconds.
        self._begin()

    def _begin(self) -> None:
        self._longest, self._newer, self._older = 0.0, inf, inf  # Of this block, and two before.
        self._block, self._left, self._long_steps = 0, _BLOCKS[0], 0

    def add(self, step: float) -> None:
        last = self.step
        if step > _PAUSE_IN_STEPS * last.stamped and self.longest_pause < step <= _LONGEST_PAUSE:
            self.longest_pause = step
        last.stamped = step
        last.is_dropout = step > _JITTER * last.ordinary > 0.0
        if step < self._batch_left and step < _LONGEST_IN_BATCH and not last.in_first_batch:
            last.in_batch = True
            self._batch_left -= step
            return
        self._batch_left = min(_BATCH_SHARE * step, _LONGEST_BATCH)
        last.in_batch = False
        if self._first_left > 0.0:
            self._follow_first_batch(step)
        self._long_steps = self._long_steps + 1 if step > _JITTER * last.ordinary else 0
        if self._long_steps == _NEW_PACE:
            self._begin()
        if step > self._longest:
            self._longest = step
        self._left -= 1
        if not self._left:
            last.ordinary = min(self._longest, min(self._newer, self._older))
            self._longest, self._newer, self._older = 0.0, self._longest, self._newer
            self._block = min(self._block + 1, len(_BLOCKS) - 1)
            self._left = _BLOCKS[self._block]

    def _follow_first_batch(self, step: float) -> None:
        if self.step.in_first_batch and step * _BATCH_SHARE > BATCH_STEP:
            self._begin()
        self._first_left -= step if step < BATCH_STEP else inf
        self.step.in_batch = self.step.in_first_batch = self._first_left > 0.0

    def ordinary_count(self) -> int:
        """About how many steps `ordinary` rests on, apart from the last."""
        return sum(_BLOCKS[1 : self._block])

    def has_had(self, step: float) -> bool:
        """Whether a pause of about this length has come before."""
        return step <= _JITTER * self.longest_pause

    def for_bound(self) -> float:
        """The Δ in the certified bound B: the last step, unless that was a dropout."""
        stamped, ordinary = self.step.stamped, self.step.ordinary
        return stamped if ordinary < stamped <= _JITTER * ordinary else ordinary
