"""Our reader of any message type, against rosbags on random types and messages."""

import math
import random

import numpy as np
import pytest

from stdiff_ros.config.definitions import NUMBER_CODES, Member
from stdiff_ros.config.inputs import find_input
from stdiff_ros.errors import SettingsError
from stdiff_ros.transport.field_reader import FieldReader, yaw
from support.bags import EPOCH
from support.custom_types import CustomType

SHAPES = ("", "", "[3]", "[]")


def random_type(dice, ros1):
    def members(kinds):
        count = dice.randint(1, 6)
        return [(dice.choice(kinds), dice.choice(SHAPES), f"m{k}") for k in range(count)]

    plain = [*NUMBER_CODES, "string", "string", "bool"]
    outer = members([*plain, "Inner", "Inner", "std_msgs/Empty"])
    outer.insert(dice.randint(0, len(outer)), ("std_msgs/Header", "", "header"))
    texts = ["\n".join("{}{} {}".format(*each) for each in ms) for ms in (outer, members(plain))]
    return CustomType(texts[0], ros1, Inner=texts[1])


def leaves(value, path=""):
    """(path, number) of all that is a number in a message from rosbags."""
    if isinstance(value, list | np.ndarray):
        for index, each in enumerate(value):
            yield from leaves(each, f"{path}[{index}]")
    elif hasattr(value, "__dataclass_fields__"):
        for name in value.__dataclass_fields__:
            if name[0] == "m":
                yield from leaves(getattr(value, name), f"{path}.{name}".lstrip("."))
    elif not isinstance(value, str | bool | np.bool_):
        yield path, np.asarray(value).item()


@pytest.mark.parametrize("form", ["little", "big", "ros1"])
def test_any_number_of_any_type_is_read_as_rosbags_wrote_it(form):
    dice, read, missing = random.Random(form), 0, 0
    for _ in range(25):
        kind = random_type(dice, form == "ros1")
        messages = [kind.random(dice) for _ in range(4)]
        found = [dict(leaves(message)) for message in messages]
        known = sorted({path for each in found for path in each})
        for paths in (dice.sample(known, min(count, len(known))) for count in (1, 3) if known):
            reader = FieldReader(kind.input(paths).selection, is_cdr=form != "ros1")
            for message, numbers in list(zip(messages, found, strict=True)) * 2:
                ours = reader.decode(kind.pack(message, little_endian=form != "big"))
                if numbers.keys() >= set(paths):
                    assert (ours.stamp, ours.positions) == (EPOCH, [numbers[p] for p in paths])
                    read += 1
                else:
                    assert not ours.positions
                    missing += 1
    assert min(read, missing) > 20


def test_damaged_bytes_give_numbers_or_nothing():
    dice = random.Random(0)
    kind = CustomType("std_msgs/Header header\nstring[] tags\nInner[] all", Inner="int16[] ticks")
    reader, dropped = FieldReader(kind.input(["all"]).selection), 0
    for _ in range(200):
        data = bytearray(kind.pack(kind.random(dice)))
        whole = reader.decode_or_none(bytes(data))
        assert whole is not None
        assert reader.decode_or_none(bytes(data[: dice.randrange(len(data))])) is None
        data[dice.randrange(len(data))] = dice.randrange(256)
        dropped += reader.decode_or_none(bytes(data)) is None
    assert 20 < dropped < 200


@pytest.mark.parametrize("angle", np.linspace(-3.1, 3.1, 5))
def test_yaw_is_that_of_a_tilted_quaternion_of_any_length_and_sign(angle):
    rotation = pytest.importorskip("scipy.spatial.transform").Rotation
    quaternion = rotation.from_euler("ZYX", [angle, 0.4, -0.7]).as_quat()
    assert [yaw(*quaternion * size) for size in (1, -1, 3)] == pytest.approx([angle] * 3, abs=1e-14)
    assert math.isnan(yaw(0, 0, 0, 0))


ROBOT = """
std_msgs/Header header
string label
int16[2] ticks
float32[] angles
geometry_msgs/PoseWithCovariance odom
geometry_msgs/Pose[] markers
"""


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        ("ticks", "ticks_0 ticks_1"),
        ("ticks[1],angles[4]", "ticks_1 angles_4"),
        ("odom.pose.orientation", "odom_pose_orientation_yaw"),
        ("odom.pose.orientation.w", "odom_pose_orientation_w"),
        ("markers[1].position", "markers_1_position_x markers_1_position_y markers_1_position_z"),
        (
            "odom",
            "odom_pose_position_x odom_pose_position_y odom_pose_position_z "
            "odom_pose_orientation_yaw",
        ),
    ],
)
def test_a_path_names_its_joints(paths, names):
    assert CustomType(ROBOT).input(paths.split(",")).fixed_joints() == names.split()


@pytest.mark.parametrize(
    "path",
    [
        "tick",
        "label",
        "header",
        "ticks[2]",
        "ticks[-1]",
        "odom[0]",
        "markers.position",
        "ticks.yaw",
        "odom.",
        "ticks.__class__",
        "print(1)",
    ],
)
def test_a_wrong_path_gets_the_numeric_fields(path):
    with pytest.raises(SettingsError, match=r"ticks\[0\], angles\[0\], odom.pose.position.x"):
        CustomType(ROBOT).input([path])


def test_each_joint_has_the_format_of_its_field():
    kind = CustomType(ROBOT).input(["ticks", "angles", "odom.pose.orientation"])
    named = kind.with_joints(list("abcde"))
    formats = [named.format_of(name) for name in "abcde"]
    assert [each.bits for each in formats] == [16, 16, 0, 0, 0]
    assert [each.precision > 1e-8 for each in formats] == [False, False, True, True, False]
    assert [each.period for each in formats] == [0, 0, 0, 0, math.tau]
    assert kind.format_of("angles_7") == formats[2]


@pytest.mark.parametrize(
    ("paths", "joints", "words"),
    [
        (["ticks"], ["left"], "one name for each"),
        (["ticks"], ["ticks_1", "ticks_0"], "same order"),
        (["ticks", "ticks[0]"], [], "ticks_0 twice"),
        (["markers"], [], r"as in markers\[0\]"),
        ([], [], "no default field"),
    ],
)
def test_a_choice_that_could_mix_up_joints_is_refused(paths, joints, words):
    with pytest.raises(SettingsError, match=words):
        CustomType(ROBOT).input(paths).with_joints(joints)


def test_a_wide_string_is_refused_only_before_the_field():
    kind = CustomType("float64 before\nwstring text\nfloat64 after")
    FieldReader(kind.input(["before"]).selection)
    with pytest.raises(SettingsError, match="past its field text"):
        FieldReader(kind.input(["after"]).selection)


def test_a_type_that_holds_itself_is_refused():
    with pytest.raises(SettingsError, match="holds itself"):
        find_input("a/msg/B", ["x"], lambda _: {"x": Member("a/msg/B", 0)})


def test_a_whole_image_is_not_taken_apart():
    kind = CustomType("uint8[] data")
    data = kind.pack(kind.make(np.zeros(100_000, np.uint8)))
    assert len(FieldReader(kind.input(["data"]).selection).decode(data).positions) == 1025
