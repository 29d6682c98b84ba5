"""Many joints through the stream layer, with a fault every few seconds, against the truth."""

import math
import struct
from collections import Counter

import numpy as np

from stdiff_ros.config.config import make_config
from stdiff_ros.core.settings import ESTIMATORS
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.outputs.ticker import Ticker
from stdiff_ros.stream.stream import Stream
from support.feeder import EPOCH, MS, SECOND

L, N = 10.0, 0.001
FAULTS = (
    *("duplicate", "late", "redelivered", "ahead", "nan", "empty", "gaps", "pairs"),
    *("clock back", "clock forward", "two clocks", "limits", "estimator"),
    *("glitch", "flipped bit", "bad start", "homing", "freeze", "batches", "repeats"),
)
SPIKE = 3.0
"""A spike is an error above this, in rad/s, and above half the speed. So a fall to zero counts."""


class Scene:
    """A few seconds of samples, with one fault at row `at`. Times are in nanoseconds."""

    def __init__(self, start, step, length, at):
        self.at = at
        self.times = start + step * np.arange(1, length + 1)
        self.read = self.stamps = None  # When the value was read, and its stamp, if not `times`.
        self.errors = np.zeros(length)
        self.false = np.zeros(length, bool)  # N is broken. Only a fast joint is sure to show it.
        self.blind = np.zeros(length, bool)  # The samples do not tell the speed.
        self.strays = []  # (row, shift of its stamp) for more messages before row `at`.


