"""Where every count is right, the pose is that of plain integration. What is left out is told."""

import math

import numpy as np
import pytest

from stdiff_ros.stream.message import Message
from support.drive import Drive, follow
from support.feeder import EPOCH, NO_LIMITS, SECOND
from support.journeys import integrate, journey
from support.rover import RADIUS, STEP

SETTINGS = [{}, NO_LIMITS]


def counted(angles):
    return np.round(np.asarray(angles) / STEP) * STEP


def assert_integrates(stamps, angles, readings=None, **parameters):
    places, drive = follow(stamps, angles if readings is None else readings, **parameters)
    assert places == pytest.approx(integrate(angles), abs=1e-6)
    assert drive.odometer.discarded_distance == 0
    return drive


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.quick_one_in(10)
def test_over_ordinary_links_the_pose_is_that_of_the_counts_at_every_message(seed):
    found = journey(seed, 300, speeds=[2, 10], counts=[1000, 4096, 2**20], slowest_reading=20)
    assert_integrates(found.stamps, found.angles, **SETTINGS[seed % 3 == 2])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_fast_wheels_and_coarse_or_slow_encoders_lose_no_count(seed):
    """A surprising change may count one reading late, and then the pose catches up."""
    found = journey(seed)
    places, drive = follow(found.stamps, found.angles)
    assert drive.odometer.discarded_distance == 0
    errors = abs(places - integrate(found.angles))
    assert errors[-1] < 0.001 and np.median(errors) < 0.001


def test_a_driver_that_publishes_faster_than_it_reads_gives_the_pose_and_the_speed():
    times = np.arange(1000) / 500
    age = np.maximum(np.floor(times * 10 + 1e-9) / 10 - 0.5, 0)
    angles = counted([np.where(age < 0.2, 10 * age**2 / 0.4, 10 * (age - 0.1))] * 2)
    drive = assert_integrates(times, angles, **NO_LIMITS)
    speeds = [twist.odometry.velocities[0] for twist in drive.twists[-200:]]
    assert speeds == pytest.approx([10 * RADIUS] * 200, rel=0.1)


def test_samples_that_a_table_holds_back_after_a_gap_each_get_their_own_pose():
    times, drive = np.r_[0:1:0.02, 3:3.2:0.02], Drive()
    for time in times:
        stamp = EPOCH + round(time * SECOND)
        drive.update(drive.stream.feed(Message(stamp, stamp, ["fl", "fr"], [50 + 6 * time] * 2)))
    assert [twist.odometry.pose[0] for twist in drive.twists] == pytest.approx(6 * RADIUS * times)


@pytest.mark.parametrize("frozen", [(0.5, 1.5), (0.5, 3.5), (2.2, 3.5)])
def test_motion_counts_that_a_frozen_driver_has_hidden(frozen):
    """The base drives, rests from 2 s to 2.5 s, drives again, and rests from 3 s on."""
    times = np.arange(200) / 50
    read = np.where((frozen[0] < times) & (times < frozen[1]), frozen[0], times)
    angle = counted(np.interp(read, [0, 2, 2.5, 3], [50, 62, 62, 66]))
    places, drive = follow(times, [angle, angle])
    assert places[-1] == pytest.approx(16 * RADIUS, abs=1e-4)
    assert drive.odometer.discarded_distance == 0


@pytest.mark.parametrize("link", ["outage", "stall", "backlog"])
@pytest.mark.parametrize("period", [math.tau, 65536 * STEP])
def test_the_turns_of_a_counter_that_wraps_are_counted_across_a_gap(link, period):
    times = np.arange(100) / 50
    stamps = np.where((times >= 0.7) & (times < 1.5), 1.5 + (times - 1.5) / 200, times)
    kept = (stamps == times) | (times < {"outage": 0, "stall": 0.75, "backlog": 2}[link])
    angles = counted([90 + 12 * times, 95 + 9 * times])[:, kept]
    places, _ = follow(stamps[kept], angles % period, wrap_period=period)
    assert places == pytest.approx(integrate(angles), abs=1e-6)


