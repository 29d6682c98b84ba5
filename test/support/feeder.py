"""Drives the stream layer as the node does, with time as a plain number."""

from stdiff_ros.config.config import make_config
from stdiff_ros.diagnostics.health import Graph, Monitor
from stdiff_ros.odometry.follower import follow_base
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.outputs.ticker import Ticker
from stdiff_ros.stream.stream import Stream

MS = 10**6
SECOND = 1000 * MS
EPOCH = 1_790_000_000 * SECOND
SPEED = 2.0
NO_LIMITS = {"max_acceleration": None, "noise_bound": None}


class Feeder:
    """`now` is the time since the start. The sensor's clock reads `now + offset`, and by default
    each joint turns at `SPEED`."""

    def __init__(self, answers=True, **parameters):
        config = make_config({"max_acceleration": 10, "noise_bound": 0.001, **parameters})
        self.stream = Stream(config, answers=answers)
        self.odometer = follow_base(self.stream)
        self.ticker = Ticker(self.stream)
        self.now, self.offset, self.publishers = 0, EPOCH, 1
        self.answers, self.reports = [], []
        self._monitor = Monitor(
            self.stream,
            "/topic",
            lambda: Graph(self.publishers, lambda: "Silence.", False, str, EPOCH + self.now),
        )

    @property
    def stamp(self):
        return self.now + self.offset

    @property
    def position(self):
        return SPEED * self.now / SECOND

    def send(self, stamp, names=("a",), positions=None, delay=0):
        positions = [self.position] * len(names) if positions is None else positions
        answers = self.stream.feed(
            Message(stamp, EPOCH + self.now, names, positions, arrival=self.now, delay=delay)
        )
        self.answers += answers
        return answers

    def wait(self, duration):
        end = self.now + duration
        while self.now < end:
            self.now = min(end, self.now + 50 * MS)
            self.reports += self._monitor.poll(self.now, self.now / SECOND)

    def run(self, count, names=("a",), step=10 * MS):
        for _ in range(count):
            self.wait(step)
            self.send(self.stamp, names)

    def follow(self, count, position, step=10 * MS, names=("a",)):
        """As `run`, with the value `position(seconds)`."""
        for _ in range(count):
            self.wait(step)
            self.send(self.stamp, names, [position(self.now / SECOND)] * len(names))

    def change(self, **parameters):
        self.stream.configure(self.stream.config.changed(parameters))

    def results(self, name="a"):
        return [
            r for a in self.answers for n, r in zip(a.names, a.results, strict=True) if n == name
        ]

    def status(self, name="a"):
        return self.results(name)[-1].status

    def drops(self):
        return dict(self.stream.all_drops())

    def reports_on(self, name="a"):
        return [report for report in self.reports if report.name == name]

    def report(self, name="a"):
        return self.reports_on(name)[-1]

    def said(self, words, name="a"):
        """The levels of the reports with these words."""
        return {r.level for r in self.reports_on(name) if words in r.message}

    def assert_sound(self, name="a"):
        """No false alarm, no broken bound and no spike, not even a fall to zero, once the speed
        has been found. Certified in the end."""
        found = False
        for result in self.results(name):
            error = abs(result.velocity - SPEED)
            found = found or result.status == "certified"
            assert result.status != "violated"
            assert error <= result.error_bound
            assert error <= 0.4 if found else -0.4 <= result.velocity <= SPEED + 0.4
        assert self.status(name) == "certified"
