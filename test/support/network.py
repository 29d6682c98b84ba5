"""Publishers and their links on a made-up clock, served by the parts that the node joins."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from stdiff_ros.config.config import make_config
from stdiff_ros.diagnostics.health import Graph, Monitor
from stdiff_ros.stream.stream import Stream
from stdiff_ros.stream.ticker import Ticker
from stdiff_ros.transport import inbox
from stdiff_ros.transport.wire import encode
from support.feeder import EPOCH, MS, SECOND

L, N = 10.0, 0.001
TICK = 20 * MS


def motion(seconds):
    """(position, velocity). It never stops, so that a wrong time shows."""
    return 6 * seconds + math.sin(3 * seconds), 6 + 3 * math.cos(3 * seconds)


@dataclass
class Source:
    """Times are nanoseconds since the start. The joint moves by the sensor's clock."""

    name: str = "a"
    period: int = 10 * MS
    offset: int = EPOCH
    """Of its stamps."""
    date: int = EPOCH
    """Its machine's, at the start."""
    pace: float = 1.0
    drift: float = 0.0
    """Of both its clocks."""
    batch: int = 1
    latency: Callable[[int], int | None] = lambda _sent: 0
    """On the link, or None for a message that is lost."""
    step: tuple[int, int] = (0, 0)
    """When its stamps' clock is set, and by how much."""
    position: Callable[[float], float] = lambda seconds: round(motion(seconds)[0] / 2 / N) * 2 * N
    start: int = 0
    end: float = math.inf

    def samples(self, duration):
        taken = 0
        for count, time in enumerate(range(self.start, min(duration, self.end), self.period)):
            sent = time + -(count + 1) % self.batch * self.period + count % self.batch * 1000
            own = round(time * self.pace * (1 + self.drift))
            stamp = self.offset + own + self.step[1] * (time >= self.step[0])
            if (latency := self.latency(sent)) is not None:
                taken = max(taken, sent + latency)
                yield Sample(taken, sent, stamp, own, count + 1, self)


class Sample(NamedTuple):
    taken: int
    sent: int
    stamp: int
    own: int
    """The sensor's time, had its clock not been set."""
    number: int
    source: Source


class Output(NamedTuple):
    now: int
    name: str
    error: float
    bound: float
    age: int
    """Since the newest sample that was used was sent."""
    ahead: int
    """Of that sample's stamp."""


class Network:
    """With `ids`, rclpy says whose a message is. `recorded` is as in a bag, with no dates."""

    def __init__(self, monkeypatch, *sources, ids=False, recorded=False, **parameters):
        self.now, self._sources, self._ids, self._recorded = 0, sources, ids, recorded
        monkeypatch.setattr(inbox, "monotonic_ns", lambda: self.now)
        monkeypatch.setattr(inbox, "time_ns", lambda: EPOCH + self.now)
        self.stream = Stream(make_config({"max_acceleration": L, "noise_bound": N, **parameters}))
        self._inbox = inbox.Inbox(self.stream, 2000, False, lambda: len(sources))
        self._ticker = Ticker(self.stream)
        graph = Graph(len(sources), str, False, lambda: "/one, /other")
        self._monitor = Monitor(self.stream, "/topic", lambda: graph)
        self._samples = {}
        self.outputs, self.reports = [], []

    def run(self, seconds):
        end = seconds * SECOND
        coming = [sample for source in self._sources for sample in source.samples(end)]
        coming.sort(key=lambda sample: sample.taken)
        coming.reverse()
        for due in range(TICK, end, TICK):
            while coming and coming[-1].taken <= due:
                self._deliver(coming.pop())
            self.now = due
            self._inbox.next(lambda: None)
            self._tick()
            self._monitor.input.observe(self._inbox.delivery())
            self.reports += [(due, each) for each in self._monitor.poll(due, due / SECOND)]
        return self

    def warnings(self, name="a", start=2, end=math.inf):
        return [
            report
            for time, report in self.reports
            if report.name == name and report.level and start <= time / SECOND < end
        ]

    def bounds(self, name="a", start=2, end=math.inf):
        return [o.bound for o in self.outputs if o.name == name and start <= o.now / SECOND < end]

    def broken(self):
        return [output for output in self.outputs if not output.error <= output.bound]

    def _deliver(self, sample):
        self.now, source = sample.taken, sample.source
        names, values = [source.name], [source.position(sample.own / SECOND)]
        info = {"source_timestamp": source.date + round(sample.sent * (1 + source.drift))}
        if self._ids:
            info["publisher_gid"] = {"data": str(id(source)).encode()}
        self._inbox.add(encode(sample.stamp % EPOCH, names, values, [0.0]), info)
        message = self._inbox.next(lambda: None)
        arrival = self.now if self._recorded else message.arrival
        self._samples[source.name, sample.stamp] = sample
        self.stream.absorb(sample.stamp, 0, arrival, names, values, message.delay)

    def _tick(self):
        tick = self._ticker.tick(self.now)
        for at, name in enumerate(tick.names + tick.stale if tick else ()):
            sample = self._samples[name, self.stream.joints[name].stamp]
            ahead = tick.stamp - sample.stamp
            truth = motion((sample.own + ahead) / SECOND)[1]
            error = abs(tick.velocities[at] - truth) if at < len(tick.velocities) else 0.0
            age = self.now - sample.sent
            bound = tick.bounds[at] if at < len(tick.bounds) else float("inf")
            self.outputs.append(Output(self.now, name, error, bound, age, ahead))