@pytest.mark.parametrize("settings", SETTINGS)
@pytest.mark.parametrize("after", [-9, 0, 3])
def test_a_backlog_in_which_the_speed_changes_adds_no_turn(after, settings):
    times = np.arange(110) / 50
    stamps = np.where((times >= 0.5) & (times < 1.9), 1.9 + (times - 1.9) / 200, times)
    angles = counted([1 + np.cumsum(np.interp(times, [0.7, 1], [9, after])) / 50] * 2)
    assert_integrates(stamps, angles, angles % math.tau, wrap_period=math.tau, **settings)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_where_the_short_way_round_is_right_a_wrap_changes_nothing(seed):
    drives = (journey(100 * seed + tried, 300, speeds=[2, 10]) for tried in range(100))
    found = next(
        each
        for each in drives
        if "backlog" in each.description and abs(np.diff(each.angles)).max() < math.pi
    )
    places, _ = follow(found.stamps, found.angles % math.tau, wrap_period=math.tau, **NO_LIMITS)
    assert abs(places[-1] - integrate(found.angles)[-1]) < 0.01


def test_a_wheel_that_is_faster_than_any_that_we_expect_counts_once_it_goes_on():
    times = np.arange(50) / 50
    places, _ = follow(times, counted([900 + 400 * times] * 2))
    assert places[2:] == pytest.approx(400 * RADIUS * times[2:], abs=1e-4)


@pytest.mark.parametrize("size", [-50, -0.6, 0.25, 0.6, 1.5, 1e6])
@pytest.mark.parametrize("rate", [10, 100])
def test_a_glitch_of_any_size_leaves_no_trace(size, rate):
    angles = counted([np.arange(40) * 6 / rate + 70] * 2)
    readings = angles + size * (np.arange(40) == 10) * [[0], [1]]
    places, drive = follow(np.arange(40) / rate, readings)
    assert drive.odometer.pose.heading == pytest.approx(0, abs=1e-9)
    assert abs(places[-1] - integrate(angles)[-1]) < 0.02
    assert drive.odometer.discarded_distance == 0


@pytest.mark.parametrize(("wheels", "metres"), [([[1], [1]], 5.0), ([[0], [1]], 2.5)])
def test_a_reset_is_left_out_and_told_in_metres(wheels, metres):
    times = np.arange(100) / 50
    angles = np.array([94 + 6 * times] * 2)
    places, drive = follow(times, angles - 100.0 * (times >= 1) * wheels)
    assert places == pytest.approx(integrate(angles), abs=1e-3)
    assert drive.odometer.discarded_distance == pytest.approx(metres, abs=1e-3)
    drive.stream.reset()
    assert drive.odometer.discarded_distance == pytest.approx(metres, abs=1e-3)


def test_a_jump_just_before_a_tables_time_begins_anew_is_left_out():
    """Then neither the stamps nor any arrivals tell how long the next step took."""
    drive = Drive()
    for count in range(40):
        stamp, angle = EPOCH + count % 20 * SECOND // 50, 50 + 0.1 * count + 70 * (count >= 19)
        drive.update(drive.stream.feed(Message(stamp, stamp, ["fl", "fr"], [angle] * 2)))
    assert drive.twists[-1].odometry.pose[0] == pytest.approx(3.9 * RADIUS, abs=1e-3)


def test_a_stall_in_a_table_loses_no_motion_though_it_looks_like_a_step_of_the_clock():
    read, drive = np.r_[0:53, 80:100] / 50, Drive()
    stamps = np.where(abs(read - 1.02) < 0.03, 1.6 + (read - 1.06) / 200, read)
    for time, angle in zip(stamps, 50 + 8 * read, strict=True):
        stamp = EPOCH + round(time * SECOND)
        drive.update(drive.stream.feed(Message(stamp, stamp, ["fl", "fr"], [angle] * 2)))
    assert [twist.odometry.pose[0] for twist in drive.twists] == pytest.approx(8 * RADIUS * read)


