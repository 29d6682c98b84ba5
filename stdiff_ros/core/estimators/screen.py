"""Tells outliers and jumps from motion."""

from __future__ import annotations

from typing import Final

USE: Final = 0
SKIP: Final = 1
JUMP: Final = 2

_GATE: Final = 8.9
"""Standard deviations of the knock model's prediction."""
_ABRUPT: Final = 3.0
"""Times the last miss, or N. A knock builds up more slowly than that."""
_SAME_OFFSET: Final = 0.4
_SAME_SLOPE: Final = 0.25
SHORTEST_RUN: Final = 0.25
"""In τ. Jumps that are over sooner may be a batch of samples, stamped on receipt."""


class Screen:
    """A sample's `miss` is its distance from the prediction.

    One sample that no knock explains is an outlier, and is skipped. A second is a jump, which sets
    the position. Jumps that go on at one slope are an impact, and set the speed too.

    A smaller glitch or jump looks like the start of a knock. So the abrupt sample that begins the
    `unrest` of an alarm is skipped too. The next one tells: the same offset is a jump, and any
    other sample is used.
    """

    def __init__(self) -> None:
        self.reset()
        self.last_miss = 0.0
        """Of the last sample that was used, or 0 after a jump."""

    def reset(self) -> None:
        self._had_unrest = self._skipped = False
        self.suspect = 0.0
        """The miss of an abrupt sample, until the next."""
        self._slope = self._run = 0.0  # Of the last jumps, and their length in τ.

    def judge(self, miss: float, surprise: float, unrest: bool, noise_bound: float) -> int:
        """USE, SKIP or JUMP. `surprise` is the knock model's squared miss over its variance."""
        suspect, self.suspect = self.suspect, 0.0
        begins, self._had_unrest = unrest and not self._had_unrest, unrest
        build_up = abs(self.last_miss) if miss * self.last_miss > 0.0 else 0.0
        if begins and abs(miss) > _ABRUPT * max(build_up, noise_bound):
            verdict, self.suspect = SKIP, miss
        elif abs(miss - suspect) < _SAME_OFFSET * abs(suspect):
            verdict = JUMP
        elif surprise <= _GATE * _GATE:
            verdict, self._slope = USE, 0.0
        else:
            verdict = JUMP if self._skipped else SKIP
        self._skipped = verdict == SKIP
        return verdict

    def impact(self, slope: float, length: float) -> float:
        """The change of speed that a jump shows, or 0. It missed by `slope` over `length` τ."""
        agrees = abs(slope - self._slope) < _SAME_SLOPE * abs(slope)
        self._slope, self._run = slope, self._run + length if agrees else length
        if not (agrees and self._run > SHORTEST_RUN):
            return 0.0
        self._slope = 0.0
        return slope
