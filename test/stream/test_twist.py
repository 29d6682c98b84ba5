import math

import numpy as np
import pytest

from stdiff_ros.core.settings import ESTIMATORS
from stdiff_ros.stream.twist import TwistEstimator
from support.feeder import EPOCH, MS, SECOND, Feeder
from support.rover import BASES, RADIUS, SEPARATION, Rover

AXES = [0, 1, 5]


class Drive(Feeder):
    """A rover's wheels at 100 Hz. `twists` has all that would go out."""

    def __init__(self, kind="differential", rate=0, **parameters):
        self.rover = Rover(kind)
        super().__init__(**{**self.rover.parameters, "rate": rate, **parameters})
        self.estimator = TwistEstimator(self.stream, self.stream.config.base)
        self.twists = []

    def go(self, count, groups=None, stagger=0, **faults):
        """Each of `groups` of wheels has a message of its own, `stagger` after the last."""
        groups = groups or [self.rover.wheels]
        for _ in range(count):
            results = []
            for names in groups:
                self.wait(stagger)
                angles = self.rover.angles(self.now / SECOND) | faults
                results = self.send(self.stamp, names, [angles.get(name, 0.0) for name in names])
                self.update([] if self.stream.config.rate else results)
            self.wait(10 * MS - stagger * len(groups))
            self.update([self.ticker.tick(self.now)] if self.stream.config.rate else [])
        return self

    def update(self, results):
        self.twists += filter(None, map(self.estimator.update, results))

    def known(self):
        return [twist for twist in self.twists if twist.velocities]

    def assert_sound(self):
        assert (np.diff([twist.stamp for twist in self.twists]) > 0).all()
        for twist in self.known():
            truth = self.rover.twist((twist.stamp - EPOCH) / SECOND)
            errors = abs(np.take(twist.velocities, AXES) - truth)
            assert (errors <= np.take(twist.bounds, AXES)).all()
            assert np.isfinite(twist.covariance).all()
        assert all(t.bounds == [math.inf] * 6 for t in self.twists if not t.velocities)


@pytest.mark.parametrize("rate", [0, 100])
@pytest.mark.parametrize("stagger", [None, 0, 2 * MS], ids=["together", "apart", "staggered"])
@pytest.mark.parametrize("kind", BASES)
def test_the_twist_is_within_its_bound_and_adds_up_to_the_arc(kind, stagger, rate):
    drive = Drive(kind, rate, estimator="adaptive")
    drive.go(400, None if stagger is None else [[w] for w in drive.rover.wheels], stagger or 0)
    drive.assert_sound()
    twists = drive.known()
    assert len(twists) >= 398
    assert max(twists[-1].bounds) < 0.5
    times = [(twist.stamp - EPOCH) / SECOND for twist in twists]
    assert drive.rover.miss(times, [np.take(t.velocities, AXES) for t in twists]) < 0.005


def test_wheels_with_one_stamp_in_separate_messages_give_the_same_twists():
    assert Drive().go(50, [["fr"], ["arm"], ["fl"]]).known() == Drive().go(50).known()


def test_a_slow_wheel_sets_the_pace_and_an_older_wheels_bound_grows():
    drive = Drive()
    for _ in range(100):
        drive.go(1).go(3, [["fl"]])
    drive.assert_sound()
    assert len(drive.twists) == 100
    drive.wait(200 * MS)
    drive.go(1, [["fr"]])  # The left wheel's last sample is 0.21 s old.
    wheels = drive.results("fl")[-1].error_bound + drive.results("fr")[-1].error_bound
    assert drive.twists[-1].bounds[0] == pytest.approx(RADIUS / 2 * (wheels + 20 * 0.21))