def test_a_jump_that_counts_late_keeps_its_own_arc():
    """The base turns fast while its driver is frozen, and then drives straight on."""
    times = np.arange(100) / 50
    angles = np.array([50 + 8 * np.maximum(times - 1, 0)] * 2) + (times >= 1) * [[3], [9]]
    places, _ = follow(times, angles)
    assert places[51:] == pytest.approx(integrate(angles)[51:], abs=1e-9)


@pytest.mark.parametrize("settings", SETTINGS)
def test_a_wheel_whose_messages_are_held_up_is_matched_with_the_other_by_its_stamps(settings):
    drive, held = Drive(**settings), []
    for count in range(100):
        drive.now, angle = count * SECOND // 50, [50 + 0.2 * count]
        drive.update(drive.send(drive.stamp, ["fl"], angle))
        held.append((drive.stamp, ["fr"], angle))
        while held and not 40 <= count < 55:
            drive.update(drive.send(*held.pop(0)))
    poses = np.array([twist.odometry.pose for twist in drive.twists if twist.odometry])
    assert abs(poses[:, 1:]).max() < 0.001 and poses[-1, 0] == pytest.approx(19.8 * RADIUS)


def test_a_table_with_a_row_for_each_wheel_has_the_pose_of_the_counts_after_a_gap():
    times, drive = np.r_[0:1:0.02, 3:3.2:0.02], Drive(timeout=5.0)
    angles = np.array([50 + 6 * times + times**2, 70 + 3 * times])
    for time, *readings in zip(times, *angles, strict=True):
        stamp = EPOCH + round(time * SECOND)
        for name, reading in zip(["fl", "fr"], readings, strict=True):
            drive.update(drive.stream.feed(Message(stamp, stamp, [name], [reading])))
    found = {twist.stamp: twist.odometry for twist in drive.twists if twist.odometry}
    assert len(found) >= len(times) - 2
    for time, place in zip(times, integrate(angles), strict=True):
        if odometry := found.get(EPOCH + round(time * SECOND)):
            assert complex(*odometry.pose[:2]) == pytest.approx(place, abs=1e-9)


@pytest.mark.parametrize("braking", [0.05, 0.15, 0.25])
def test_a_wrapping_wheel_that_stops_in_a_gap_gains_no_turn(braking):
    times = np.r_[0:1:0.02, 1.7:2.2:0.02]
    angles = counted([1 + 10 * np.minimum(times, 1 + braking)] * 2)
    places, _ = follow(times, angles % math.tau, wrap_period=math.tau)
    assert places[-1] == pytest.approx(integrate(angles)[-1], abs=1e-9)


@pytest.mark.parametrize("after", [-15, 0, 15])
def test_a_reboot_is_left_out_however_the_base_drives_on(after):
    times = np.r_[0:1:0.02, 3:3.5:0.02]
    places, drive = follow(times, counted([np.where(times < 2, 12, after * (times - 3))] * 2))
    assert places[-1] == pytest.approx(after * 0.48 * RADIUS, abs=1e-4)
    assert drive.odometer.discarded_distance == pytest.approx(12 * RADIUS, abs=1e-4)


def test_a_bag_that_ends_at_rest_and_loops_does_not_drive_back():
    drive = Drive()
    for count in range(220):
        drive.now, since = count * SECOND // 50, count % 150
        stamp, angle = EPOCH + since * SECOND // 50, 50 + 0.1 * np.clip(since - 20, 0, 50)
        drive.update(drive.send(stamp, ["fl", "fr"], [angle] * 2))
    assert drive.twists[-1].odometry.pose[0] == pytest.approx(9.9 * RADIUS)


def test_a_small_glitch_at_a_count_of_0_is_no_reset():
    places, drive = follow(np.arange(20) / 10, [np.zeros(20), 1.5 * (np.arange(20) == 5)])
    assert places[6:] == pytest.approx(0) and drive.odometer.discarded_distance == 0


@pytest.mark.parametrize(("rate", "noise", "angle"), [(1000, 0.03, 50), (100, 0.01, 0)])
def test_the_noise_of_a_parked_base_is_neither_a_jump_nor_a_reset(rate, noise, angle):
    angles = np.random.default_rng(0).normal(angle, noise, (2, 300))
    assert_integrates(np.arange(300) / rate, angles, **NO_LIMITS)
