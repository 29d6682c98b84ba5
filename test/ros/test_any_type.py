"""The node and `tune --live` on the type that the publisher has."""

import math
import random
import sys
from importlib import import_module

import pytest
from geometry_msgs.msg import PoseStamped, Vector3
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Imu, JointState, Range
from std_msgs.msg import Float64, Int8MultiArray

from stdiff_ros.config.config import make_config
from stdiff_ros.config.definitions import NUMBER_CODES, gather, installed_class, installed_members
from stdiff_ros.config.inputs import find_input
from stdiff_ros.config.paramfile import load_config
from stdiff_ros.ros.launch_arguments import take_arguments
from stdiff_ros.ros.topics import decoder, set_stamp, stamp_of
from support.rig import COMMANDS, MS, NODE, PYTHON, RUN, START, sine_messages

CALM = {"rate": 0, "timeout": 30}


def stamped(message, k):
    set_stamp(message, START + k * 10 * MS)
    return message


def ranges(count):
    """At 0.5 m/s, with two readings that are none."""
    distances = [{20: math.inf, 21: 0.0}.get(k, 1 + k / 200) for k in range(count)]
    return [
        stamped(Range(min_range=0.1, max_range=4.0, range=d), k) for k, d in enumerate(distances)
    ]


def matched(rig, publisher, message):
    """Once the node has its messages. A subscription of another type would not do."""
    rig.until(lambda: publisher.publish(message) or rig.velocities)
    return publisher


@pytest.mark.parametrize("way", COMMANDS)
@pytest.mark.quick_one_in(4)
def test_a_best_effort_range_finder_that_comes_late_is_read(rig, way):
    rig.start(command=COMMANDS[way], input_topic="range", **CALM)
    publisher, messages = (
        rig.node.create_publisher(Range, "range", qos_profile_sensor_data),
        ranges(200),
    )
    rig.until(lambda: "best-effort publisher" in rig.log())
    rig.play(matched(rig, publisher, messages[0]), messages, 0.005)
    rig.report(": range", status="certified", dropped_out_of_range=2, contradictions=0)
    stamp, name, velocity, bound = rig.until(rig.pairs)[-1]
    assert (name, stamp in map(stamp_of, messages)) == ("range", True)
    assert abs(velocity - 0.5) <= bound < 0.5
    assert rig.get("input_type") == ["sensor_msgs/msg/Range"]
    assert "qos_overrides" not in rig.log()


@pytest.mark.parametrize("stated", [{}, {"input_type": "geometry_msgs/msg/PoseStamped"}])
@pytest.mark.quick_one_in(2)
def test_fields_of_a_pose_with_a_yaw_that_wraps(rig, stated):
    fields = {"input_field": ["pose.position.z", "pose.orientation.yaw"], **stated}
    rig.start(input_topic="marker", **fields, **CALM)
    assert rig.set(noise_bound=0.002).successful
    poses = [stamped(PoseStamped(), k) for k in range(100)]
    for k, each in enumerate(poses):
        each.pose.position.z = -k / 100
        each.pose.orientation.z, each.pose.orientation.w = math.sin(k / 20), math.cos(k / 20)
    rig.play(matched(rig, rig.publisher(PoseStamped, "marker"), poses[0]), poses, 0.002)
    rig.report(": pose_orientation_yaw", samples=100, contradictions=0, noise_bound=0.002)
    last = rig.until(lambda: len(rig.velocities) == 100 and rig.velocities[-1])
    assert last.name == ["pose_position_z", "pose_orientation_yaw"]
    assert [*last.position, *last.velocity] == pytest.approx([-0.99, 9.9, -1, 10], abs=0.4)


