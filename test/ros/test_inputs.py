"""Tick counters and arrays in, and the user's own joint states out."""

import math

import pytest
import std_msgs.msg
from rclpy.qos import qos_profile_sensor_data
from rclpy.serialization import serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64, Int32MultiArray

from stdiff_ros.diagnostics.health import LEVEL_WARN
from stdiff_ros.ros.topics import stamp_of
from support.rig import MS, NODE, START, joint_state


@pytest.mark.parametrize("kind", ["Int16", "UInt16", "Int32", "UInt32", "Int64", "UInt64"])
@pytest.mark.quick_one_in(5)
def test_a_counter_that_overflows_is_followed(rig, kind):
    bits, message = int(kind[-2:]), getattr(std_msgs.msg, kind)
    least = 0 if kind[0] == "U" else -(2 ** (bits - 1))
    limits = {"max_acceleration": 1.0, "noise_bound": 0.1, "scale": 0.001, "timeout": 30}
    rig.start(Float64, input_type=kind.lower(), input_topic="x", rate=0, **limits)
    counts = [least + (k - 30) % 2**bits for k in range(60)]
    rig.play(rig.publisher(message, "x"), [message(data=count) for count in counts], 0.01)
    rig.report(": value", samples=60, contradictions=0, restarts=0)
    rig.until(lambda: len(rig.velocities) == 60)
    assert 0 < rig.velocities[-1].data < 1


@pytest.mark.parametrize("kind", ["Float64", "Float32", "Int32"])
@pytest.mark.parametrize("rate", [0, 50])
@pytest.mark.quick_one_in(5)
def test_an_array_gives_joint_states(rig, kind, rate):
    message = getattr(std_msgs.msg, f"{kind}MultiArray")
    joints = {"joints": ["left", "right"], "joint.right.scale": -0.5, "timeout": 30}
    rig.start(input_type=f"{kind.lower()}_multi_array", input_topic="x", rate=rate, **joints)
    number = int if kind == "Int32" else float
    rig.play(rig.publisher(message, "x"), [message(data=[number(3), number(8)])] * 40, 0.01)
    rig.report(": right", samples=40, contradictions=0)
    last = rig.until(lambda: rig.velocities)[-1]
    assert last.name == ["left", "right"]
    assert [*last.position, *last.velocity] == pytest.approx([3, -4, 0, 0], abs=0.2)
    rig.until(lambda: stamp_of(last) in map(stamp_of, rig.bounds))


def test_an_array_that_changes_its_length_is_dropped_and_reported(rig):
    rig.start(input_type="int32_multi_array", input_topic="x", rate=0, timeout=30)
    arrays = [Int32MultiArray(data=[0] * length) for length in [2] * 20 + [3, 0, 1] + [2] * 5]
    rig.play(rig.publisher(Int32MultiArray, "x"), arrays, 0.01)
    assert rig.report("/x", "elements, not 2")[0] == LEVEL_WARN
    rig.report(": 1", samples=25, dropped_array_length=3)
    assert {tuple(message.name) for message in rig.velocities} == {("0", "1")}


@pytest.mark.parametrize("rate", [0, 50])
def test_joint_states_come_back_with_only_the_velocity_changed(rig, rate):
    rig.start(rate=rate, joints=["a", "b"], timeout=30)
    heard, publisher = rig.subscribe(JointState, "stdiff/joint_states"), rig.publisher()
    sent = [joint_state(START + k * 10 * MS, other=k, b=-k / 50, a=k / 100) for k in range(100)]
    for k, message in enumerate(sent):
        message.header.frame_id = "base"
        message.effort = [1.0, 2.0, float(k)] * (k % 3 > 0)
        message.velocity = [7.0, 8.0, 9.0] * (k % 2)
    sent += [sent[-1], JointState()]
    for count, message in enumerate(sent, 1):
        publisher.publish(message)
        rig.until(lambda count=count: len(heard) == count)

    for before, after in zip(sent, heard, strict=True):
        kept = "header", "name", "position", "effort"
        assert [getattr(after, key) for key in kept] == [getattr(before, key) for key in kept]
        assert len(after.velocity) == len(after.name)
    for before, after in zip(sent[50:-1], heard[50:-1], strict=True):
        expected = [7 if before.velocity else math.nan, -2, 1]
        assert list(after.velocity) == pytest.approx(expected, abs=0.3, nan_ok=True)


