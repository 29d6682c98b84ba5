"""The pose from the counts, and the best guess of the twist."""

import cmath
import math

import numpy as np
import pytest

from stdiff_ros.odometry.pose import Pose
from support.drive import AXES, Drive, follow
from support.feeder import EPOCH, MS, NO_LIMITS, SECOND
from support.rover import BASES, RADIUS, SEPARATION, STEP

SETTINGS = {"paper": {}, "adaptive": {"estimator": "adaptive"}, "no limits": NO_LIMITS}
each_setting = pytest.mark.parametrize("settings", SETTINGS.values(), ids=SETTINGS)
FINE = np.arange(0, 8, 1e-4)


def off(odometry, place, heading):
    """(metres, degrees) from that pose."""
    x, y, found = odometry.pose
    return abs(complex(x, y) - place), abs(math.degrees(math.remainder(found - heading, math.tau)))


def roll(left, right, settings, reading=None, silent=(0, 0), step=10, **parameters):
    """Wheels at these speeds, given at `FINE` times. `reading(time, angle, angle_at)` is what the
    right one reports. Returns, for each message, the time, the odometry and the true state."""
    angles = np.cumsum([left, right], axis=1) * 1e-4 + [[40.0], [300.0]]
    headings = np.cumsum(right - left) * 1e-4 * RADIUS / SEPARATION
    places = np.cumsum((left + right) / 2 * np.exp(1j * headings)) * 1e-4 * RADIUS
    drive, found = Drive(**settings, **parameters), []
    for at in range(0, len(FINE), 10 * step):
        if not silent[0] <= FINE[at] < silent[1]:
            first, second = angles[:, at]
            if reading:
                second = reading(FINE[at], second, lambda t: angles[1, round(t * 1e4)])
            drive.now = at * MS // 10
            drive.update(
                drive.send(drive.stamp, ["fl", "fr"], [first // STEP * STEP, second // STEP * STEP])
            )
            assert drive.twists[-1].stamp == drive.stamp
            speed = RADIUS * (left[at] + right[at]) / 2
            found.append((FINE[at], drive.twists[-1].odometry, places[at], headings[at], speed))
    return found


def cruise(speed):
    return speed * np.clip(FINE - 0.5, 0, 1) * np.clip(7.5 - FINE, 0, 1)


@each_setting
@pytest.mark.parametrize("rate", [0, 100])
@pytest.mark.parametrize("stagger", [None, 2 * MS], ids=["together", "staggered"])
@pytest.mark.parametrize("kind", BASES)
@pytest.mark.quick_one_in(5)
def test_the_pose_follows_the_arc(kind, stagger, rate, settings):
    drive = Drive(kind, rate, **settings)
    drive.go(300, None if stagger is None else [[w] for w in drive.rover.wheels], stagger or 0)
    assert len(drive.twists) >= 299
    for twist in drive.twists[10:]:
        time = (twist.stamp - EPOCH) / SECOND
        metres, degrees = off(twist.odometry, *drive.rover.pose(time))
        assert metres < 0.001 and degrees < 0.1
        errors = np.take(twist.odometry.velocities, AXES) - drive.rover.twist(time)
        assert abs(errors).max() < 0.15
    assert all(np.isfinite(each.odometry.covariance).all() for each in drive.twists[1:])


def test_with_no_limits_there_is_odometry_and_no_twist():
    drive = Drive(**NO_LIMITS).go(100)
    assert drive.known() == [] and all(twist.odometry for twist in drive.twists)
    drive.assert_sound()


FAULTS = {
    "glitch": lambda t, angle, _: angle + 50 * (3 <= t < 3.005),
    "small glitch": lambda t, angle, _: angle - 0.3 * (3 <= t < 3.005),
    "false run": lambda t, angle, _: angle + 2 * (3 <= t < 3.035),
    "run of zeros": lambda t, angle, _: angle * (not 3 <= t < 3.055),
    "homing": lambda t, angle, _: angle - 2 * (t >= 3),
    "reset": lambda t, angle, at: angle - at(3) * (t >= 3),
    "two resets": lambda t, angle, at: angle - (at(5) if t >= 5 else at(3) if t >= 3 else 0),
    "two false readings": lambda t, angle, _: angle + 99 * (3 <= t < 3.015) * (1 + (t > 3.005)),
    "zeros now and then": lambda t, angle, _: angle * (t < 1 or t % 1 > 0.005),
    "false first message": lambda t, angle, _: angle * (t > 0),
}


@each_setting
@pytest.mark.parametrize("speed", [0, 6])
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.quick_one_in(5)
def test_a_false_reading_moves_neither_the_pose_nor_the_twist(fault, speed, settings):
    for _, odometry, *pose, true_speed in roll(
        cruise(speed), cruise(speed / 2), settings, FAULTS[fault]
    ):
        metres, degrees = off(odometry, *pose)
        assert metres < 0.01 and degrees < 2
        assert abs(odometry.velocities[0] - true_speed) < 0.15
    assert off(odometry, *pose) < (0.002,)


@each_setting
@pytest.mark.parametrize("step", [2, 10, 50])
def test_a_wrap_is_no_motion(step, settings):
    found = roll(
        cruise(9),
        cruise(6),
        settings,
        lambda _, a, __: a % math.tau,
        step=step,
        wrap_period=math.tau,
    )
    assert max(off(odometry, *pose)[0] for _, odometry, *pose, _ in found) < 0.001


@each_setting
@pytest.mark.parametrize(("start", "first"), [(300, 0), (0, 0), (300, 0.5), (300, 250)])
def test_a_driver_that_reboots_does_not_move_the_pose(start, first, settings):
    """The base stops while the driver is away. Its `first` message may be false too."""

    def reading(time, angle, at):
        return angle - at(0) + start if time < 3 else first if time < 5.005 else angle - at(5)

    speed = cruise(6) * np.clip(abs(FINE - 4) - 1.2, 0, 1)
    for _, odometry, *pose, true_speed in roll(speed, speed / 2, settings, reading, (3, 5)):
        assert off(odometry, *pose)[0] < 0.002
        assert abs(odometry.velocities[0] - true_speed) < 0.15


@each_setting
@pytest.mark.parametrize(
    "speed", [cruise(6), 5.0 * (abs(FINE - 4) < 0.5)], ids=["cruising", "a whole move"]
)
def test_motion_during_a_silence_counts(speed, settings):
    _, odometry, *pose, _ = roll(speed, speed / 2, settings, silent=(3, 5))[-1]
    assert off(odometry, *pose)[0] < 0.001


@each_setting
@pytest.mark.parametrize("step", [2, 10, 50])
def test_a_wheel_that_snags_is_counted_and_doubted(step, settings):
    snags = (FINE > 3) * (FINE < 6) * (FINE % 0.25 < 0.125)
    found = roll(cruise(6), cruise(6) * ~snags, settings, step=step)
    metres, degrees = off(found[-1][1], *found[-1][2:4])
    assert metres < 0.005 and degrees < 0.5
    calm, snagging = (
        np.mean([odometry.covariance[35] for time, odometry, *_ in found if 0 < time - start < 1])
        for start in (2, 4)
    )
    assert calm < snagging < 100


@each_setting
@pytest.mark.parametrize("step", [10 * MS, SECOND])
def test_counters_that_are_reset_one_after_the_other_are_no_motion(step, settings):
    drive = Drive(**settings, timeout=5)
    for count in range(40):
        drive.now, scale = count * step, 100 if step < SECOND else 1
        readings = [scale * 2.0 * (count < 20), scale * 2.1 * (count < 21)]
        drive.update(drive.send(drive.stamp, ["fl", "fr"], readings))
    assert max(abs(np.array(twist.odometry.pose)).max() for twist in drive.twists) < 0.01
    guesses = [abs(twist.odometry.velocities[0]) for twist in drive.twists]
    assert max(guesses) < (0.01 if step < SECOND else 0.2)  # At 1 Hz, L and N allow that step.


def test_counters_that_restart_early_in_a_silence_do_not_move_the_pose_back():
    """At 4 rad/s. They read 13 rad before the silence, and 11.2 rad after it."""
    times = np.r_[0:2:0.02, 5:5.5:0.02]
    angles = np.where(times < 2, 5 + 4 * times, 4 * (times - 2.2))
    places, drive = follow(times, [angles, angles])
    assert np.diff(places.real).min() > 0
    assert places[-1].real == pytest.approx(RADIUS * 4 * 2.48)  # Only the silence is lost.
    assert drive.odometer.discarded_distance == pytest.approx(RADIUS * 1.8)


def test_a_counter_that_passes_zero_during_a_silence_has_not_restarted():
    speed = cruise(4) * (1 + 0.02 * (FINE > 3))
    _, odometry, *pose, _ = roll(speed, speed, {}, lambda _, a, at: a - at(3.5), (3, 4))[-1]
    assert off(odometry, *pose)[0] < 0.001


def test_a_restart_does_not_turn_into_motion_while_the_wheels_stand():
    times = np.r_[0:1:0.1, 3:33:0.1]
    angles = np.where(times < 1, 6 * times - 100, 0.0)
    places, _ = follow(times, [angles, angles])
    assert places[10:] == pytest.approx(RADIUS * 6.0)


def test_wheels_that_are_read_together_and_unevenly_make_no_yaw():
    """They are read 40 and 60 ms apart in turn, and stamped every 50 ms."""
    drive = Drive(max_acceleration=38.0, noise_bound=0.064, estimator="adaptive")
    for count in range(120):
        drive.now, since = count * 50 * MS, max(0, count / 20 + 0.005 * (-1) ** count - 4)
        angle = 5.8 * (since - 0.125) if since > 0.25 else 11.6 * since**2
        flicker = STEP * (count % 3 == 0 and not since)
        angles = [angle // STEP * STEP, angle // STEP * STEP + flicker]
        drive.update(drive.send(drive.stamp, ["fl", "fr"], angles))
    assert len(drive.known()) > 110
    assert max(abs(twist.velocities[5]) for twist in drive.known()) < 0.02


@pytest.mark.parametrize("rate", [0, 100])
def test_only_a_stale_wheel_stops_the_odometry(rate):
    drive = Drive(rate=rate, timeout=0.1).go(100).go(1, fr=-1.0)
    assert not drive.twists[-1].velocities and all(twist.odometry for twist in drive.twists)
    drive.go(5)
    assert drive.go(20, [["fl"]]).twists[-1].odometry is None
    last = drive.go(20).twists[-1]
    assert off(last.odometry, *drive.rover.pose((last.stamp - EPOCH) / SECOND))[0] < 0.001


def test_the_pose_counts_while_nobody_asks_and_a_reset_zeroes_it():
    drive = Drive()
    drive.update, update = lambda _: None, drive.update
    drive.go(200).update = update
    assert off(drive.go(1).twists[-1].odometry, *drive.rover.pose(2.0))[0] < 0.001
    drive.stream.reset()
    assert drive.go(1).twists[-1].odometry.pose == (0, 0, 0)


def test_the_poses_covariance_is_that_of_many_slipping_runs():
    rng, jacobian = np.random.default_rng(0), Drive().stream.config.base.jacobian
    pose, angles, variances = Pose(), [0.2, 0.3], [1e-5, 4e-5]
    places, headings = np.zeros(20_000, complex), np.zeros(20_000)
    for _ in range(60):
        pose = pose.rolled(jacobian, angles, variances)
        left, right = RADIUS * rng.normal(angles, np.sqrt(variances), (20_000, 2)).T
        turned = (right - left) / SEPARATION
        places += (left + right) / 2 * np.exp(1j * (headings + turned / 2))
        headings += turned
    assert cmath.isclose(complex(pose.x, pose.y), places.mean(), abs_tol=1e-3)
    expected = np.cov([places.real, places.imag, headings])
    assert np.array(pose.covariance) == pytest.approx(expected, rel=0.05)


@each_setting
@pytest.mark.parametrize("timeout", [0.1, 0.5])
def test_in_a_silence_both_covariances_grow_until_they_cover_a_stop(timeout, settings):
    drive = Drive(rate=100, timeout=timeout, **settings).go(200)
    before = len(drive.twists)
    drive.go(60, [["arm"]])
    silent = [twist.odometry for twist in drive.twists[before - 1 :] if twist.odometry]
    assert len(silent) > 90 * timeout
    for field in ("covariance", "pose_covariance"):
        traces = [getattr(each, field)[0] + getattr(each, field)[7] for each in silent]
        assert (np.diff(traces) > 0).all()
    assert silent[-1].covariance[0] ** 0.5 > silent[-1].velocities[0] / 2 > 0.15
    run_on, _ = off(silent[-1], *drive.rover.pose(1.99))
    assert 0.3 * timeout < run_on < 2 * traces[-1] ** 0.5


def test_the_poses_covariance_can_be_inverted_before_the_base_has_moved():
    covariance = Drive().go(1).twists[0].odometry.pose_covariance
    assert np.linalg.eigvalsh(np.reshape(covariance, (6, 6))).min() > 1e-7
