"""One joint's time: which samples are in line, and when the clock has jumped."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

SECOND = 1_000_000_000
PLAIN_STEP = SECOND // 2
"""A step up to this long needs no explanation."""
_RUN_TO_RESTART = 3
_STRAGGLER_REACH = 2 * SECOND
_STRAGGLER_SAMPLES = 1000


class Reading(NamedTuple):
    """A sample. Times are integer nanoseconds."""

    stamp: int
    stamped: bool
    """False if `stamp` is the transport's time, because the message had none."""
    value: float
    arrival: int
    """By a clock of the receiver that never runs backwards."""


class Verdict(NamedTuple):
    use: list[Reading]
    restart: bool = False
    """Whether the history must be forgotten first."""


class Timeline:
    """Sorts out stamps that repeat, come late, jump back or leap ahead.

    A sample from the past is dropped, and the third in a row starts a new timeline. A sample far
    ahead, with no silence before it to explain that, is held until the next one tells a gap from a
    wrong stamp.

    While a step is in (0, `plain_step`] the caller may skip `judge`, and set `stamp`, `step`,
    `value` and `arrival` itself.
    """

    __slots__ = (
        "_ahead", "_behind", "_interrupted", "_left", "_wary", "arrival", "drops", "plain_step",
        "stamp", "stamped", "started", "step", "value",
    )  # fmt: skip

    def __init__(self, drops: Counter[str]) -> None:
        self.drops = drops
        self.started = False
        self.stamped = True
        self.stamp = self.step = self.arrival = self.plain_step = 0
        self.value = 0.0
        self._ahead: list[Reading] = []
        self._behind: list[int] = []
        self._interrupted = False
        self._left = 0  # The last stamp before a restart.
        self._wary = 0  # For how many more samples stragglers from before it are expected.

    def judge(self, reading: Reading) -> Verdict:
        verdict = self._judge(reading)
        for used in verdict.use:
            if self.started and not verdict.restart:
                self.step = used.stamp - self.stamp
            self.stamp, self.stamped, self.value, self.arrival = used
            self.started = True
        calm = self.started and not (self._ahead or self._behind or self._wary)
        self.plain_step = PLAIN_STEP if calm else 0
        return verdict

    def finish(self, trust: bool) -> Verdict:
        """At the end of the input: use the held samples, or drop them."""
        held = self._ahead if trust else []
        if not trust:
            self._drop_ahead()
        self._ahead = []
        return Verdict(held)

    def _judge(self, reading: Reading) -> Verdict:
        if not self.started:
            return Verdict([reading])
        if reading.stamped and not self.stamped:
            self.step = 0
            return self._restart(reading)
        if self.stamped and not reading.stamped:
            return self._fall_behind(reading, 0, "unstamped")
        if reading.stamp == self.stamp:
            self.drops["duplicate" if reading.value == self.value else "conflict"] += 1
            return Verdict([])
        if reading.stamp < self.stamp:
            return self._fall_behind(reading, reading.stamp, "late")

        # One sample of the old timeline may stray into the start of a new one, but not two.
        if self._interrupted:
            self._behind = []
        self._interrupted = bool(self._behind)
        # Once the new timeline has passed the end of the old one, nothing can straggle ahead of it.
        self._wary = max(0, self._wary - 1) if self.stamp < self._left else 0
        straggler = self._wary > 0 and abs(reading.stamp - self._left) < _STRAGGLER_REACH
        usual = 4 * self.step if straggler else PLAIN_STEP + 10 * self.step
        silence = 0 if straggler or self._ahead else reading.arrival - self.arrival
        if reading.stamp - self.stamp <= usual + 2 * silence:
            self._drop_ahead()
            return Verdict([reading])
        if self._ahead and reading.stamp <= self._ahead[-1].stamp:
            if reading.stamp == self._ahead[-1].stamp:
                self.drops["duplicate"] += 1
                return Verdict([])
            self._drop_ahead()
        self._ahead.append(reading)
        if len(self._ahead) < (_RUN_TO_RESTART if straggler else 2):
            return Verdict([])
        return self.finish(trust=True)

    def _fall_behind(self, reading: Reading, stamp: int, cause: str) -> Verdict:
        if self._behind and stamp <= self._behind[-1] and not stamp == self._behind[-1] == 0:
            if stamp == self._behind[-1]:
                self.drops["duplicate"] += 1
                return Verdict([])
            self._behind = []
        if not self._behind:
            self._interrupted = False
        self._behind.append(stamp)
        if len(self._behind) < _RUN_TO_RESTART:
            self.drops[cause] += 1
            return Verdict([])
        self.step = stamp - self._behind[-2]
        self._wary = _STRAGGLER_SAMPLES
        return self._restart(reading)

    def _restart(self, reading: Reading) -> Verdict:
        self._drop_ahead()
        self._behind = []
        self._left = self.stamp
        return Verdict([reading], restart=True)

    def _drop_ahead(self) -> None:
        if self._ahead:
            self.drops["future"] += len(self._ahead)
            self._ahead = []
