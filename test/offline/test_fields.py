"""`replay` and `tune` on any number of any topic."""

import math
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import stdiff_ros
from stdiff_ros.config.paramfile import load_config
from support.bags import EPOCH, read_results, recording, two_joints, write_bag, write_table
from support.custom_types import CustomType

STATE = "std_msgs/Header header\nstring mode\nint16 left\nuint8 right\nfloat32[] lift"
STAMPS = [EPOCH - 10**9 + k * 10**7 for k in range(200)]


def state_bag(storage="mcap"):
    """At 7,000 and −300 counts a second, so that both overflow."""
    kind = CustomType(STATE, storage == "ros1")
    messages = [
        kind.make(
            kind.header(stamp),
            "x" * (k % 7),
            (70 * k + 60_000) % 2**16 - 2**15,
            -3 * k % 256,
            np.array([1e4 + k / 300], np.float32),
        )
        for k, stamp in enumerate(STAMPS)
    ]
    return kind.write_bag(Path("state.bag"), messages, storage)


def range_bag(distances, limits=(0.1, 4.0)):
    kind, name = CustomType(STATE), "sensor_msgs/msg/Range"
    rows = zip(STAMPS, distances, strict=False)
    messages = [kind.make(kind.header(t), 0, 0.1, *limits, d, 0.0, name=name) for t, d in rows]
    return kind.write_bag(Path("range"), messages, "sqlite3", "/range")


def forget_definitions(bag):
    with closing(sqlite3.connect(next(bag.glob("*.db3")))) as database, database:
        database.execute("DELETE FROM message_definitions")


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("storage", ["mcap", "sqlite3", "ros1"])
def test_a_bags_own_type_is_read_with_its_stamps_overflows_and_precision(storage):
    limits = {"max_acceleration": 1.0, "noise_bound": 0.0}
    result = stdiff_ros.replay(state_bag(storage), field="left,right,lift", **limits)
    assert list(result.joints) == ["left", "right", "lift_0"]
    for joint, speed in zip(result.joints.values(), (7000, -300, 1 / 3), strict=True):
        assert list(joint.time) == [stamp / 10**9 for stamp in STAMPS]
        assert "violated" not in joint.status
        assert abs(joint.velocity[-1] - speed) <= joint.error_bound[-1] < 0.3


def test_a_base_runs_on_fields_that_joints_names():
    base = {"left_wheel_names": ["l"], "right_wheel_names": ["r"], "wheel_radius": 0.1}
    base = {f"base.{key}": value for key, value in (base | {"wheel_separation": 0.3}).items()}
    bag, fields = state_bag(), ["right", "left"]
    result = stdiff_ros.replay(bag, input_field=fields, joints=["r", "l"], scale=0.001, **base)
    speeds = {name: joint.velocity[-1] for name, joint in result.joints.items()}
    assert speeds == pytest.approx({"r": -0.3, "l": 7}, rel=0.01)
    with pytest.raises(stdiff_ros.SettingsError, match=r"'l' is not among joints \(right, left\)"):
        stdiff_ros.replay(bag, input_field=fields, **base)


@pytest.mark.parametrize("defined", [True, False])
def test_a_range_outside_its_own_limits_is_no_reading(stdiff, defined):
    faults = {50: 0.0, 51: 4.5, 90: math.inf, 91: -math.inf}
    bag = range_bag([faults.get(k, 1 + k / 200) for k in range(200)])
    if not defined:
        forget_definitions(bag)
    limits = "--max-acceleration", 1, "--noise-bound", 0.001
    status, said = stdiff("replay", bag, *limits, "--output", "out.csv")
    rows = read_results("out.csv")
    assert (status, len(rows), rows[-1]["name"]) == (0, 196, "range")
    assert float(rows[-1]["velocity"]) == pytest.approx(0.5, abs=0.05)
    assert "own limits" in " ".join(said.split())


def test_a_range_that_states_no_limits_has_none():
    assert len(stdiff_ros.replay(range_bag([1.0] * 9, (0, 0))).joints["range"].time) == 9


