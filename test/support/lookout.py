"""Watches `~/overspeed` of the node's own `Server` on a made-up clock, and searches for a false
message that goes out while the joint is too fast."""

from collections import deque
from contextlib import ExitStack
from unittest.mock import patch

import numpy as np

from stdiff_ros.config.config import make_config
from stdiff_ros.core.settings import ESTIMATORS
from stdiff_ros.diagnostics.health import Graph, Monitor
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport import inbox, overspeed, server
from stdiff_ros.transport.outlet import Outlet
from stdiff_ros.transport.sender import Sender
from stdiff_ros.transport.simtime import SimulatedStopwatch
from support.feeder import EPOCH, MS, SECOND

HEALTH = 50 * MS


class Lookout(ExitStack):
    """`now` is in nanoseconds since the start. With a `clock_step` the node follows a /clock that
    moves in such steps, while `clock_runs`. Other keywords are the node's parameters."""

    def __init__(self, clock_step=0, **parameters):
        super().__init__()
        self.now, self.said, self.reports = 0, [], {}
        self._clock_step, self.clock_runs, self._coming = clock_step, True, deque()
        for module in (inbox, overspeed, server):
            self.enter_context(patch.object(module, "monotonic_ns", lambda: self.now))
        for module in (inbox, overspeed):
            self.enter_context(patch.object(module, "time_ns", lambda: EPOCH + self.now))
        self.enter_context(patch.object(inbox, "thread_time_ns", lambda: 0))
        defaults = {"max_acceleration": 10, "noise_bound": 0.001, "speed_limit": 1, "rate": 0}
        config = make_config(defaults | parameters)
        self.stream = stream = Stream(config, answers=not config.rate)
        self._inbox = inbox.Inbox(stream, self._take, self._decode, 2000, False, lambda: 1)
        sender = Sender(stream, lambda name: Outlet(self._hear if name == "overspeed" else id, int))
        self.server = server.Server(stream, self._inbox, sender, print, int, list)
        self.server.follow(SimulatedStopwatch() if clock_step else None)
        self._monitor = Monitor(stream, "/topic", lambda: Graph(1, str, False))

    @property
    def over(self):
        return self.said[-1][1]

    def since(self, time):
        return {value for when, value in self.said if when >= time}

    def change(self, **parameters):
        self.stream.configure(self.stream.config.changed(parameters))

    def deliver(self, stamp, sent, **positions):
        """A message comes now. `sent` is its publisher's date."""
        message = Message(stamp, 0, tuple(positions), list(positions.values()))
        self._coming.append((message, {"source_timestamp": sent}))
        self.server.drain()

    def advance(self, end):
        """Serve /clock and the timers."""
        rate, clock = self.stream.config.rate, self._inbox.simulation
        tick = round(SECOND / rate) if rate else 0
        periods = [period for period in (self._clock_step, tick, HEALTH) if period]
        while (due := min(self.now // p * p + p for p in periods)) <= end:
            self.now = due
            if clock and self.clock_runs and not due % self._clock_step:
                clock.read(EPOCH + due)
            if tick and self.clock_runs and not due % tick:
                self.server.tick()
            if not due % HEALTH:
                self.server.overspeed.keep_alive()
                reports = self._monitor.poll(self.server.served_until(), due / SECOND)
                self.reports |= {report.name: report for report in reports}
        self.now = end

    def follow(self, seconds, position, names="a", late=0, offset=EPOCH):
        """Sample `position(seconds)` at 100 Hz. The driver sends each sample `late`."""
        for _ in range(round(100 * seconds)):
            self.advance(self.now + 10 * MS)
            taken = self.now - late
            positions = dict.fromkeys(names, position(taken / SECOND))
            self.deliver(offset + taken, EPOCH + self.now, **positions)

    def _take(self):
        return (b"", self._coming[0][1]) if self._coming else None

    def _decode(self, _):
        return self._coming.popleft()[0]

    def _hear(self, data):
        self.said.append((self.now, bool(data[4])))


def _motion(rng, L, limit, count):
    """(positions, velocities) at each millisecond. It rests, and passes the limit at full L."""
    velocities, speed = [], 0.0
    while len(velocities) < count:
        goal = limit * rng.choice([0, 0, rng.uniform(-1, 1), -1.3, 1.3])
        ramp = np.linspace(speed, goal, int(abs(goal - speed) / L * 1001) + 2)
        velocities += [*ramp, *[speed := goal] * rng.integers(0, 500)]
    velocities = np.array(velocities[:count])
    return np.cumsum(np.r_[0, velocities[1:] + velocities[:-1]]) / 2000, velocities


def _delays(rng, times, most):
    """In milliseconds: none, jitter, a step that lasts, a queue that grows, or stalls."""
    after = np.maximum(times - rng.integers(500, 2000), 0)
    return [
        0 * times,
        rng.integers(0, most // 10, len(times)) * (after > 0),
        most * (after > 0),
        after * most // 5000,
        -after % most,
    ][rng.integers(5)]


def sweep(seed, seconds):
    """(the largest speed over its limit at a false message, how many messages were false).

    L and N hold. The driver and the link delay samples, the clocks differ, time may be simulated,
    and the settings change. A foreign clock hides the delay that the first sample has, so it has
    none. It may drift by a thousandth, so the speed may be L times as much of the time too large.
    """
    rng = np.random.default_rng(seed)
    L, N, count = 10 ** rng.uniform(0, 1.5), 10 ** rng.uniform(-6, -3), 1000 * seconds
    limit = most = 2 * np.sqrt(N * L) + L * rng.uniform(0.05, 0.6)
    positions, velocities = _motion(rng, L, limit, count)
    times = np.arange(0, count, rng.choice([2, 10, 30]))
    times = times[(rng.random(len(times)) > rng.choice([0, 0.3])) & (times % 4000 < 3400)]
    # The noise hides each rise of the speed.
    noise = -np.sign(positions[times] - positions[np.maximum(times - 20, 0)]) * (times % 40 < 20)
    offset = int(rng.choice([EPOCH, EPOCH, SECOND, EPOCH + 3600 * SECOND, EPOCH + 200 * MS]))
    usual = rng.choice([0, 30, 150]) * (offset == EPOCH)
    sent = np.maximum.accumulate(times + usual + _delays(rng, times, rng.integers(20, 700)))
    taken = np.maximum.accumulate(sent + _delays(rng, times, rng.integers(20, 700)))
    clock_step = int(rng.choice([0, 0, 0, MS, 20 * MS]))
    parameters = {"max_acceleration": L, "noise_bound": N, "speed_limit": limit}
    parameters |= {"rate": int(rng.choice([0, 10, 100])), "guard": bool(seed % 3)}
    worst, false = 0.0, 0
    with Lookout(clock_step, estimator=ESTIMATORS[seed % 2], **parameters) as node:
        for time, shift, left, came in zip(times, noise, sent, taken, strict=True):
            if came >= count:
                break
            node.advance(int(came) * MS)
            date = int(left) * MS + (EPOCH if offset == SECOND else offset)
            node.deliver(offset + int(time) * MS, date, a=positions[time] + N * shift)
            for when, over in node.said:
                drift = L * when / SECOND / 1000 * (offset != EPOCH)
                worst = max(worst, (not over) * (abs(velocities[when // MS]) - drift) / limit)
                false += not over
            node.said.clear()
            if rng.random() < 3 / len(times):
                limit, more = most * rng.uniform(0.5, 1), rng.choice([1, 2], 2)
                node.change(
                    speed_limit=limit, max_acceleration=L * more[0], noise_bound=N * more[1]
                )
            if offset == EPOCH and rng.random() < 1 / len(times):
                node.server.reset()
    return worst, false
