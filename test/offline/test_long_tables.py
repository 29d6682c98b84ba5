"""Tables with a row for each joint and sample, and tables that only look like them."""

import math
import random
from pathlib import Path

import pytest

import stdiff_ros
from stdiff_ros.offline.reading.sources import open_recording
from stdiff_ros.offline.reading.tables.table import TableOptions


def write(header, rows):
    Path("log.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return Path("log.csv")


def names_in(path):
    return list(dict.fromkeys(n for each in open_recording(path).messages() for n in each.names))


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("label", "name", "count", "grouped", "lag"),
    [
        ("joint_name", "j{}", 3, True, 0),
        ("joint_name", "j{}", 40, False, 0),
        ("variable", "j{}", 2, True, 0),  # As pandas.melt writes it.
        ("id", "{}", 3, True, 0.001),
        ("Gelenk", "j{}", 3, False, 0.001),
    ],
)
def test_each_name_is_a_joint(label, name, count, grouped, lag):
    pairs = [(k, joint) for k in range(40 if count > 3 else 320) for joint in range(count)]
    pairs.sort(key=lambda pair: pair[grouped])
    rows = [(k / 100 + lag * j, name.format(j), j + (j + 1) * k / 100) for k, j in pairs]
    path = write(f"time,{label},angle", rows)
    result = stdiff_ros.replay(path, max_acceleration=1, noise_bound=0.002, min_certified=0.8)
    assert list(result.joints) == [name.format(joint) for joint in range(count)]
    for speed, joint in enumerate(result.joints.values(), 1):
        assert abs(joint.velocity[-1] - speed) <= joint.error_bound[-1] < 0.2
    assert not result.failures


@pytest.mark.parametrize(
    ("header", "name", "step", "period", "count"),
    [
        ("time,joint_name", "j{}", 0.01, 0.0, 299),
        ("time,joint_name", "j{}", 0.01, 0.01, 300),
        ("millis,motor_id", "{}", 10, 0.0, 300),
        ("t,Gelenk", "j{}", 0.01, 0.0, 1024),
    ],
)
def test_a_sample_may_have_more_joints_than_the_head_has_rows(header, name, step, period, count):
    rows = [(k * step, name.format(j), j + k / 100) for k in range(3) for j in range(count)]
    path = write(f"{header},position", [*rows[:5], ("nan", "stray", 0), *rows[5:]])
    messages = open_recording(path, table=TableOptions(sample_period=period)).messages()
    assert [(each.stamp, *each.names) for each in messages] == [
        (k * 10**7, name.format(j)) for k in range(3) for j in range(count)
    ]


def test_the_unit_of_a_long_tables_time_is_not_guessed_from_one_sample():
    rows = [(10 * k, f"j{j}", j + k / 100) for k in range(3) for j in range(300)]
    with pytest.raises(stdiff_ros.InputError, match=r"its steps are about 10\. Give --time-unit"):
        open_recording(write("time,joint,position", rows), table=TableOptions(time="time"))


def test_a_row_may_have_several_positions():
    rows = [(k / 100, name, k / 9, k / 7) for k in range(20) for name in "ab"]
    assert names_in(write("time,joint,pos_x,pos_y", rows)) == [
        f"{name}/pos_{axis}" for name in "ab" for axis in "xy"
    ]


@pytest.mark.parametrize("runs", [1, 4])
@pytest.mark.parametrize(
    ("label", "cell"),
    [
        ("id", lambda k, _: k),
        ("status", lambda _, rng: rng.choice(["OK", "WARN"])),
        ("label", lambda k, _: ["home", "move"][k % 100 // 50]),
        ("signal", lambda _, rng: rng.choice([0, 255])),
    ],
)
def test_a_counter_a_state_or_a_command_splits_no_joint(label, cell, runs):
    """With several runs, the time starts again."""
    rng = random.Random(0)
    rows = [(k % (400 // runs) / 100, cell(k, rng), f"{math.sin(k / 30):.4f}") for k in range(400)]
    assert names_in(write(f"time,{label},position", rows)) == ["position"]