@pytest.mark.slow
def test_a_base_on_a_type_with_no_header(rig):
    base = {"left_wheel_names": ["l"], "right_wheel_names": ["r"], "wheel_radius": 0.1}
    limitless = {"max_acceleration": None, "noise_bound": None}
    fields = {"input_field": "x, y", "joints": ["l", "r"], "base": base | {"wheel_separation": 0.3}}
    rig.start(input_topic="wheels", **limitless, **fields, **CALM)
    heard = rig.subscribe(Odometry, "stdiff/odom")
    turns = [Vector3(x=k / 50, y=k / 50) for k in range(101)]
    rig.play(matched(rig, rig.publisher(Vector3, "wheels"), turns[0]), turns, 0.01)
    rig.until(lambda: heard and heard[-1].pose.pose.position.x == pytest.approx(0.2, abs=0.01))


@pytest.mark.slow
def test_a_joint_state_is_read_after_a_type_that_could_not_be(rig):
    rig.start(**CALM)
    stray = rig.node.create_publisher(Imu, "joint_states", 10)
    rig.report("/joint_states", "has no default field")
    rig.node.destroy_publisher(stray)
    rig.play(rig.publisher(), sine_messages(20), 0.002)
    rig.report(": a", samples=20)


def test_a_joint_state_wins_over_a_stray_publisher(rig):
    rig.start(**CALM)
    stray = rig.node.create_publisher(Float64, "joint_states", 10)
    matched(rig, stray, Float64(data=1.0))
    assert rig.velocities[0].name == ["value"]
    rig.node.destroy_publisher(stray)
    relayed = rig.subscribe(JointState, "stdiff/joint_states")
    rig.play(rig.publisher(), sine_messages(20), 0.002)
    rig.report(": a", samples=20)
    rig.until(lambda: len(relayed) == 20)


@pytest.mark.parametrize(
    ("field", "words"), [(None, "has no default field"), ("orientation.jaw", "has no field")]
)
@pytest.mark.quick_one_in(2)
def test_a_type_that_cannot_be_read_is_explained_with_its_fields(rig, field, words):
    rig.node.create_publisher(Imu, "imu", 10)
    rig.start(input_topic="imu", input_field=field)
    assert "orientation.yaw, angular_velocity.x" in rig.report("/imu", words)[1]
    assert rig.log().count("[ERROR]") == 1
    # `ros2 topic echo`, which would show the fields, refuses a topic with two types.
    rig.until(lambda: not rig.node.count_subscribers(f"{rig.namespace}/imu"))


@pytest.mark.slow
def test_a_type_whose_library_cannot_be_loaded_is_explained(rig):
    library = "nav_msgs.nav_msgs_s__rosidl_typesupport_c"
    rig.start(command=(*PYTHON, f"import sys; sys.modules[{library!r}] = None; {RUN}"))
    rig.node.create_publisher(Odometry, "joint_states", 10)
    assert rig.report("/joint_states", "compiled part of nav_msgs/msg/Odometry cannot be loaded")


@pytest.mark.slow
def test_settings_are_judged_again_once_the_type_is_known(rig):
    limitless = {"max_acceleration": None, "noise_bound": None}
    rig.node.create_publisher(Float64, "motor/angle", 10)
    rig.start(input_topic="angle", **limitless, **{"joint.motor.scale": 2.0})
    assert rig.report("/angle", f"similar name: {rig.namespace}/motor/angle.")
    assert "whichever type is published" in rig.log() and "are not used" not in rig.log()
    rig.node.create_publisher(Float64, "angle", 10)
    rig.until(lambda: "for 'motor' are not used, since the joints are value" in rig.log())
    assert rig.log().count("joint 'motor': no limits") == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("input_type:=my_robot/msg/State",), "my_robot/msg/State is not installed"),
        (("input_type:=sensor_msgs/Range", "input_field:=rang"), "max_range, range"),
        (("input_field:=y",), "in quotes"),
    ],
)
@pytest.mark.quick_one_in(3)
def test_a_stated_type_or_field_that_cannot_work_is_refused(rig, arguments, words):
    rig.run(*NODE, "--ros-args", *(word for each in arguments for word in ("-p", each)))
    status, log = rig.end()
    assert (status, words in log) == (2, True)


