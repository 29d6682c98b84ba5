"""Faults that show only in the stream's state, and in no single sample."""

import numpy as np
import pytest

from stdiff_ros.diagnostics.health import LEVEL_OK, LEVEL_WARN, Graph, Monitor
from support.drive import Drive
from support.feeder import MS, SECOND, Feeder


@pytest.mark.parametrize(("start", "level"), [(0, LEVEL_OK), (1e6, LEVEL_WARN)])
def test_32_bit_floats_far_from_zero_are_named_and_not_certified(start, level):
    feeder = Feeder(input_type="float32")
    for _ in range(400):
        feeder.wait(10 * MS)
        feeder.send(None, (), [float(np.float32(start + feeder.position))])
    assert (feeder.report("value").level, feeder.status("value") == "certified") == (
        level,
        not start,
    )
    assert ("32-bit" in feeder.report("value").message) == bool(start)


@pytest.mark.parametrize("input_goes_on", [True, False])
def test_a_simulated_clock_that_stops_under_live_input_is_named(input_goes_on):
    """If both stop, the simulation is only paused."""
    feeder, reports = Feeder(), []
    monitor = Monitor(feeder.stream, "/topic", lambda: Graph(1, str, False))
    for k in range(1, 600):
        feeder.now = min(k, 100) * 10 * MS
        if k <= 100 or input_goes_on:
            feeder.send(k * 10 * MS, positions=[k / 50])
        reports = monitor.poll(feeder.now, k / 100) or reports
    assert ("/clock has stopped" in reports[0].message) == input_goes_on
    assert reports[0].level == (LEVEL_WARN if input_goes_on else LEVEL_OK)


@pytest.mark.parametrize("lag", [0, 5 * SECOND])
def test_wheels_on_two_clocks_are_named_at_rate_0(lag):
    drive = Drive()
    for _ in range(400):
        drive.wait(10 * MS)
        drive.send(drive.stamp, ["fl"])
        drive.send(drive.stamp - lag, ["fr"])
    assert drive.said("Two clocks", "fr") == ({LEVEL_WARN} if lag else set())


@pytest.mark.parametrize("start", [100, 130, 160, 190])
def test_a_joint_whose_readings_are_all_dropped_is_not_called_silent(start):
    feeder = Feeder(max_position=100)
    feeder.run(start)
    feeder.follow(100, lambda _: 8191.0)
    assert feeder.said("Every sample is being dropped")
    assert not feeder.said("Check the driver")


def test_a_joint_whose_messages_are_all_dropped_says_why():
    feeder = Feeder()
    feeder.run(100)
    for _ in range(200):
        feeder.wait(10 * MS)
        feeder.send(feeder.stamp, ["a"], [0.0, 0.0])
    assert "name and position differ in length" in feeder.report().message
