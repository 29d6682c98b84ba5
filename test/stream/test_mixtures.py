"""Every kind of fault, in random mixtures, against a motion whose velocity is known."""

import math

from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from stdiff_ros.core.settings import ESTIMATORS
from support.feeder import MS, SECOND, Feeder

NAMES = ("a", "b", "c")
some_names = st.permutations(NAMES).flatmap(lambda order: st.sampled_from([order, order[:1]]))


@seed(0)
class Mixtures(RuleBasedStateMachine):
    """The motion is a function of the sensor's clock, so that L and N hold however that jumps."""

    def __init__(self):
        super().__init__()
        self.feeder = Feeder(**{"joint.c.wrap_period": math.tau, "joint.b.estimator": "adaptive"})
        self.sent = self.answered = 0

    def truth(self, stamp):
        phase = 3 * (stamp % round(math.tau * SECOND)) / SECOND
        return math.sin(phase), 3 * math.cos(phase)

    def send(self, stamp, names):
        position = round(self.truth(stamp)[0], 3)
        self.feeder.send(
            stamp, names, [position % math.tau if n == "c" else position for n in names]
        )
        self.sent += len(names)

    @rule(count=st.integers(1, 30), step=st.sampled_from([1, 10, 40]), names=some_names)
    def samples(self, count, step, names):
        for _ in range(count):
            self.feeder.wait(step * MS)
            self.send(self.feeder.stamp, names)

    @rule(shift=st.sampled_from([0, -3, -25, -4000, 86_400_000]), names=some_names)
    def stray_stamp(self, shift, names):
        self.send(self.feeder.stamp + shift * MS, names)

    @rule(seconds=st.sampled_from([-1000, -2, 3, 5000]))
    def clock_jump(self, seconds):
        self.feeder.offset += seconds * SECOND

    @rule(milliseconds=st.sampled_from([200, 700, 4000]))
    def dropout(self, milliseconds):
        self.feeder.wait(milliseconds * MS)

    @rule(
        message=st.sampled_from(
            [
                (["a"], [math.nan]),
                (["b"], [1e308]),
                (["a", "a"], [1.0, 2.0]),
                (["a"], []),
                ([], [1]),
            ]
        )
    )
    def malformed(self, message):
        self.feeder.send(self.feeder.stamp + 1, *message)
        self.sent += max(1, len(message[0]))

    @rule(
        L=st.floats(9.1, 30),
        N=st.floats(6e-4, 0.01),
        guard=st.booleans(),
        estimator=st.sampled_from(ESTIMATORS),
    )
    def change_settings(self, L, N, guard, estimator):
        change = {"max_acceleration": L, "noise_bound": N, "guard": guard, "estimator": estimator}
        self.feeder.change(**change)

    @rule()
    def reset(self):
        self.feeder.stream.reset()
        self.feeder.ticker.reset()

    @rule()
    def tick(self):
        if tick := self.feeder.ticker.tick(self.feeder.now):
            assert all(map(math.isfinite, tick.positions + tick.velocities))
            for velocity, bound in zip(tick.velocities, tick.bounds, strict=False):
                assert abs(velocity - self.truth(tick.stamp)[1]) <= bound

    @invariant()
    def answers_are_sound(self):
        for answer in self.feeder.answers:
            stamp, results = answer.stamp, answer.results
            for position, velocity, _, _, bound, status in results:
                assert math.isfinite(position)
                assert abs(velocity) < 6
                assert abs(velocity - self.truth(stamp)[1]) <= bound
                assert status != "violated"
            self.answered += len(results)
        self.feeder.answers.clear()

    def teardown(self):
        """Clean input brings every joint back, and each sample was used or counted."""
        self.samples(60, 10, NAMES)
        assert [self.feeder.status(name) for name in NAMES] == ["certified"] * 3
        self.answers_are_sound()
        assert self.sent == self.answered + sum(self.feeder.drops().values())


TestMixtures = Mixtures.TestCase
TestMixtures.settings = settings(
    max_examples=200, stateful_step_count=30, deadline=None, database=None, phases=[Phase.generate]
)