@pytest.mark.parametrize("scale", [1, -180 / math.pi])
def test_yaw_wraps_in_replay_and_in_the_file_that_tune_writes(stdiff, scale):
    kind, name = (
        CustomType("std_msgs/Header header\ngeometry_msgs/Quaternion q"),
        "geometry_msgs/msg/Quaternion",
    )
    angles = [round(8 * k / 100 + math.sin(k / 20), 3) for k in range(200)]
    turns = [kind.make(0, 0, math.sin(a / 2), math.cos(a / 2), name=name) for a in angles]
    messages = [kind.make(kind.header(t), q) for t, q in zip(STAMPS, turns, strict=True)]
    bag = kind.write_bag(Path("bag"), messages)
    assert stdiff("tune", bag, "--field", "q.yaw", f"--scale={scale}", "--output", "a.yaml")[0] == 0
    config = load_config(Path("a.yaml"), "/stdiff")
    assert (config.input_type, config.given["input_field"]) == ("my_robot/msg/State", ["q.yaw"])
    assert 25 < config.settings("q_yaw").max_acceleration / abs(scale) < 50
    for result in (stdiff_ros.replay(bag, "a.yaml"), stdiff_ros.replay(bag, scale=scale)):
        assert not result.failures
        assert result.joints["q_yaw"].position / scale == pytest.approx(angles, abs=0.1)


def test_tune_adds_the_field_to_a_users_file(stdiff):
    Path("a.yaml").write_text("/**:\n  ros__parameters:\n    scale: 0.001\n")
    bag, files = state_bag(), ("--params", "a.yaml", "--output", "a.yaml")
    assert stdiff("tune", bag, "--field", "left,right", *files)[0] == 0
    assert list(stdiff_ros.replay(bag, "a.yaml").joints) == ["left", "right"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ((), "/state: my_robot/msg/State has no default field"),
        (("--topic", "/state"), "numeric fields: left, right, lift[0]."),
        (("--topic", "/state", "--field", "lfet"), "numeric fields: left, right, lift[0]."),
        (("--field", "lfet"), "numeric fields: left, right, lift[0]."),
        (("--field", "lift[3]"), "too short for the index"),
    ],
)
def test_a_wrong_choice_is_explained(stdiff, flags, words):
    status, said = stdiff("replay", state_bag(), *flags)
    assert status == 2
    assert words in " ".join(said.split())


def test_a_type_that_nothing_defines_is_named(stdiff):
    forget_definitions(bag := state_bag("sqlite3"))
    status, said = stdiff("replay", bag, "--topic", "/state", "--field", "left")
    assert status == 2
    assert "my_robot/msg/State is not installed" in " ".join(said.split())


def test_a_definition_in_idl_is_read():
    from stdiff_ros.offline.reading.bags.decoding import Topic
    from stdiff_ros.offline.reading.bags.definitions import members_in_bag

    text = "".join(
        f"{'=' * 80}\nIDL: a/msg/{name}\n{lead}module a {{ module msg {{\n"
        f"struct {name} {{ {members} }}; }}; }};\n"
        for name, lead, members in [
            ("B", '#include "a/msg/C.idl"\n', "sequence<a::msg::C, 4> all; double x;"),
            ("C", "", "octet flag; string<5> label; int32 ticks;"),
        ]
    )
    members_of = members_in_bag(Topic("/b", "a/msg/B", "cdr"), text)
    assert members_of("a/msg/B") == {"all": ("a/msg/C", 0), "x": ("float64", None)}
    assert [each.kind for each in members_of("a/msg/C").values()] == ["uint8", "string", "int32"]


def test_a_table_has_no_fields(stdiff):
    status, said = stdiff("replay", write_table("a.csv", two_joints(9)), "--field", "left")
    assert (status, "Use --columns" in said) == (2, True)


def test_joints_names_a_scalar_as_it_does_in_the_node():
    bag = write_bag(Path("bag"), two_joints(9), scalar="Float64")
    assert list(stdiff_ros.replay(bag).joints) == ["value"]
    assert list(stdiff_ros.replay(bag, joints=["lift"]).joints) == ["lift"]


def test_the_turtlebots_counters_are_its_joint_states():
    bag = recording("turtlebot3")
    wheels = stdiff_ros.replay(bag).joints.values()
    ticks = stdiff_ros.replay(bag, field="left_encoder,right_encoder", scale=math.tau / 4096)
    for ours, wheel in zip(ticks.joints.values(), wheels, strict=True):
        assert np.ptp(ours.position) == pytest.approx(np.ptp(wheel.position), rel=1e-3)
    assert len(stdiff_ros.replay(bag, topic="/odom").joints) == 3
