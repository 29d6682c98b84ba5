"""The status `base`."""

import pytest

from stdiff_ros.diagnostics.health import LEVEL_OK, LEVEL_STALE, LEVEL_WARN
from support.drive import Drive
from support.feeder import MS, SECOND, Feeder


def test_with_no_base_there_is_no_such_status():
    feeder = Feeder()
    feeder.run(5)
    assert feeder.reports and not feeder.reports_on("base")


def test_a_reset_of_the_counters_is_a_warning_for_a_while_and_a_glitch_is_none():
    drive = Drive().go(150).go(1, fr=70.0).go(250)
    assert {report.level for report in drive.reports_on("base")} == {LEVEL_OK}
    assert drive.report("base").values["discarded_distance"] == "0.0"
    drive.go(40, fl=0.0, fr=0.0)
    assert drive.report("base").level == LEVEL_WARN and "0.8 m" in drive.report("base").message
    drive.go(250, fl=0.0, fr=0.0)
    assert drive.report("base").level == LEVEL_OK
    assert float(drive.report("base").values["discarded_distance"]) == pytest.approx(0.8, abs=1e-3)


@pytest.mark.parametrize(
    ("offset", "words"), [(18 * SECOND, "behind"), (1_790_000_005 * SECOND, "5 s ahead of")]
)
def test_stamps_of_another_clock_are_a_warning(offset, words):
    drive = Drive()
    drive.offset = offset
    drive.go(110)
    assert drive.said(f"{words} the node's clock", "base") == {LEVEL_WARN}


def test_ordinary_latency_is_no_warning():
    drive = Drive()
    drive.offset -= 200 * MS
    assert drive.go(110).report("base").level == LEVEL_OK


def test_a_silent_wheel_makes_the_base_stale():
    report = Drive().go(200).go(110, [["fl"]]).report("base")
    assert report.level == LEVEL_STALE and report.message.endswith("come from fr.")
