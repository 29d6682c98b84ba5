"""One joint: its checked samples, its time and its estimator."""

from __future__ import annotations

from collections import Counter

from stdiff_ros.core.certificate import ROUNDING
from stdiff_ros.core.estimator import Estimator, Result
from stdiff_ros.core.settings import LARGEST, Settings
from stdiff_ros.stream.config import Config
from stdiff_ros.stream.grid import Grid
from stdiff_ros.stream.timeline import Reading, Timeline

JOINT_DROPS = {
    "duplicate": "the same stamp twice",
    "conflict": "the same stamp with another value",
    "late": "a stamp in the past",
    "future": "a stamp far ahead",
    "unstamped": "no stamp, among stamped samples",
    "not_finite": "a position that is NaN, infinite or 1e100 and more",
    "repeated_name": "the name twice in one message",
}
"""Why a joint's sample is dropped."""

_FLOAT32_PRECISION = 2.0**-23


class Joint:
    """Samples that were held back, and are now answered, go to `released` with their stamps."""

    __slots__ = (
        "_grid", "_released", "drops", "estimator", "name", "rank", "restarts", "samples",
        "stamp", "timeline",
    )  # fmt: skip

    def __init__(
        self,
        name: str,
        rank: int,
        settings: Settings,
        config: Config,
        released: list[tuple[int, Joint, Result]],
        estimator_class: type[Estimator],
    ) -> None:
        self.name = name
        self.rank = rank
        """The joint's place in the output."""
        self.stamp = 0
        """Of the sample that the estimator's result belongs to."""
        self.samples = 0
        self.restarts = 0
        self.drops: Counter[str] = Counter()
        self.timeline = Timeline(self.drops)
        self._released = released
        self._grid = Grid(config.sample_period) if config.sample_period else None
        precision = _FLOAT32_PRECISION if config.input_type == "float32" else ROUNDING
        self.estimator = estimator_class(
            settings, config.sample_period or 1e-9, precision=precision
        )

    @property
    def period_misfit(self) -> float | None:
        """The stamps' mean step over `sample_period`, if the two disagree."""
        return None if self._grid is None or self._grid.fits else self._grid.stretch

    def reset(self) -> None:
        """Forget all samples. The counts stay."""
        self.timeline.finish(trust=False)
        self.timeline = Timeline(self.drops)
        self._forget()

    def take(self, stamp: int, stamped: bool, value: float, arrival: int) -> Result | None:
        """The result for this sample, or None if it is dropped or held."""
        if not -LARGEST < value < LARGEST:
            self.drops["not_finite"] += 1
            return None
        line = self.timeline
        step = stamp - line.stamp
        if 0 < step <= line.plain_step and stamped is line.stamped:
            line.stamp = stamp
            line.step = step
            line.value = value
            line.arrival = arrival
            if self._grid is None:
                self.stamp = stamp
                self.samples += 1
                return self.estimator.update(stamp, value)
            return self._update(stamp, value)

        verdict = line.judge(Reading(stamp, stamped, value, arrival))
        if verdict.restart:
            self.restarts += 1
            self._forget()
        if not verdict.use:
            return None
        self._release(verdict.use[:-1])
        return self._update(stamp, value)

    def finish(self, trust: bool) -> None:
        """At the end of the input: release the held samples, or drop them."""
        self._release(self.timeline.finish(trust).use)

    def _release(self, readings: list[Reading]) -> None:
        for reading in readings:
            result = self._update(reading.stamp, reading.value)
            if result is not None:
                self._released.append((reading.stamp, self, result))

    def _update(self, stamp: int, value: float) -> Result | None:
        time = stamp if self._grid is None else self._grid.place(stamp)
        if time is None:
            self.drops["duplicate"] += 1
            return None
        self.stamp = stamp
        self.samples += 1
        return self.estimator.update(time, value)

    def _forget(self) -> None:
        self.estimator.reset()
        if self._grid is not None:
            self._grid.reset()
