"""Every kind of fault, in random mixtures, against a motion whose velocity is known."""

import math
import random

import pytest

from stdiff_ros.core.settings import ESTIMATORS
from support.feeder import MS, SECOND, Feeder

NAMES = ("a", "b", "c")
MALFORMED = [
    (["a"], [math.nan]),
    (["b"], [1e308]),
    (["a", "a"], [1.0, 2.0]),
    (["a"], []),
    ([], [1]),
]


def truth(stamp):
    """A function of the sensor's clock, so that L and N hold however that jumps."""
    phase = 3 * (stamp % round(math.tau * SECOND)) / SECOND
    return math.sin(phase), 3 * math.cos(phase)


class Mixture:
    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.feeder = Feeder(**{"joint.c.wrap_period": math.tau, "joint.b.estimator": "adaptive"})
        self.sent = self.answered = 0

    def some_names(self):
        return self.rng.sample(NAMES, self.rng.choice([1, 3]))

    def send(self, stamp, names):
        position = round(truth(stamp)[0], 3)
        self.feeder.send(
            stamp, names, [position % math.tau if n == "c" else position for n in names]
        )
        self.sent += len(names)

    def run(self, count, step, names):
        for _ in range(count):
            self.feeder.wait(step * MS)
            self.send(self.feeder.stamp, names)

    def few_samples(self):
        self.run(self.rng.randint(1, 3), self.rng.choice([1, 10, 40]), self.some_names())

    def samples(self):
        self.run(self.rng.randint(1, 30), self.rng.choice([1, 10, 40]), self.some_names())

    def stray_stamp(self):
        shift = self.rng.choice([0, -3, -25, -4000, 86_400_000])
        self.send(self.feeder.stamp + shift * MS, self.some_names())

    def clock_jump(self):
        self.feeder.offset += self.rng.choice([-1000, -2, 3, 5000]) * SECOND

    def dropout(self):
        self.feeder.wait(self.rng.choice([200, 700, 4000]) * MS)

    def malformed(self):
        names, positions = self.rng.choice(MALFORMED)
        self.feeder.send(self.feeder.stamp + 1, names, positions)
        self.sent += max(1, len(names))

    def change_settings(self):
        self.feeder.change(
            max_acceleration=self.rng.uniform(9.1, 30),
            noise_bound=self.rng.choice([6e-4, self.rng.uniform(6e-4, 0.01)]),
            guard=self.rng.random() < 0.5,
            estimator=self.rng.choice(ESTIMATORS),
        )

    def reset(self):
        self.feeder.stream.reset()
        self.feeder.ticker.reset()

    def tick(self):
        if tick := self.feeder.ticker.tick(self.feeder.now):
            assert all(map(math.isfinite, tick.positions + tick.velocities))
            for velocity, bound in zip(tick.velocities, tick.bounds, strict=False):
                assert abs(velocity - truth(tick.stamp)[1]) <= bound

    def check_answers(self):
        for answer in self.feeder.answers:
            for position, velocity, _, _, bound, status in answer.results:
                assert math.isfinite(position)
                assert abs(velocity) < 6
                assert abs(velocity - truth(answer.stamp)[1]) <= bound
                assert status != "violated"
            self.answered += len(answer.results)
        self.feeder.answers.clear()


@pytest.mark.parametrize("seed", range(200))
def test_every_answer_is_sound_and_clean_input_brings_every_joint_back(seed):
    mix = Mixture(seed)
    events = [mix.few_samples, mix.samples, mix.stray_stamp, mix.clock_jump, mix.dropout]
    events += [mix.malformed, mix.change_settings, mix.reset, mix.tick]
    for event in mix.rng.choices(mix.rng.sample(events, mix.rng.randint(5, 9)), k=30):
        event()
        mix.check_answers()
    mix.run(60, 10, NAMES)
    assert [mix.feeder.status(name) for name in NAMES] == ["certified"] * 3
    mix.check_answers()
    assert mix.sent == mix.answered + sum(mix.feeder.drops().values())
