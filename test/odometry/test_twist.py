import math

import numpy as np
import pytest

from stdiff_ros import differentiate
from stdiff_ros.odometry.twist import twist_of
from stdiff_ros.stream.message import Message
from support.drive import AXES, Drive
from support.feeder import EPOCH, MS, SECOND
from support.motion import bang_bang
from support.rover import BASES, RADIUS, SEPARATION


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


@pytest.mark.parametrize("left", ["fl", "fr"])
def test_such_wheels_are_in_step_again_after_one_has_lost_a_message(left):
    apart = [["fl"], ["fr"]]
    drive, whole = Drive().go(50, apart).go(1, [[left]]).go(50, apart), Drive().go(101)
    assert drive.odometer.has_axes
    assert drive.twists[-1].bounds == pytest.approx(whole.twists[-1].bounds, rel=1e-3)
    assert drive.twists[-1].odometry.pose == pytest.approx(whole.twists[-1].odometry.pose, abs=1e-6)


def test_later_messages_do_not_change_the_twist_of_an_answer():
    drive = Drive(estimator="adaptive").go(50).go(1, fr=-1.0).go(50)
    drive.stream.reset()
    assert [twist_of(answer) for answer in drive.answers] == drive.twists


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


JACOBIAN = RADIUS * np.array([[0.5, 0.5], [-1 / SEPARATION, 1 / SEPARATION]])


def twist_covariance(wheels, wheel_variances, axis_variances):
    """With a slip of 2%."""
    variances = wheel_variances + np.square([0.02 * wheel.velocity for wheel in wheels])
    covariance = np.diag([0, 1e-5, 1e6, 1e6, 1e6, 0])
    planar = JACOBIAN @ np.diag(variances) @ JACOBIAN.T + np.diag(axis_variances)
    covariance[np.ix_([0, 5], [0, 5])] = planar
    return covariance.ravel()


def test_the_papers_twist_has_the_covariance_of_the_wheels_bounds_and_slip():
    drive = Drive(**{"base.slip": 0.02}).go(150)
    wheels, twist = [drive.results(name)[-1] for name in ("fl", "fr")], drive.twists[-1]
    bounds = np.array([wheel.error_bound for wheel in wheels])
    assert twist.covariance == pytest.approx(twist_covariance(wheels, bounds**2 / 3, [0, 0]))
    assert twist.bounds[::5] == pytest.approx(abs(JACOBIAN) @ bounds)


def test_wheels_that_are_read_together_have_the_covariance_of_the_axes_and_slip():
    drive = Drive(estimator="adaptive", **{"base.slip": 0.02}).go(150)
    wheels, times = [drive.results(name)[-1] for name in ("fl", "fr")], np.arange(150) / 100
    angles = np.array([[*drive.rover.angles(time).values()] for time in times])
    axes = [differentiate(times, angles @ gains).stddev[-1] ** 2 for gains in JACOBIAN]
    beyond_slip = drive.twists[-1].covariance - twist_covariance(wheels, 0, [0, 0])
    assert beyond_slip[::35] == pytest.approx(axes, rel=0.02)  # The filters amplify rounding.
    assert beyond_slip[1:35] == pytest.approx(0, abs=1e-15)


def test_wheels_with_no_common_stamp_have_the_covariance_of_their_errors_and_slip():
    """The left wheel's result is 1 ns old, which adds a little to its error."""
    drive = Drive(estimator="adaptive", **{"base.slip": 0.02}).go(150, [["fl"], ["fr"]], 1)
    wheels = [drive.results(name)[-1] for name in ("fl", "fr")]
    expected = twist_covariance(wheels, np.square([wheel.stddev for wheel in wheels]), [0, 0])
    assert drive.twists[-1].covariance == pytest.approx(expected, rel=1e-5)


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


@pytest.mark.parametrize("back", [2 * SECOND, 400 * MS])
def test_the_twist_follows_a_bag_that_loops(back):
    drive = Drive().go(200)
    drive.offset -= back
    assert drive.go(10).known()[-1].stamp == drive.stamp - 10 * MS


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
            drive.update(drive.stream.feed(Message(EPOCH + sent, 0, [name], [angle], arrival=sent)))
        drive.go(1, prompt)
    assert len(drive.known()) == before
    drive.assert_sound()


def test_a_raised_limit_reaches_a_wheel_that_came_before_it():
    drive = Drive(max_acceleration=2.0, noise_bound=0.02, estimator="adaptive")
    for count in range(106):
        drive.now, since = count * 10 * MS, max(0, count - 100) / 100
        drive.update(drive.send(drive.stamp, ["fl"], [39 * since**2 / 2 - 0.02 * (since > 0.035)]))
        if count == 105:
            drive.change(**{"joint.fl.max_acceleration": 40.0})
        drive.update(drive.send(drive.stamp, ["fr"], [0.0]))
    twist = drive.twists[-1]
    assert abs(twist.velocities[0] - RADIUS * 39 * since / 2) <= twist.bounds[0]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", BASES)
def test_an_axis_is_within_its_bound_when_the_wheels_take_l_and_n_to_their_limits(kind, seed):
    rng, drive = np.random.default_rng(seed), Drive(kind, estimator="adaptive", noise_bound=0.0011)
    wheels = [bang_bang(rng, 150, 20.0, 0.001, 2.0**-7) for _ in drive.rover.wheels]
    jacobian = np.array(drive.stream.config.base.jacobian)
    order = [drive.rover.wheels.index(name) for name in drive.stream.config.base.wheels]
    truths = jacobian @ [wheels[at].velocity for at in order]
    for at in range(150):
        drive.now = at * SECOND // 128
        drive.update(drive.send(drive.stamp, drive.rover.wheels, [w.values[at] for w in wheels]))
    found, bounds = (
        np.array([getattr(t, key) for t in drive.twists[1:]])[:, AXES]
        for key in ("velocities", "bounds")
    )
    assert (abs(found - truths.T[1:]) <= bounds).all()
