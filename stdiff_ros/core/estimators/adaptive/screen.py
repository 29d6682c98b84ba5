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


class Screen:
    """A validation gate on the innovation ν. With S its variance in the knock model:

        ν²/S ≤ gate²                the sample is used
        else, the first time        it is an outlier, and is skipped
        else                        it is a jump, which sets the position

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
            verdict = USE
        else:
            verdict = JUMP if self._skipped else SKIP
        self._skipped = verdict == SKIP
        return verdict