def test_a_lowered_limit_says_nothing_of_the_time_before_it():
    """The left wheel speeds up until L is lowered. The right one rests, and comes 50 ms late."""
    drive = Drive(max_acceleration=40.0, noise_bound=1e-6, estimator="adaptive")
    for count in range(6, 120):
        drive.now, speeding = count * 10 * MS, min(count / 100, 1)
        if count == 101:
            drive.change(max_acceleration=1.0)
        drive.update(
            drive.send(drive.stamp, ["fl"], [39 * speeding * (count / 100 - speeding / 2)])
        )
        drive.update(drive.send(drive.stamp - 50 * MS, ["fr"], [0.0]))
    assert len(drive.known()) > 100
    for twist in drive.known():
        speed = 39 * min((twist.stamp - EPOCH) / SECOND, 1)
        assert abs(twist.velocities[0] - RADIUS * speed / 2) <= twist.bounds[0]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_the_covariance_is_that_of_the_wheels_errors_and_slip(estimator):
    drive = Drive(estimator=estimator, **{"base.slip": 0.02}).go(150)
    wheels, twist = [drive.results(name)[-1] for name in ("fl", "fr")], drive.twists[-1]
    bounds = np.array([wheel.error_bound for wheel in wheels])
    stddevs = [w.stddev if estimator == "adaptive" else w.error_bound / 3**0.5 for w in wheels]
    variances = np.square(stddevs) + np.square([0.02 * wheel.velocity for wheel in wheels])
    jacobian = RADIUS * np.array([[0.5, 0.5], [-1 / SEPARATION, 1 / SEPARATION]])
    covariance = np.diag([0, 1e-5, 1e6, 1e6, 1e6, 0])
    covariance[np.ix_([0, 5], [0, 5])] = jacobian @ np.diag(variances) @ jacobian.T
    assert twist.covariance == pytest.approx(covariance.ravel(), rel=1e-9)
    assert twist.bounds[::5] == pytest.approx(abs(jacobian) @ bounds)


@pytest.mark.parametrize("rate", [0, 100])
@pytest.mark.parametrize("fault", [{"groups": [["fl"]]}, {"fr": math.nan}], ids=["silent", "NaN"])
def test_a_stale_wheel_stops_the_twist_until_it_is_back(fault, rate):
    drive = Drive(rate=rate, timeout=0.1).go(100).go(12, **fault)
    before = len(drive.twists)
    drive.go(30, **fault)
    assert [twist.velocities for twist in drive.twists[before:]] == [[]] * 30
    assert drive.go(20).twists[-1].velocities
    drive.assert_sound()


@pytest.mark.parametrize("rate", [0, 100])
def test_an_alarm_stops_the_twist(rate):
    drive = Drive(rate=rate).go(100).go(1, fr=-1.0)
    assert not drive.twists[-1].velocities
    assert drive.go(100).twists[-1].velocities
    drive.assert_sound()


@pytest.mark.parametrize("joints", [[], ["fl", "fr"]])
def test_a_wheel_that_is_never_seen_is_named(joints):
    drive = Drive(joints=joints).go(400, [["fl"]])
    assert (len(drive.twists), drive.known()) == (400, [])
    said = drive.report("fr" if joints else "/topic").message
    assert "never seen" in said and "fr" in said.replace("from", "")


def test_the_twist_follows_a_bag_that_loops():
    drive = Drive().go(200)
    drive.offset -= 2 * SECOND
    assert drive.go(50).known()[-1].stamp == drive.stamp - 10 * MS


def test_no_wheel_from_before_a_reset_is_used():
    drive = Drive().go(100).go(1, [["fr"]])
    drive.stream.reset()
    before = len(drive.known())
    assert len(drive.go(5, [["fl"]]).known()) == before


@pytest.mark.parametrize("held", [["fr"], ["fl", "fr"]])
def test_a_wheel_that_its_link_holds_up_stops_the_twist(held):
    drive = Drive().go(100, [["fl"], ["fr"], ["arm"]])
    prompt = [[name] for name in ("fl", "arm") if name not in held]
    drive.go(100, prompt)
    before = len(drive.known())
    for _ in range(100):
        sent = drive.now - SECOND
        for name in held:
            angle = drive.rover.angles(sent / SECOND)[name]
            drive.update(drive.stream.feed(EPOCH + sent, 0, sent, [name], [angle]))
        drive.go(1, prompt)
    assert len(drive.known()) == before
    drive.assert_sound()
