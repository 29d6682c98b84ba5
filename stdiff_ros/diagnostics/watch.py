"""What has happened lately, to a joint, a base and the input, from their counters."""

from __future__ import annotations

from collections import Counter, deque

from stdiff_ros.diagnostics.reports import LEVEL_ERROR, LEVEL_STALE, LEVEL_WARN
from stdiff_ros.diagnostics.set_aside import SetAside
from stdiff_ros.diagnostics.situation import EVENTS, BaseSituation, TopicSituation, count_events
from stdiff_ros.odometry.odometer import Odometer
from stdiff_ros.stream.joint import Joint
from stdiff_ros.stream.stream import TOPIC_DROPS
from stdiff_ros.transport.inbox import Delivery, known_delay

_SHOWN_FOR = 1.2
"""Seconds for which an event stays in the reports: longer than their period."""
_MANY_DROPS = 0.1
"""Of a period's samples."""
_FEW_DROPS = 2
_SET_ASIDE_PERIODS = 10
"""One period has too few samples of a slow sensor to tell what is frequent."""
_UNKNOWN = "unknown"


class JointWatch:
    """The `Monitor` calls `observe` at each poll, and `next_period` once a period."""

    def __init__(self, joint: Joint) -> None:
        self.joint = joint
        self.level = LEVEL_WARN
        """Of the last report."""
        self.events: dict[str, float] = {}
        """The recent ones, and until when each is shown."""
        self.rate = 0.0
        self.drops: Counter[str] = Counter()
        """Those of the last period, if they were many."""
        self.lag = 0.0
        """Seconds by which its stamps lay behind another joint's, in both of the last periods."""
        self.set_aside = SetAside()
        self._totals = deque([SetAside()], _SET_ASIDE_PERIODS)
        self._last_lag = 0.0
        self._counts = (0,) * len(EVENTS)
        self._samples = 0
        self._stamp: int | None = None
        self._drops: Counter[str] = Counter()

    def reset(self) -> None:
        self.events.clear()
        self.set_aside = SetAside()
        self._totals = deque([SetAside.of(self.joint)], _SET_ASIDE_PERIODS)
        self._stamp = None

    def is_news(self, level: int) -> bool:
        """STALE ranks above ERROR, but an error after silence must not wait for the period."""
        return level > self.level or (level, self.level) == (LEVEL_ERROR, LEVEL_STALE)

    def observe(self, wall: float) -> None:
        joint = self.joint
        if self.events:
            self.events = {event: until for event, until in self.events.items() if until > wall}
        if (counts := count_events(joint)) != self._counts:
            for event, count, before in zip(EVENTS, counts, self._counts, strict=True):
                if count > before:
                    self.events[event] = wall + _SHOWN_FOR
                    if event in ("jump_back", "clock_step"):
                        self._stamp = None
            self._counts = counts
        if self._stamp is None and joint.timeline.started:
            self._samples, self._stamp = joint.samples, joint.stamp

    def frequent_drops(self) -> Counter[str]:
        """Those of the period under way, if they are many."""
        drops, samples = self.joint.drops - self._drops, self.joint.samples - self._samples
        many = drops["conflict"] or drops.total() > max(_FEW_DROPS, _MANY_DROPS * samples)
        return drops if many else Counter()

    def next_period(self, lag: float) -> None:
        joint = self.joint
        self.lag, self._last_lag = min(lag, self._last_lag), lag
        total = SetAside.of(joint)
        self.set_aside = total.since(self._totals[0])
        self._totals.append(total)
        samples = joint.samples - self._samples
        span = joint.stamp - (self._stamp or 0)
        self.rate = samples / span * 1e9 if span > 0 else 0.0
        self.drops = self.frequent_drops()
        self._samples, self._drops = joint.samples, joint.drops.copy()
        self._stamp = joint.stamp if joint.timeline.started else None


class BaseWatch:
    """The `Monitor` calls `observe` at each poll."""

    def __init__(self, topic: TopicSituation, odometer: Odometer) -> None:
        self._topic, self._odometer = topic, odometer
        self._discarded, self._shown_until, self._has_discarded = 0.0, 0.0, False

    def observe(self, wall: float) -> bool:
        """Returns whether the base has just begun to discard, which must not wait for a period."""
        had_discarded, before = self._has_discarded, self._discarded
        self._discarded = self._odometer.discarded_distance
        if self._discarded > before:
            self._shown_until = wall + _SHOWN_FOR
        self._has_discarded = wall < self._shown_until
        return self._has_discarded and not had_discarded

    def situation(self, now: int) -> BaseSituation:
        """`now` is in the clock of the arrivals."""
        topic, silent, stamps = self._topic, [], []
        for name in self._odometer.base.wheels:
            joint = topic.stream.joints.get(name)
            if joint is None or not joint.timeline.started or joint.is_stale(now):
                silent.append(name)
            else:
                stamps.append(joint.stamp_at(now))
        ros_time = topic.graph.ros_time
        lag = (ros_time - max(stamps)) * 1e-9 if stamps and ros_time is not None else 0.0
        return BaseSituation(topic, self._odometer, self._has_discarded, lag, silent)


class InputWatch:
    """Keeps the `topic`'s situation current, over the last full period and the one under way."""

    def __init__(self, topic: TopicSituation) -> None:
        self._topic = topic
        self._drops: Counter[str] = Counter()
        self._delivery = Delivery()
        self._wait = 0.0  # The longest in the period under way.
        self._skipped_before = [0, 0]  # At the start of both periods.

    def observe(self, delivery: Delivery) -> None:
        topic, self._delivery = self._topic, delivery
        self._wait = max(self._wait, delivery.wait * 1e-9)
        topic.wait = max(topic.wait, self._wait)
        topic.skipped = delivery.skipped - self._skipped_before[0]
        topic.apparent_delay = (delivery.apparent_delay or 0) * 1e-9

    def next_period(self) -> None:
        topic, skipped = self._topic, self._delivery.skipped
        topic.drops, self._drops = topic.stream.drops - self._drops, topic.stream.drops.copy()
        topic.wait, self._wait = self._wait, 0.0
        self._skipped_before = [self._skipped_before[1], skipped]
        topic.skipped = skipped - self._skipped_before[0]

    def values(self) -> dict[str, str]:
        """The keys of the whole topic. Each joint's report has them too."""
        delivery, stream = self._delivery, self._topic.stream
        values = {f"dropped_{cause}": str(stream.drops[cause]) for cause in TOPIC_DROPS}
        if not delivery.numbered:
            values["dropped_lost"] = _UNKNOWN
        delay = known_delay(delivery.apparent_delay, stream.config.timeout)
        return values | {
            "dropped_skipped": str(delivery.skipped),
            "input_age": f"{self._topic.wait:.4f}",
            "transport_delay": _UNKNOWN if delay is None else f"{delay * 1e-9:.6f}",
        }
