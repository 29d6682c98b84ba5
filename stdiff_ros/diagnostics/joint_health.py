"""What has happened to one joint lately, from its counters."""

from __future__ import annotations

from collections import Counter

from stdiff_ros.diagnostics.reports import LEVEL_ERROR, LEVEL_STALE, LEVEL_WARN
from stdiff_ros.stream.joint import Joint

_HOLD = 1.2
"""Seconds for which a passing fault stays in the reports: longer than a period."""
_MANY_DROPS = 0.1
_FEW_DROPS = 2


class JointHealth:
    def __init__(self, joint: Joint) -> None:
        self.joint = joint
        self.level = LEVEL_WARN
        """Of the last report."""
        self.held: dict[str, float] = {}
        """The passing faults, and until when each is shown."""
        self.rate = 0.0
        self.recent_drops: Counter[str] = Counter()
        """Those of the last period, if they were many."""
        self.lag = 0.0
        """Seconds by which its stamps lay behind another joint's, in both of the last periods."""
        self._last_lag = 0.0
        self._counts = (0, 0, 0, 0, 0, 0)
        self._samples = 0
        self._stamp: int | None = None
        self._drops: Counter[str] = Counter()

    def reset(self) -> None:
        self.held.clear()
        self._stamp = None

    def is_news(self, level: int) -> bool:
        """STALE ranks above ERROR, but an error after silence must not wait for the period."""
        return level > self.level or (level, self.level) == (LEVEL_ERROR, LEVEL_STALE)

    def observe(self, wall: float) -> None:
        joint, certifier = self.joint, self.joint.pipeline.certifier
        if self.held:
            self.held = {cause: until for cause, until in self.held.items() if until > wall}
        counts = (
            certifier.contradictions,
            certifier.lost_turns,
            joint.jumps_back,
            joint.clock_steps,
            joint.published.excesses,
            joint.rivals.disputes,
        )
        if counts != self._counts:
            causes = ("contradiction", "lost_turns", "jump_back", "clock_step", "wide", "rivals")
            for cause, count, before in zip(causes, counts, self._counts, strict=True):
                if count > before:
                    self.held[cause] = wall + _HOLD
                    if cause in ("jump_back", "clock_step"):
                        self._stamp = None
            self._counts = counts
        if self._stamp is None and joint.timeline.started:
            self._samples, self._stamp = joint.samples, joint.stamp

    def next_period(self, lag: float) -> None:
        joint = self.joint
        self.lag, self._last_lag = min(lag, self._last_lag), lag
        samples = joint.samples - self._samples
        span = joint.stamp - (self._stamp or 0)
        self.rate = samples / span * 1e9 if span > 0 else 0.0
        drops = joint.drops - self._drops
        many = drops["conflict"] or drops.total() > max(_FEW_DROPS, _MANY_DROPS * samples)
        self.recent_drops = drops if many else Counter()
        self._samples, self._drops = joint.samples, joint.drops.copy()
        self._stamp = joint.stamp if joint.timeline.started else None