class Soak:
    """Every second joint is adaptive, every second pair wraps, and every second four are fast."""

    def __init__(self, seed, joints, step=None):
        self.rng = rng = np.random.default_rng(seed)
        self.step = (step or int(rng.choice([1, 2, 5, 10]))) * MS
        self.names = tuple(f"j{k}" for k in range(joints))
        number = np.arange(joints)
        self.wraps, self.fast = number // 2 % 2 == 1, number // 4 % 2 == 0
        self.speed = self.fast * rng.choice([-1, 1], joints) * rng.uniform(10, 20, joints)
        self.pace, self.phase = rng.uniform(3.3, 8, joints), rng.uniform(0, 7, joints)
        self.size = L * rng.uniform(0.3, 0.999, joints) / self.pace**2
        parameters = {"max_acceleration": L, "noise_bound": N}
        for k, name in enumerate(self.names):
            parameters[f"joint.{name}.estimator"] = ESTIMATORS[k % 2]
            parameters[f"joint.{name}.wrap_period"] = math.tau * self.wraps[k]
        # One run in four has a sample_period that is a little wrong, and faults that keep the grid.
        self.faults = FAULTS
        if seed % 4 == 3:
            parameters["sample_period"] = self.step / SECOND * rng.uniform(0.992, 1.008)
            parameters["max_acceleration"] = 1.02 * L
            self.faults = [f for f in FAULTS if f not in ("gaps", "pairs", "batches", "limits")]
        self.stream = Stream(make_config(parameters))
        self.ticker = Ticker(self.stream)
        self.now, self.offset, self.home, self.settling = 0, EPOCH, 0.0, True
        self.counts = Counter()

    def truth(self, times):
        seconds = np.asarray(times)[:, None] / SECOND
        angle = self.pace * seconds + self.phase
        position = self.speed * seconds + self.size * np.sin(angle)
        return position, self.speed + self.size * self.pace * np.cos(angle)

    def run(self, samples):
        while self.counts["samples"] < samples:
            self.play(self.faults[self.rng.integers(len(self.faults))])
        return self.counts

    def play(self, fault):
        length = int(self.rng.integers(3 * SECOND, 6 * SECOND)) // self.step
        scene = Scene(self.now, self.step, length, SECOND // 2 // self.step)
        self.stage(fault, scene)
        position, _ = self.truth(scene.times if scene.read is None else scene.read)
        rounding = np.round(position / (2 * N)) * (2 * N) - position
        values = position + 0.999 * rounding + (self.home + scene.errors)[:, None]
        self.home += scene.errors[-1]
        rows = np.where(self.wraps, values % math.tau, values)
        self.check(fault, scene, values, self.send(fault, scene, rows))
        self.now = int(scene.times[-1])
        self.counts["faults"] += 1

    def stage(self, fault, scene):
        rng, at, step, times = self.rng, scene.at, self.step, scene.times
        during = slice(at, at + int(rng.uniform(0.2, 0.6) * SECOND) // step)
        after = slice(during.stop, during.stop + 100 * MS // step)
        shown = slice(at, at + 100 * MS // step)
        if self.settling:
            scene.blind[: at - 1], self.settling = True, False
        if fault in ("duplicate", "late", "ahead", "redelivered"):
            back = {"duplicate": [1], "late": [5], "ahead": [1], "redelivered": [4, 3, 2]}[fault]
            scene.strays = [(at - k, 86400 * SECOND * (fault == "ahead")) for k in back]
        elif fault == "gaps":
            count = rng.integers(1, 9)
            lengths = rng.choice([0, 0, 300, 300, 1000, 4000], count) * MS
            times[at:] += np.cumsum(np.pad(lengths, (0, len(times) - at - count)))
            scene.blind[at : at + count + SECOND // step] = True
        elif fault == "pairs":
            times[at::2] -= step - MS // 10
        elif fault in ("clock back", "clock forward"):
            jump = -100 * SECOND if fault == "clock back" else 5 * SECOND
            scene.stamps = times + jump * (np.arange(len(times)) >= at)
        elif fault in ("glitch", "flipped bit", "homing", "bad start"):
            size = math.pi if fault in ("flipped bit", "bad start") else rng.uniform(0.05, 2)
            row = at + rng.integers(3) * (fault == "bad start")
            scene.errors[row : None if fault == "homing" else row + 1] = size * rng.choice([-1, 1])
            scene.blind[shown] = fault == "bad start"
            scene.false[shown] = True
        elif fault in ("freeze", "repeats"):
            hold = len(times) if fault == "freeze" else rng.choice([2, 5, 10])
            scene.read = times.copy()
            scene.read[during] = times[at + np.arange(during.stop - at) // hold * hold]
            scene.false[at : after.stop] = True
            # Until the readings have stepped on a few times, they show an impact.
            scene.blind[at : after.stop if fault == "freeze" else at + 4 * hold] = True
        elif fault == "batches":
            scene.stamps, late = times.copy(), -(-times[during] // (16 * MS)) * 16 * MS
            scene.stamps[during] = late + (times[during] - late + 16 * MS) // 25
            scene.stamps = np.maximum.accumulate(scene.stamps - 40_000 * np.arange(len(times)))
            scene.stamps += 40_000 * np.arange(len(times))
            scene.false[at : after.stop] = True

    def interfere(self, fault, stamp, arrival):
        stream, rng = self.stream, self.rng
        if fault in ("nan", "empty"):
            values = [math.nan] * len(self.names) * (fault == "nan")
            stream.feed(Message(stamp - 1, 0, self.names, values, arrival=arrival))
        elif fault == "bad start":
            stream.reset()
        elif fault == "limits":
            limits = {
                "max_acceleration": L * rng.uniform(1, 2),
                "noise_bound": N * rng.uniform(1, 2),
            }
            stream.configure(stream.config.changed(limits))
        elif fault == "estimator":
            kinds = {f"joint.{name}.estimator": ESTIMATORS[rng.integers(2)] for name in self.names}
            stream.configure(stream.config.changed(kinds))

    def send(self, fault, scene, rows):
        """Returns the row and the packed numbers of each answer. Checks every tenth row's tick."""
        pack = struct.Struct(f"{3 * len(self.names)}d").pack

        def feed(stamp, arrival, row):
            for answer in stream.feed(
                Message(stamp, 0, names, rows[row].tolist(), arrival=arrival)
            ):
                numbers = pack(*answer.positions, *answer.velocities, *answer.bounds)
                found.append((row_of[answer.stamp], numbers))

        stream, names, found, ticks = self.stream, self.names, [], []
        arrivals = scene.times.tolist()
        stamps = (self.offset + (scene.times if scene.stamps is None else scene.stamps)).tolist()
        row_of = {stamp: row for row, stamp in enumerate(stamps)}
        alarms = [joint.pipeline.contradictions for joint in stream.joints.values()]
        for row, (stamp, arrival) in enumerate(zip(stamps, arrivals, strict=True)):
            if row == scene.at:
                self.interfere(fault, stamp, arrival)
                for old, shift in scene.strays:
                    feed(stamps[old] + shift, arrival, old)
            if fault == "two clocks" and row == scene.at:
                stream.feed(
                    Message(stamp + 400 * MS, 0, ("other driver",), (0.0,), arrival=arrival)
                )
            feed(stamp, arrival, row)
            if row % 10 == 9 or row == len(rows) - 1:
                ticks.append((row, self.ticker.tick(arrival + MS // 2)))
        self.check_ticks(scene, stamps, ticks, alarms)
        self.offset = stamps[-1] - arrivals[-1]
        return found

    def check_ticks(self, scene, stamps, ticks, alarms):
        count = len(self.names)
        ticks = [(row, tick) for row, tick in ticks if tuple(tick.names[:count]) == self.names]
        rows = np.array([row for row, _ in ticks])
        velocity = np.array([tick.velocities[:count] for _, tick in ticks])
        bound = np.array([tick.bounds[:count] for _, tick in ticks])
        ahead = np.array([tick.stamp - stamps[row] for row, tick in ticks])
        wrong = ~(abs(velocity - self.truth(scene.times[rows] + ahead)[1]) <= bound)
        # Just after the clock has jumped, a tick is still in the old one.
        claimed = ~scene.false[rows] & (abs(ahead) < SECOND)
        self.counts["broken bounds"] += int(wrong[claimed].sum())
        for k, before in enumerate(alarms[:count]):
            raised = self.stream.joints[self.names[k]].pipeline.contradictions > before
            self.counts["unseen alarms"] += raised and not np.isinf(bound[:, k]).any()
            self.counts["false alarms"] += raised and not scene.false.any()

    def check(self, fault, scene, values, found):
        rows = np.array([row for row, _ in found])
        numbers = np.frombuffer(b"".join(packed for _, packed in found))
        position, velocity, bound = numbers.reshape(len(rows), 3, -1).swapaxes(0, 1)
        _, truth = self.truth(scene.times[rows])
        error, trusted = abs(velocity - truth), np.isfinite(bound)
        calm = error <= np.maximum(SPIKE, abs(truth) / 2)
        shows = self.fast & (fault in ("glitch", "homing"))
        if fault == "freeze":  # It shows for as long as the joint cannot have stopped.
            since = (scene.times[rows, None] - scene.times[scene.at]) / SECOND
            speed = abs(self.truth(scene.times[[scene.at]])[1])
            shows = self.fast & (speed - self.stream.config.default.max_acceleration * since > 1)
        claimed = ~scene.false[rows, None] | shows
        astray = trusted & ~self.wraps & (abs(position - values[rows]) > 2.001 * N)
        self.counts["samples"] += error.size
        self.counts["bounded"] += int(trusted.sum())
        self.counts["broken bounds"] += int((claimed & (astray | ~(error <= bound))).sum())
        self.counts["spikes"] += int((~scene.blind[rows, None] & ~calm).sum())


FAILURES = ("broken bounds", "spikes", "false alarms", "unseen alarms")
