"""Tells outliers and jumps from motion."""

from __future__ import annotations

from typing import Final

USE: Final = 0
SKIP: Final = 1
JUMP: Final = 2

_GATE: Final = 8.9
"""Fitted. In standard deviations of the knock model's innovation."""
_ABRUPT: Final = 3.0
"""Fitted. Times the last innovation, or N. A knock builds up more slowly than that."""
_SAME_OFFSET: Final = 0.4
"""Fitted. Two innovations that differ by less than this share are one jump."""
_SAME_SLOPE: Final = 0.25
"""Fitted. Jumps whose slopes differ by less than this share are one impact."""
SHORTEST_RUN: Final = 0.25
"""Fitted. In τ. Jumps that are over sooner may be a batch of samples, stamped on receipt."""


class Screen:
    """A validation gate on the innovation ν. With S its variance in the knock model:

        ν²/S ≤ gate²                the sample is used
        else, the first time        it is an outlier, and is skipped
        else                        it is a jump, which sets the position

    Jumps that go on at one slope are an impact, and set the speed too.

    A smaller glitch or jump looks like the start of a knock. So the abrupt sample that begins an
    alarm is held back too. The next one tells: the same ν is a jump, and any other sample is used.
    """

    def __init__(self) -> None:
        self.reset()
        self.last_innovation = 0.0
        """Of the last sample that was used, or 0 after a jump."""

    def reset(self) -> None:
        self._could_hold_back = self._skipped = False
        self.suspect = 0.0
        """The innovation of a sample that is held back, until the next. Else 0."""
        self._slope = self._run = 0.0  # Of the last jumps in units/s, and their length in τ.

    def judge(
        self, innovation: float, knock_nis: float, may_hold_back: bool, noise_bound: float
    ) -> int:
        """USE, SKIP or JUMP. `knock_nis` is ν²/S, the normalised innovation squared.

        Of a run of samples with `may_hold_back`, only the first can be held back.
        """
        suspect, self.suspect = self.suspect, 0.0
        is_first, self._could_hold_back = may_hold_back and not self._could_hold_back, may_hold_back
        build_up = abs(self.last_innovation) if innovation * self.last_innovation > 0.0 else 0.0
        if is_first and abs(innovation) > _ABRUPT * max(build_up, noise_bound):
            verdict, self.suspect = SKIP, innovation
        elif abs(innovation - suspect) < _SAME_OFFSET * abs(suspect):
            verdict = JUMP
        elif knock_nis <= _GATE * _GATE:
            verdict, self._slope = USE, 0.0
        else:
            verdict = JUMP if self._skipped else SKIP
        self._skipped = verdict == SKIP
        return verdict

    def impact(self, slope: float, length: float) -> float:
        """The change of speed that a jump shows, or 0. It rose at `slope` over `length` τ."""
        agrees = abs(slope - self._slope) < _SAME_SLOPE * abs(slope)
        self._slope, self._run = slope, self._run + length if agrees else length
        if not (agrees and self._run > SHORTEST_RUN):
            return 0.0
        self._slope = 0.0
        return slope