@pytest.mark.slow
def test_tune_listens_to_a_field(rig):
    publisher, file = rig.node.create_publisher(Range, "range", 10), rig.folder / "robot.yaml"
    flags = "--live", "2", "--topic", publisher.topic_name, "--field", "range", "--output", file
    process = rig.spawn(sys.executable, "-m", "stdiff_ros.cli.main", "tune", *map(str, flags))
    rig.until(publisher.get_subscription_count)
    for k in range(6000):
        publisher.publish(stamped(Range(range=round(2 + math.sin(k / 20), 3)), k))
        rig.wait(0.005)
        if process.poll() is not None:
            break
    assert rig.end()[0] == 0
    config = load_config(file, "/stdiff")
    assert (config.input_type, config.given["input_field"]) == ("sensor_msgs/msg/Range", ["range"])
    assert 25 < config.default.max_acceleration < 50


def test_launch_keeps_an_index_at_the_end_of_a_list():
    for text in ("data[0],data[2]", "[data[0], 'data[2]']"):
        parameters = take_arguments({"input_field": text}).parameters
        assert make_config(parameters).given["input_field"] == ["data[0]", "data[2]"]


@pytest.mark.parametrize(
    ("message", "names"),
    [
        (Odometry(), "pose_pose_position_x pose_pose_position_y pose_pose_position_z"),
        (Vector3(), "x y z"),
        (Int8MultiArray(data=[1, 2]), "data_0 data_1"),
    ],
)
def test_defaults(message, names):
    name = f"{type(message).__module__.split('.')[0]}/msg/{type(message).__name__}"
    decode = decoder(find_input(name, (), installed_members))
    assert list(decode(serialize_message(message)).names) == names.split()


def filled(dice, definitions, name, path=""):
    """A random message from rclpy, and its floats by their paths."""
    message, floats = installed_class(name)(), {}
    for key, (kind, length) in definitions[name].items():
        values, declared = [], message.get_fields_and_field_types()[key]
        most = 1 if "," in declared else 2  # A bounded sequence.
        for index in range(1 if length is None else length or dice.randint(0, most)):
            here = path + key + ("" if length is None else f"[{index}]")
            if "/" in kind:
                value, inner = filled(dice, definitions, kind, f"{here}.")
                floats |= inner
            elif kind.startswith("float"):
                value = floats[here] = dice.randrange(-999, 0) / 8
            else:
                value = (
                    1
                    if kind in NUMBER_CODES
                    else True
                    if kind == "bool"
                    else "x" * dice.randrange(9)
                )
            values.append(value)
        if "octet" in declared:
            values = [bytes([value]) for value in values]
        setattr(message, key, values[0] if length is None else values)
    return message, floats


@pytest.mark.parametrize("package", ["sensor_msgs", "geometry_msgs", "nav_msgs", "rcl_interfaces"])
def test_every_float_of_every_installed_type_is_read_as_rclpy_wrote_it(package):
    dice, read = random.Random(package), 0
    for name in (key for key in vars(import_module(f"{package}.msg")) if key[0].isupper()):
        name = f"{package}/msg/{name}"
        message, floats = filled(dice, gather(name, installed_members), name)
        if floats:
            decode = decoder(find_input(name, list(floats), installed_members))
            assert decode(serialize_message(message)).positions == list(floats.values()), name
            read += 1
    assert read > 2


@pytest.mark.parametrize(
    ("stated", "status", "words"),
    [
        ("input_type: sensor_msgs/msg/Imu", 0, "wraps at 12.5664"),
        ("input_type: sensor_msgs/msg/Range", 2, "has no field 'orientation'"),
        ("input_type: my_robot/msg/State", 0, "not installed here"),
        ("rate: 0", 0, "input_type is not given"),
    ],
)
def test_check_looks_up_the_fields_where_it_can(stdiff, tmp_path, stated, status, words):
    lines = stated, "input_field: orientation", "joint.orientation_yaw.scale: 2"
    (tmp_path / "a.yaml").write_text("\n    ".join(["/**:\n  ros__parameters:", *lines]))
    found, said = stdiff("check", "a.yaml")
    assert (found, words in " ".join(said.split())) == (status, True)
