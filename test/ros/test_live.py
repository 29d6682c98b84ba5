"""`stdiff tune --live`, as a process, over DDS."""

import itertools
import math
import signal
import sys

import pytest
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Int16, Int32MultiArray, String

from stdiff_ros.config.paramfile import load_config
from support.motion import sine
from support.rig import MS, START, joint_state
from support.tuning import driven_joint


def listen(rig, seconds, *flags):
    command = sys.executable, "-m", "stdiff_ros.cli.main", "tune", "--live", str(seconds)
    topic, output = f"{rig.namespace}/positions", str(rig.folder / "robot.yaml")
    return rig.spawn(*command, "--topic", topic, "--output", output, *flags)


def publish_until(rig, publisher, messages, condition):
    def published():
        publisher.publish(next(messages))
        return condition()

    rig.until(published)


def arm():
    for k in itertools.count():
        angle = sine(k / 100)[0]
        yield joint_state(START + k * 10 * MS, hip=angle, knee=0)


def written(rig):
    status, said = rig.end()
    assert status == 0, said
    return load_config(rig.folder / "robot.yaml", "/stdiff")


@pytest.mark.parametrize("qos", [5000, qos_profile_sensor_data], ids=["reliable", "best_effort"])
def test_ctrl_c_tunes_on_what_has_come(rig, qos):
    publisher, messages = rig.node.create_publisher(JointState, "positions", qos), arm()
    process = listen(rig, 600)
    publish_until(rig, publisher, messages, lambda: "Not moved yet: knee\n" in rig.log())
    rig.play(publisher, itertools.islice(messages, 250), 0.004)
    rig.wait(0.5)
    process.send_signal(signal.SIGINT)
    config = written(rig)
    assert config.input_topic == f"{rig.namespace}/positions"
    assert 9 <= config.settings("hip").max_acceleration <= 14
    assert 0.0005 <= config.settings("hip").noise_bound <= 0.001
    assert "knee: PLACEHOLDER" in rig.log()


@pytest.mark.parametrize(
    ("kind", "input_type", "name"),
    [(Int16, "int16", "value"), (Int32MultiArray, "int32_multi_array", "1")],
)
@pytest.mark.quick_one_in(2)
def test_it_finds_the_type_and_ends_by_itself(rig, kind, input_type, name):
    publisher = rig.node.create_publisher(kind, "positions", 5000)
    ticks = (round(1000 * math.sin(k / 30)) for k in itertools.count())
    messages = (kind(data=tick if kind is Int16 else [0, tick]) for tick in ticks)
    listen(rig, 3, "--scale", "0.001")
    publish_until(rig, publisher, messages, lambda: "Heard" in rig.log())
    config = written(rig)
    assert (config.input_type, config.joint_value(name, "scale")) == (input_type, 0.001)
    assert 0.0005 <= config.settings(name).noise_bound < 1
    assert ("Every joint has moved" if kind is Int16 else "Not moved yet: 0\n") in rig.log()


def test_a_second_publisher_is_warned_of(rig):
    publisher, _ = (rig.node.create_publisher(JointState, "positions", 5000) for _ in "ab")
    listen(rig, 2)
    publish_until(rig, publisher, arm(), lambda: "Heard" in rig.log())
    assert "2 publishers are on" in rig.end()[1]


def test_messages_that_cannot_be_decoded_are_skipped(rig):
    publisher = rig.node.create_publisher(JointState, "positions", 5000)
    mixed = (m if k % 10 else serialize_message(m)[:44] for k, m in enumerate(arm()))
    listen(rig, 4)
    publish_until(rig, publisher, mixed, lambda: "Heard" in rig.log())
    assert written(rig).settings("hip").max_acceleration > 1
    assert "messages could not be decoded, and were skipped" in rig.log()


def test_the_efforts_of_a_live_topic_give_the_inertia(rig):
    def driven():
        readings, _, accelerations = driven_joint(100_000, 0.005)
        for k, (reading, acceleration) in enumerate(zip(readings, accelerations, strict=True)):
            message = joint_state(START + k * 5 * MS, hip=reading)
            message.effort = [0.05 * acceleration]
            yield message

    publisher, messages = rig.node.create_publisher(JointState, "positions", 5000), driven()
    process = listen(rig, 600)
    publish_until(rig, publisher, messages, lambda: "Listening" in rig.log())
    rig.play(publisher, itertools.islice(messages, 600), 0.002)
    rig.wait(0.5)
    process.send_signal(signal.SIGINT)
    assert written(rig).joint_value("hip", "inertia") == pytest.approx(0.05, rel=0.2)


def test_ctrl_c_before_any_message_writes_nothing(rig):
    process = listen(rig, 600)
    rig.until(lambda: "Waiting for" in rig.log())
    process.send_signal(signal.SIGINT)
    assert rig.end()[0] == 130
    assert not (rig.folder / "robot.yaml").exists()


@pytest.mark.parametrize(
    ("kind", "topic", "words"),
    [(String, "positions", "carries std_msgs/msg/String"), (JointState, "other", "--topic: /")],
)
@pytest.mark.quick_one_in(2)
def test_a_wrong_topic_is_explained(rig, kind, topic, words):
    rig.node.create_publisher(kind, topic, 10)
    listen(rig, 1)
    status, said = rig.end()
    assert status == 2
    assert words in said
