"""What `replay` says of a recording, by the command and from Python."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

import stdiff_ros
from stdiff_ros.errors import InputError
from support.bags import read_results, two_joints, write_bag
from support.memory import noting_peak
from support.motion import quantise
from support.tables import render
from support.tuning import parameter_file, save

LIMITS = {"max_acceleration": 10, "noise_bound": 0.001}
TIMES = np.arange(500) / 100
WAVE = quantise(np.sin(TIMES), 0.001)
JOINTS = {"sound": WAVE, "knocked": WAVE + 0.1 * (TIMES > 2), "dead": WAVE + 0}
JOINTS["dead"][100:] = math.nan


@pytest.fixture
def table(tmp_path):
    return save(tmp_path / "log.csv", TIMES, **JOINTS)


def shares(said, joint):
    """Of the time: certified, and with an infinite bound."""
    return [float(each) for each in re.search(rf"\n{joint} .* (\S+)% +(\S+)%", said).groups()]


def failed(said):
    return re.findall(r"FAILED (\w+)", said)


def test_the_summary_gives_shares_of_time_and_not_of_samples(replay, table):
    said = replay(table, *parameter_file("timeout: 0.5"))[1]
    alarms = sum(row["status"] == "violated" for row in read_results("results.csv"))
    assert shares(said, "sound") == pytest.approx([100, 0], abs=1)
    assert shares(said, "dead") == pytest.approx([30, 70], abs=1)
    assert shares(said, "knocked")[1] == pytest.approx(shares(said, "sound")[1] + alarms / 5)
    assert alarms


def test_min_certified_rides_out_a_knock_and_fails_a_joint_that_dies(replay, table):
    assert failed(replay(table)[1]) == ["knocked"]
    status, said, _ = replay(table, "--min-certified", "80%")
    assert (status, failed(said), "stdiff tune" in said) == (1, ["dead"], False)
    assert replay(table, "--min-certified", 0.8, "--columns", "sound,knocked")[0] == 0
    assert "stdiff tune" in replay(table, "--min-certified", 0.99)[1]
    assert replay(table, "--min-certified", 80)[0] == 2


def test_a_max_error_bound_of_0_is_off(replay, table):
    flags = "--columns", "sound", *parameter_file("max_error_bound: 0.01")
    assert replay(table, *flags)[0] == 1
    assert replay(table, *flags, "--max-error-bound", 0)[0] == 0


def test_with_no_limits_there_is_a_velocity_and_no_claim(stdiff, table):
    status, said = stdiff("replay", table, "--columns", "sound", "--output", "out.csv")
    assert (status, "certified" in said, "stdiff tune" in said) == (0, False, True)
    rows = read_results("out.csv")[50:]
    assert {(row["status"], row["error_bound"]) for row in rows} == {("uncertified", "inf")}
    assert [float(row["velocity"]) for row in rows] == pytest.approx(np.cos(TIMES[50:]), abs=0.06)
    for demand in ("--min-certified", "--max-error-bound", "--max-acceleration"):
        status, said = stdiff("replay", table, demand, 0.5)
        assert (status, "`stdiff tune` finds" in said) == (2, True)


@pytest.mark.slow
def test_python_takes_little_more_memory_than_the_arrays_that_it_returns(tmp_path):
    peaks, sizes = [], []
    for rows in (10, 1000, 6000):  # The first run loads the libraries.
        (path := tmp_path / "log.csv").write_text(render("time,left,right", rows=rows))
        with noting_peak(peaks):
            joints = stdiff_ros.replay(path, max_acceleration=20, noise_bound=0.001).joints
        arrays = [a for j in joints.values() for a in (*j, j.time, j.acceleration, j.stddev)]
        assert all(len(each) == rows and each.flags.writeable for each in arrays)
        sizes.append(sum(each.nbytes for each in arrays))
    assert peaks[2] - peaks[1] <= 1.3 * (sizes[2] - sizes[1])


def test_python_gets_the_commands_results_as_arrays(replay, table, caplog):
    said = replay(table, "--max-error-bound", 0.1)[1]
    file = parameter_file("max_acceleration: 10.0", "noise_bound: 0.001")[1]
    result = stdiff_ros.replay(table, file, max_error_bound=0.1)
    assert result.failures == re.findall("FAILED (.*)", said) and len(result.failures) == 3
    assert "stdiff tune" in caplog.text
    assert list(result.joints) == list(JOINTS)
    for name, joint in result.joints.items():
        rows = [row for row in read_results("results.csv") if row["name"] == name]
        assert isinstance(joint, stdiff_ros.Estimates)
        for key in ("time", *joint._fields):
            read = str if key == "status" else float
            assert getattr(joint, key).tolist() == [read(row[key]) for row in rows]


@pytest.mark.parametrize(
    "setting", [{"max_eror_bound": 1}, {"min_certified": 90}, {"time_unit": "h"}, {"columns": [9]}]
)
def test_python_gets_an_input_error_for_a_wrong_setting(table, setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        stdiff_ros.replay(table, **LIMITS, **setting)


def test_the_plot_shows_the_bound_over_time(replay, table, monkeypatch):
    figures = []
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig",
        lambda figure, path, **_: (figures.append(figure), path.touch()),
    )
    replay(table, "--columns", "knocked,dead", "--plot", "plot.png")
    rows = [row for row in read_results("results.csv") if row["name"] == "knocked"]
    knocked, dead = figures[0].axes[2::3]
    finite, infinite = (line.get_ydata() for line in knocked.get_lines())
    drawn = np.where(np.isnan(infinite), finite, np.inf)
    assert drawn.tolist() == [float(row["error_bound"]) for row in rows]
    assert dead.get_xlim()[1] > TIMES[-1]
    assert np.ptp(np.log10(dead.get_ylim())) > 1  # Or a steady bound would seem to swing.


@pytest.mark.parametrize(("effort", "warned"), [(0.0, True), (1.0, False)])
def test_inertia_with_no_effort_gets_a_warning(replay, effort, warned):
    table = save("log.csv", TIMES, position=WAVE, effort=effort * WAVE)
    said = replay(table, "--inertia", 1, "--estimator", "adaptive")[1]
    assert ("the recording has no effort" in said) == warned


@pytest.mark.parametrize(("joints", "names"), [("", ["0", "1"]), ("joints: [a, b]", ["a", "b"])])
def test_the_elements_of_a_joint_state_with_no_names_are_joints(stdiff, joints, names):
    bag = write_bag(Path("bag"), [(stamp, [], at) for stamp, _, at in two_joints(100)])
    flags = parameter_file("rate: 0.0", joints)
    assert stdiff("tune", bag, *flags, "--output", "robot.yaml")[0] == 0
    result = stdiff_ros.replay(bag, "robot.yaml")
    assert (list(result.joints), result.failures) == (names, [])
    assert result.joints[names[1]].velocity[-1] == pytest.approx(2, abs=0.05)


def test_control_characters_do_not_reach_the_terminal(stdiff):
    names = ["a\x1b]0;title\x07", "b\r\x9b2J\u202e"]
    bag = write_bag(Path("bag"), [(stamp, names, at) for stamp, _, at in two_joints(100)])
    flags = parameter_file("max_acceleration: 0.1", "noise_bound: 0.0", "joint.c.scale: 2.0")
    for command in (["replay", "--stddev"], ["tune", "--verbose", "--target-bound=0.001"]):
        said = stdiff(*command, bag, *flags)[1]
        assert said.replace("\n", "").isprintable() and r"a\x1b]0;title\x07" in said
