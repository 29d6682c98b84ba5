"""Integers, arrays and `scale`."""

import math

import numpy as np
import pytest

from stdiff_ros import SettingsError
from stdiff_ros.config.config import make_config
from stdiff_ros.diagnostics.health import LEVEL_WARN
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.outputs.relay import filled_velocities
from stdiff_ros.stream.stream import Stream
from support.feeder import MS, Feeder

INTEGERS = [f"{kind}{bits}" for kind in ("int", "uint") for bits in (16, 32, 64)]


def overflowed(count, kind):
    limits = np.iinfo(kind)
    return (count - limits.min) % 2**limits.bits + limits.min


def counted(kind, counts, steps=None, **parameters):
    feeder = Feeder(input_type=kind, max_acceleration=100, noise_bound=0.5, **parameters)
    for number, count in enumerate(counts):
        feeder.wait(10 * MS if steps is None else steps[number])
        feeder.send(None, (), [count])
    return feeder.results("value")


@pytest.mark.parametrize("kind", INTEGERS)
@pytest.mark.parametrize("way", [1, -1])
def test_an_overflow_leaves_no_trace(kind, way):
    moves = [way * (7 * k + k * k // 300) for k in range(200)]
    first = int(np.iinfo(kind).max) - way * 500
    found = counted(kind, [overflowed(first + move, kind) for move in moves])
    plain = counted("float64", [float(move) for move in moves])
    for field in ("velocity", "error_bound"):
        expected = [getattr(result, field) for result in plain]
        assert [getattr(result, field) for result in found] == pytest.approx(expected, abs=5e-3)
    assert found[-1].position == pytest.approx(
        overflowed(first, kind) + moves[-1], rel=1e-15, abs=1
    )


def test_overflows_during_a_gap_are_counted():
    steps = [10 * MS] * 100 + [5000 * MS] + [10 * MS] * 20
    counts = [overflowed(int(time) * 20 // MS, "int16") for time in np.cumsum(steps)]
    found = counted("int16", counts, steps)
    assert all(abs(result.velocity - 20_000) <= result.error_bound < 300 for result in found[50:])


@pytest.mark.parametrize("joints", [[], ["a", "b", "c"]])
def test_two_arrays_that_trade_an_element_are_not_mixed_up(joints):
    feeder = Feeder(input_field="left,right", joints=joints)
    for count in range(150):
        feeder.wait(10 * MS)
        middle, value = ("right_1", 5.0) if 50 <= count < 55 else ("left_1", feeder.position)
        feeder.send(feeder.stamp, ("left_0", middle, "right_0"), [0.0, value, 5.0])
    assert feeder.drops() == {"array_length": 5}
    assert feeder.said("have changed their lengths", "/topic") == {LEVEL_WARN}
    assert feeder.stream.joints["b" if joints else "left_1"].pipeline.contradictions == 0


def test_an_array_that_is_too_long_is_named():
    feeder = Feeder(input_type="float64_multi_array")
    feeder.send(None, (), [0.0] * 1440)
    feeder.wait(10 * MS)
    assert feeder.said("over 1024 elements", "/topic")


def test_a_wrap_period_replaces_the_overflow():
    found = counted("uint16", [k * 900 % 50_000 for k in range(200)], wrap_period=50_000)
    assert found[-1].velocity == pytest.approx(90_000, abs=1)
    assert "violated" not in {result.status for result in found}


def test_an_arrays_elements_are_named_and_scaled():
    own = {"joints": ["left", "right"], "scale": 0.001, "joint.right.scale": "-2e-3"}
    feeder = Feeder(input_type="int32_multi_array", **own)
    for count in range(150):
        feeder.wait(10 * MS)
        feeder.send(None, (), [20 * count, -10 * count])
    assert feeder.answers[-1].names == ["left", "right"]
    assert feeder.answers[-1].positions == pytest.approx([2.98, 2.98])
    feeder.assert_sound("left")
    feeder.assert_sound("right")
    assert not feeder.said("stamps are zero", "left")


@pytest.mark.parametrize("joints", [[], ["0", "1"]])
@pytest.mark.parametrize("length", [0, 1, 3])
def test_an_array_of_another_length_is_dropped_and_reported(joints, length):
    feeder = Feeder(input_type="float64_multi_array", joints=joints)
    for count in range(150):
        feeder.wait(10 * MS)
        feeder.send(None, (), [feeder.position] * (length if count == 50 else 2))
    assert feeder.drops() == {"array_length": 1}
    assert feeder.said(f"{length} elements, not 2", "/topic") == {LEVEL_WARN}
    feeder.assert_sound("1")


@pytest.mark.parametrize("scale", [0, 0.0, math.nan, -math.inf, True, "much"])
def test_a_scale_must_be_a_number_that_is_not_zero(scale):
    with pytest.raises(SettingsError, match="scale"):
        Feeder(scale=scale)


@pytest.mark.parametrize("kind", ["float32", "float32_multi_array"])
def test_the_rounding_of_a_float32_is_allowed_for(kind):
    """At 30,000 it is 0.001, and N is 0."""
    feeder = Feeder(input_type=kind, noise_bound=0, joints=["value"])
    feeder.follow(300, lambda time: float(np.float32(30_000 + 2 * time)))
    assert all(abs(r.velocity - 2) <= r.error_bound < math.inf for r in feeder.results("value")[1:])


def test_a_sink_gets_the_checked_samples_in_place_of_the_estimator():
    got, limits = [], {"max_acceleration": 1, "noise_bound": 0}
    config = make_config({"input_type": "uint16", "scale": 2, **limits})
    stream = Stream(config, lambda *sample: got.append(sample))
    for stamp, count in [(10, 65535), (20, 1), (20, 1), (3, 0), (4, 0), (5, 2), (7, 3)]:
        stream.feed(Message(None, stamp, (), [count]))
    assert [sample[1:3] for sample in got] == [(0, 131070), (10, 131074), (0, 131076), (2, 131078)]
    assert stream.joints["value"].pipeline.status == "starting"


@pytest.mark.parametrize("kind", ["int64", "uint64"])
@pytest.mark.parametrize("wrong", [[0], [1], [0, 1], [150], [150, 151]], ids=str)
@pytest.mark.parametrize(("start", "glitch"), [(0, 2**62), (2**62, 0), (0, 2**50)])
def test_a_wild_reading_of_a_wide_integer_does_not_spoil_the_rest(kind, wrong, start, glitch):
    found = counted(kind, [glitch if k in wrong else start + k for k in range(400)])
    assert all(abs(r.velocity - 100) <= r.error_bound <= 20.51 for r in found[300:])
    assert max(abs(result.velocity) for result in found) < 200
    assert found[-1].position == pytest.approx(start + 399, rel=1e-15, abs=1)


@pytest.mark.parametrize("timed", [True, False], ids=["live", "table"])
def test_error_codes_are_dropped_and_their_time_is_a_gap(timed):
    """The range is in scaled units. The joint is back where it was when the codes end."""
    stream = Stream(make_config({"scale": -0.001, "min_position": -8, "max_position": 0.5}))
    for k in range(300):
        reading = (8190, -4000)[k % 2] if 100 <= k < 200 else k % 200 + 100 * (k >= 200)
        stream.feed(
            Message(k * 10 * MS + 1, 0, ["a"], [reading], arrival=k * 10 * MS if timed else None)
        )
    joint = stream.joints["a"]
    assert (joint.drops, joint.samples, joint.clock_steps) == ({"out_of_range": 100}, 200, 0)


@pytest.mark.parametrize(("joints", "names"), [([], ["0", "1"]), (["l", "r"], ["l", "r"])])
def test_a_joint_state_with_no_names_is_read_as_an_array(joints, names):
    feeder = Feeder(joints=joints)
    for _ in range(50):
        feeder.wait(10 * MS)
        (answer,) = feeder.send(feeder.stamp, (), [feeder.position, 0.0])
    assert (answer.names, answer.velocities) == (names, pytest.approx([2, 0], abs=0.3))


def test_a_message_that_is_passed_on_gets_the_rate_of_its_own_position():
    feeder = Feeder(estimator="adaptive", **{"joint.b.scale": -0.5})
    feeder.run(50, ["a", "b"])
    assert feeder.results("b")[-1].velocity == pytest.approx(-1, abs=0.01)
    found = filled_velocities(feeder.stream, feeder.now, ["a", "b"], [])
    assert found == pytest.approx([2, 2], abs=0.02)


@pytest.mark.parametrize("inertia", [0.02, 50.0, 0.0])
def test_a_live_change_of_inertia_does_not_disturb_the_velocity(inertia):
    feeder, errors = Feeder(estimator="adaptive", inertia=1.0), []
    for k in range(600):
        if k == 400:
            feeder.change(inertia=inertia)
        time, effort = k / 100, 5 - 2 * math.sin(k / 50)
        position = round(0.5 * math.sin(2 * time), 3)
        (answer,) = feeder.stream.feed(
            Message(k * 10 * MS + 1, 0, ["a"], [position], efforts=[effort], arrival=k * 10 * MS)
        )
        errors.append(abs(answer.velocities[0] - math.cos(2 * time)))
    assert max(errors[400:]) < 0.04