def test_joint_states_may_stand_in_for_the_drivers(rig):
    swap = "-r", "joint_states:=raw", "-r", "~/joint_states:=joint_states"
    rig.start(command=(*NODE, "--ros-args", *swap, "--"), rate=0, timeout=30)
    heard = rig.subscribe(JointState, "joint_states")
    rig.publisher(topic="raw").publish(joint_state(START, a=1))
    assert rig.until(lambda: heard)[0].name == ["a"]


def test_the_input_is_remapped_once(rig):
    swap = "-r", "joint_states:=raw", "-r", "raw:=joint_states"
    publisher = rig.node.create_publisher(JointState, "raw", qos_profile_sensor_data)
    rig.start(command=(*NODE, "--ros-args", *swap, "--"), rate=0, timeout=30)
    assert "XCDR2" in rig.report("/raw", "has a publisher (rig)")[1]
    rig.until(lambda: publisher.publish(joint_state(START, a=1)) or rig.velocities)

    rival = rig.node.create_publisher(JointState, "raw", qos_profile_sensor_data)
    for count in range(1, 60):
        sender = rival if count % 3 else publisher
        sender.publish(joint_state(START + count * 10**7, a=100 * (sender is rival)))
        rig.wait(0.01)
    assert f"/raw ({rig.namespace}/rig)" in rig.report("a", "2 publishers are on")[1]


@pytest.mark.parametrize("rate", [0, 50])
@pytest.mark.parametrize(
    ("input_type", "good", "kept"),
    [
        ("joint_state", JointState(name=["value"], position=[1.0]), 44),
        ("float64", Float64(data=1.0), 8),
        ("int32_multi_array", Int32MultiArray(data=[1]), 8),
    ],
    ids=["named", "scalar", "array"],
)
@pytest.mark.quick_one_in(3)
def test_a_message_that_cannot_be_decoded_is_dropped_and_reported(
    rig, input_type, good, kept, rate
):
    output = Float64 if input_type == "float64" else JointState
    rig.start(output, input_type=input_type, joints=["value"], rate=rate, timeout=30)
    relayed = rig.subscribe(JointState, "stdiff/joint_states") if type(good) is JointState else None
    data = serialize_message(good)
    sent = [data[:kept], *[good] * 10, data[:kept], data[:4], *[good] * 10]
    rig.play(rig.publisher(type(good)), sent, 0.01)
    assert rig.report("/joint_states", "cannot be decoded")[0] == LEVEL_WARN
    rig.report(": value", samples=20, dropped_undecodable=3)
    assert relayed is None or rig.until(lambda: len(relayed) == 20)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("-r", "~/joint_states:=joint_states"), "~/joint_states and the input are both"),
        (("-r", "joint_states:=stdiff/velocity"), "~/velocity and the input are both"),
        (("-p", "input_topic:=stdiff/error_bound"), "~/error_bound and the input are both"),
        (("-r", "joint_states:=x", "-r", "~/acceleration:=x"), "would read its own output"),
        (("-r", "~/error_bound:=~/velocity"), "no subscriber could tell them apart"),
        (("-p", "input_topic:=two words"), "input_topic"),
    ],
)
def test_topics_that_cannot_work_are_refused(rig, arguments, words):
    rig.run(*NODE, "--ros-args", "-p", "max_acceleration:=1", "-p", "noise_bound:=1", *arguments)
    status, log = rig.end()
    assert status == 2
    assert words in log
