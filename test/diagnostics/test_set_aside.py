"""What the estimator sets aside is counted, and is a warning only while it is frequent."""

import math
from pathlib import Path

import pytest

from stdiff_ros.diagnostics.health import LEVEL_OK, LEVEL_WARN
from support.bags import recording
from support.feeder import MS, NO_LIMITS, Feeder


def wave(time):
    return round(math.sin(time), 3)


def with_codes(every):
    return lambda time: 85.0 if time > 1 and round(time * 50) % every == 0 else wave(time)


@pytest.mark.parametrize(("every", "level"), [(20, LEVEL_WARN), (150, LEVEL_OK)])
def test_error_codes_are_counted_and_warn_while_they_are_frequent(every, level):
    feeder = Feeder(**NO_LIMITS)
    feeder.follow(410, with_codes(every), 20 * MS)
    report = feeder.report()
    assert (report.level, "min_position" in report.message) == (level, level == LEVEL_WARN)
    assert int(report.values["outliers"]) >= 340 // every
    feeder.follow(500, wave, 20 * MS)
    assert feeder.report().level == LEVEL_OK


def test_a_driver_that_outruns_its_sensor_is_named():
    feeder = Feeder(**NO_LIMITS)
    feeder.follow(900, lambda time: round(math.sin(round(time * 100) // 4 * 0.04), 4))
    assert feeder.said("Readings are repeated") == {LEVEL_WARN}


def test_replay_counts_and_warns_and_still_passes(stdiff):
    rows = [f"{k / 50},{with_codes(20)(k / 50)}\n" for k in range(410)]
    Path("a.csv").write_text("time,position\n" + "".join(rows))
    status, said = stdiff("replay", "a.csv")
    assert status == 0
    assert "Set aside by the estimator of position: outliers 1" in said
    assert "position: Many readings do not fit the motion" in said


@pytest.mark.quick_one_in(4)
@pytest.mark.parametrize(
    "name", ["turtlebot3", "widowx", "pendulum", "tiago", "arduino", "ur", "double_pendulum"]
)
def test_healthy_recordings_do_not_warn(stdiff, name):
    status, said = stdiff("replay", recording(name))
    assert (status, "were set aside" in said, "was corrected" in said) == (0, False, False)
    assert "seems to wrap" not in said
