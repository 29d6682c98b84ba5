"""The order of one joint's stamps: which samples are in line, and which are dropped or held."""

from __future__ import annotations

from collections import Counter
from enum import Enum
from typing import Final

from stdiff_ros.core.copyable import Copyable
from stdiff_ros.stream.stamps.clock import SECOND, Timing

_PLAIN_STEP: Final = SECOND // 2
"""A step needs no explanation if it is under this plus `_PLAIN_IN_STEPS` of the last step."""
_PLAIN_IN_STEPS: Final = 10
_RUN_TO_RESTART: Final = 3
_RUN_TO_FOLLOW: Final = 2
_STRAGGLER_IN_STEPS: Final = 4
_STRAGGLER_REACH: Final = 2 * SECOND
_STRAGGLER_SAMPLES: Final = 1000

Reading = tuple[Timing, float]


class Order(Enum):
    """The phases of a timeline."""

    EMPTY = "no sample yet"
    IN_LINE = "the last sample was used"
    BEHIND = "samples from the past are being dropped, and counted as a run"
    INTERRUPTED = "the same, after one sample in line"
    AHEAD = "samples far ahead are being held"


class Action(Enum):
    """What a joint must do with a sample."""

    USE = "use the sample"
    PASS = "the sample is dropped or held"
    RESTART = "forget the history, and use the sample"
    RELEASE = "use the held samples, of which this is the last"


EMPTY: Final = Order.EMPTY
IN_LINE: Final = Order.IN_LINE
USE: Final = Action.USE


class Timeline(Copyable):
    """Sorts out stamps that repeat, come late, jump back or lie far ahead.

    A sample from the past is dropped, and the third in a row starts a new timeline. A sample far
    ahead, with no silence before it to explain that, is held until the next one agrees with it.
    """

    def __init__(self, drops: Counter[str]) -> None:
        self._drops = drops
        self.phase: Order = EMPTY
        self.last = Timing(0, True, 0, False, 0)
        """Of the newest sample in line."""
        self._value = 0.0
        self._step = 0
        self._run: list[Reading] = []  # Out of line, and in order among themselves.
        self._old_end = 0  # The last stamp before a jump back.
        self._stragglers = 0  # For how many more samples one from before that jump is expected.

    @property
    def started(self) -> bool:
        return self.phase is not EMPTY

    def judge(self, timing: Timing, value: float) -> Action:
        last = self.last
        step = timing.stamp - last.stamp
        plain = 0 < step <= _PLAIN_STEP and timing.stamped == last.stamped
        if not (plain and self.phase is IN_LINE and not self._stragglers):
            return self._judge_with_care(timing, value, step)
        self.last, self._value, self._step = timing, value, step
        return USE

    def release(self) -> list[Reading]:
        """The held samples, which are now in line."""
        held = self._run if self.phase is Order.AHEAD else []
        for timing, value in held:
            self._run = []
            self._accept(timing, value, timing.stamp - self.last.stamp, IN_LINE)
        return held

    def drop_run(self) -> None:
        if self.phase is Order.AHEAD and self._run:
            self._drops["future"] += len(self._run)
        self._run = []

    def _judge_with_care(self, timing: Timing, value: float, step: int) -> Action:
        if self.phase is EMPTY:
            self._accept(timing, value, 0, IN_LINE)
            return USE
        if timing.stamped and not self.last.stamped:
            return self._restart(timing, value, 0)
        if timing.stamped != self.last.stamped or step < 0:
            return self._fall_behind(timing, value)
        if step == 0:
            self._drops["duplicate" if value == self._value else "conflict"] += 1
            return Action.PASS

        # Once the new timeline has passed the end of the old one, nothing can straggle ahead of it.
        self._stragglers = max(0, self._stragglers - 1) if self.last.stamp < self._old_end else 0
        if self._stragglers and abs(timing.stamp - self._old_end) < _STRAGGLER_REACH:
            if step > _STRAGGLER_IN_STEPS * self._step:
                return self._run_ahead(timing, value, _RUN_TO_RESTART)
        elif self._is_far(timing, step):
            return self._run_ahead(timing, value, _RUN_TO_FOLLOW)
        # One sample of the old timeline may stray into the start of a new one, but not two.
        if self.phase is Order.BEHIND:
            self._accept(timing, value, step, Order.INTERRUPTED)
        else:
            self.drop_run()
            self._accept(timing, value, step, IN_LINE)
        return USE

    def _is_far(self, timing: Timing, step: int) -> bool:
        explained = 0 if self.phase is Order.AHEAD else self.last.longest_step(timing.arrival)
        return step > _PLAIN_STEP + _PLAIN_IN_STEPS * self._step + explained

    def _run_ahead(self, timing: Timing, value: float, needed: int) -> Action:
        if self.phase is not Order.AHEAD:
            self.drop_run()
            self.phase = Order.AHEAD
        joined = self._join_run(timing, value)
        return Action.RELEASE if joined and len(self._run) >= needed else Action.PASS

    def _fall_behind(self, timing: Timing, value: float) -> Action:
        if self.phase is IN_LINE or self.phase is Order.AHEAD:
            self.drop_run()
            self.phase = Order.BEHIND
        if not self._join_run(timing, value):
            return Action.PASS
        if len(self._run) == 1:
            self.phase = Order.BEHIND
        if len(self._run) < _RUN_TO_RESTART:
            self._drops["late" if timing.stamped == self.last.stamped else "unstamped"] += 1
            return Action.PASS
        before, _ = self._run[-2]
        self._stragglers = _STRAGGLER_SAMPLES
        return self._restart(timing, value, timing.stamp - before.stamp)

    def _join_run(self, timing: Timing, value: float) -> bool:
        """Add a sample to the run, or begin a new run with it. False if it is a duplicate."""
        if self._run:
            newest, _ = self._run[-1]
            if timing.stamp == newest.stamp:
                self._drops["duplicate"] += 1
                return False
            if timing.stamp < newest.stamp or timing.stamped != newest.stamped:
                self.drop_run()
        self._run.append((timing, value))
        return True

    def _restart(self, timing: Timing, value: float, step: int) -> Action:
        self.drop_run()
        self._old_end = self.last.stamp
        self._accept(timing, value, step, IN_LINE)
        return Action.RESTART

    def _accept(self, timing: Timing, value: float, step: int, phase: Order) -> None:
        self.last, self._value, self._step, self.phase = timing, value, step, phase
