"""Publishers and their links on a made-up clock, served by the node's own `Server`."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pytest

from stdiff_ros.config.config import make_config
from stdiff_ros.config.inputs import INPUTS
from stdiff_ros.diagnostics.health import Graph, Monitor
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport import inbox, server
from stdiff_ros.transport.outlet import Outlet
from stdiff_ros.transport.sender import Sender
from stdiff_ros.transport.wire import encode
from support.feeder import EPOCH, MS, SECOND

L, N = 10.0, 0.001
TICK = 20 * MS
"""Of the diagnostics and, unless the rate is 0, of the outputs."""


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


def joint_state_decoder():
    """The node's own."""
    pytest.importorskip("rclpy")
    from stdiff_ros.ros.topics import decoder

    return decoder(INPUTS["joint_state"])


class Network:
    """Times are nanoseconds since the start. Other keywords are the node's parameters.

    Args:
        ids: whether rclpy says whose a message is.
        recorded: whether messages come with no date of sending, as from a bag.
        numbered: whether they have sequence numbers.
        cost: the node's CPU time for each message that it uses.
        frozen: from when and until when the node's process does not run.
    """

    def __init__(
        self,
        monkeypatch,
        *sources,
        ids=False,
        recorded=False,
        numbered=False,
        cost=0,
        frozen=(0, 0),
        depth=2000,
        keeps_all=False,
        **parameters,
    ):
        self.now = self._cpu_time = 0
        self._sources, self._ids, self._recorded, self._numbered = sources, ids, recorded, numbered
        self._cost, self._frozen = cost, frozen
        for module in (inbox, server):
            monkeypatch.setattr(module, "monotonic_ns", lambda: self.now)
        monkeypatch.setattr(inbox, "time_ns", lambda: EPOCH + self.now)
        monkeypatch.setattr(inbox, "thread_time_ns", lambda: self._cpu_time)
        defaults = {"max_acceleration": L, "noise_bound": N, "rate": SECOND / TICK}
        config = make_config(defaults | parameters)
        self.stream = stream = Stream(config, answers=not config.rate)
        decode, self._decode = joint_state_decoder(), joint_state_decoder()
        self.inbox = inbox.Inbox(stream, self._take, decode, depth, keeps_all, lambda: len(sources))
        topics = {"velocity": self._on_velocity, "error_bound": self._on_bound}
        sender = Sender(stream, lambda name: Outlet(topics.get(name), lambda: name in topics))
        self.server = server.Server(stream, self.inbox, sender, self._work, lambda: 1, lambda: None)
        graph = Graph(len(sources), str, False, lambda: "/one, /other")
        self._monitor = Monitor(stream, "/topic", lambda: graph)
        self._coming, self._samples, self._velocities = deque(), {}, {}
        self.outputs, self.reports = [], []
        self.used = []
        """(when, sample) of each message that reached the stream."""

    def run(self, seconds):
        """As `LeanLoop` does: the input until the timers are due, then those."""
        end = seconds * SECOND
        coming = [sample for source in self._sources for sample in source.samples(end)]
        self._coming += sorted(coming, key=lambda sample: sample.taken)
        for due in range(TICK, end, TICK):
            if due < self.now - 100 * MS:
                continue
            while self.server.serve() or self.now < due:
                if self.now >= due:
                    break
                if not self.inbox.waiting:
                    next_message = self._coming[0].taken if self._coming else due
                    self._pass(max(0, min(due, next_message) - self.now))
            if self.stream.config.rate:
                self.server.tick()
            self.server.catch_up()
            self._monitor.input.observe(self.inbox.delivery())
            reports = self._monitor.poll(self.server.served_until(), self.now / SECOND)
            self.reports += [(self.now, report) for report in reports]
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

    def _pass(self, time):
        start, end = self._frozen
        self.now += time + (end - start) * (self.now < start <= self.now + time)

    def _take(self):
        if not self._coming or self._coming[0].taken > self.now:
            return None
        sample = self._coming.popleft()
        source, info = sample.source, {}
        if not self._recorded:
            info["source_timestamp"] = source.date + round(sample.sent * (1 + source.drift))
        if self._ids:
            info["publisher_gid"] = {"data": str(id(source)).encode()}
        if self._numbered:
            info["publication_sequence_number"] = sample.number
        self._samples[source.name, sample.stamp] = sample
        position = source.position(sample.own / SECOND)
        return encode(sample.stamp, [source.name], [position], [0.0]), info

    def _work(self, message, _stream):
        self.used.append((self.now, self._samples[message.names[0], message.stamp or 0]))
        self._cpu_time += self._cost
        self._pass(self._cost)

    def _on_velocity(self, data):
        message = self._decode(data)
        self._velocities = dict(zip(message.names, message.velocities, strict=True))

    def _on_bound(self, data):
        message = self._decode(data)
        for name, bound in zip(message.names, message.velocities, strict=True):
            sample = self._samples[name, self.stream.joints[name].stamp]
            ahead = (message.stamp or 0) - sample.stamp
            truth = motion((sample.own + ahead) / SECOND)[1]
            error = abs(self._velocities.pop(name, truth) - truth)
            self.outputs.append(Output(self.now, name, error, bound, self.now - sample.sent, ahead))
