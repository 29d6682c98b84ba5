import math
import re
import signal
import time
from importlib.util import find_spec

import numpy as np
import pytest
from rcl_interfaces.srv import DescribeParameters
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float32, Float64
from std_srvs.srv import Trigger

from stdiff_ros import differentiate
from stdiff_ros.build_info import VERSION, form
from stdiff_ros.config.parameters import PARAMETERS
from stdiff_ros.core.theory.gains import choose_gains
from stdiff_ros.diagnostics.health import LEVEL_ERROR
from stdiff_ros.ros.topics import stamp_of
from support import reference
from support.rig import (
    COMMANDS,
    MS,
    NODE,
    PYTHON,
    RUN,
    START,
    joint_state,
    sine_messages,
    sine_velocity,
)
from support.rover import BASES


@pytest.mark.parametrize(
    ("rate", "command"), [(150, "lean"), *((30, command) for command in COMMANDS)]
)
def test_at_a_fixed_rate_every_sample_is_used_and_every_bound_holds(rig, rate, command):
    rig.start(command=COMMANDS[command], rate=rate)
    rig.play(rig.publisher(), sine_messages(200), 0.01)
    rig.report(": a", samples=200)
    rig.until(lambda: len(rig.pairs()) > rate)
    stamps, _, velocities, bounds = map(np.array, zip(*rig.pairs(), strict=True))
    assert (np.diff(stamps) > 0).all()
    assert (abs(velocities - sine_velocity(stamps)) <= bounds).all()
    assert np.median(bounds[stamps < START + 2000 * MS]) < 0.6  # Then the input ends.
    assert ("standard executor" in rig.log()) == (command == "fallback")


@pytest.mark.parametrize(("kind", "name"), [(Float64, "float64"), (Float32, "float32")])
@pytest.mark.parametrize("rate", [0, 30])
@pytest.mark.quick_one_in(3)
def test_scalars(rig, kind, name, rate):
    # A scalar has no stamp, so N must cover the time from reading the clock to publishing.
    limits = {"noise_bound": 2.0, "estimator": "adaptive", "timeout": 30}
    rig.start(Float64, input_type=name, input_topic="x", rate=rate, **limits)
    publisher, start = rig.publisher(kind, "x"), time.time()
    rig.play(publisher, (kind(data=2 * (time.time() - start)) for _ in range(150)), 0.01)
    rig.report(": value", samples=150)
    pairs = [(v.data, b.data) for v, b in zip(rig.velocities, rig.bounds, strict=False)]
    assert len(pairs) == 150 if rate == 0 else len(pairs) > 30
    assert all(abs(velocity - 2) <= bound for velocity, bound in pairs)
    assert np.median([velocity for velocity, _ in pairs]) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("again_after", [None, 0.001, 0.12])
@pytest.mark.quick_one_in(5)
def test_a_signal_ends_the_node_cleanly(rig, number, again_after):
    rig.start()
    rig.play(rig.publisher(), sine_messages(10), 0.01)
    rig.process.send_signal(number)
    if again_after:
        time.sleep(again_after)
        rig.process.send_signal(number)
    status, log = rig.end()
    assert status == 0
    assert "Traceback" not in log


def test_the_diagnostic_shows_the_joints_state_and_settings(rig):
    rig.start(rate=0, timeout=30, **{"joint.a.noise_bound": 0.002})
    rig.play(rig.publisher(), sine_messages(250), 0.01)
    level, _, values = rig.report(": a", "within error_bound", status="certified", samples=250)
    assert level == 0
    assert rig.report(": a", input_rate=100.0)
    assert 0 < float(values["error_bound"]) < 0.45
    assert float(values["theorem_bound"]) == pytest.approx(2 * np.sqrt(3.907 * 2.1 * 0.02), 1e-3)
    shown = [values[key] for key in ("max_acceleration", "noise_bound", "lambda1", "dropped_late")]
    assert shown == ["10.0", "0.002", "4.1", "0"]


def test_reset_forgets_the_history(rig):
    rig.start(rate=0)
    publisher, messages = rig.publisher(), sine_messages(30)
    rig.play(publisher, messages, 0.002)
    rig.until(lambda: len(rig.bounds) == 30)
    assert rig.call(Trigger, "reset").success
    publisher.publish(messages[0])
    rig.until(lambda: len(rig.bounds) == 31)
    assert (stamp_of(rig.bounds[-1]), rig.bounds[-1].velocity[0]) == (START, np.inf)


def test_parameters_are_described(rig):
    rig.start()
    described = rig.call(DescribeParameters, "describe_parameters", names=list(PARAMETERS))
    assert all(each.description for each in described.descriptors)
    live = {each.name for each in described.descriptors if not each.read_only}
    limits, gains = {"max_acceleration", "noise_bound"}, {"lambda1", "lambda2", "alpha"}
    others = {"guard", "estimator", "max_error_bound", "inertia", "min_position", "max_position"}
    assert live == limits | gains | others | {"cutoff_frequency", "speed_limit"}


def test_parameters_change_while_running(rig):
    rig.start(rate=0, timeout=30)
    publisher, messages = rig.publisher(), sine_messages(250)
    changes = [
        {"max_acceleration": 12},
        {"lambda1": 5.0, "lambda2": 2.0},
        {"joint.a.noise_bound": 0.002},
        {"guard": False},
    ]
    for count, change in enumerate(changes):
        rig.play(publisher, messages[50 * count :][:50], 0.002)
        assert rig.set(**change).successful
    refusal = rig.set(lambda1=1.5, max_acceleration=1.0)
    assert not refusal.successful
    assert "condition (3)" in refusal.reason
    for change in ({"rate": 5.0}, {"noise_bound": -1.0}, {"nois_bound": 1.0}):
        assert not rig.set(**change).successful
    assert rig.get("lambda1", "max_acceleration", "rate") == [5, 12, 0]
    rig.play(publisher, messages[200:], 0.002)
    rig.report(": a", samples=250, max_acceleration=12.0, noise_bound=0.002, lambda2=2.0)
    pairs = [pair for pair in rig.pairs() if pair[0] > START + 50 * MS]
    assert len(pairs) == 244
    assert all(abs(v - sine_velocity(stamp)) <= bound < 0.7 for stamp, _, v, bound in pairs)


def test_a_change_that_reaches_no_joint_says_so(rig):
    rig.start(joints=["a"], **{"joint.a.max_acceleration": 3.0})
    assert rig.set(noise_bound=0.002).successful and rig.set(max_acceleration=20.0).successful
    (line,) = [line for line in rig.log().splitlines() if "changes no joint" in line]
    assert "[WARN]" in line and "Set joint.a.max_acceleration instead" in line


def test_with_no_parameters_there_is_a_velocity_and_limits_may_come_later(rig):
    rig.run(*NODE)
    rig.attach()
    publisher, messages = rig.publisher(), sine_messages(200)
    rig.play(publisher, messages[:100], 0.005)
    rig.report(": a", samples=100)
    assert {bound for *_, bound in rig.until(rig.pairs)} == {math.inf}
    assert rig.log().count("To get an error bound") == 1
    assert rig.set(max_acceleration=10.0).successful and rig.set(noise_bound=0.001).successful
    rig.play(publisher, messages[100:], 0.005)
    rig.until(lambda: min(bound for *_, bound in rig.pairs()) < math.inf)
    assert all(abs(v - sine_velocity(stamp)) <= bound for stamp, _, v, bound in rig.pairs())


def test_the_first_line_of_the_log_says_which_form_runs(rig):
    rig.start()
    first = next(line for line in rig.log().splitlines() if "stdiff]" in line)
    assert f"stdiff_ros {VERSION}, {form()}. Reading" in first


@pytest.mark.parametrize(
    ("chosen", "count"),
    [({}, 1), ({"estimator": "super_twisting"}, 0), ({"joint.a.estimator": "super_twisting"}, 0)],
)
def test_the_log_names_adaptive_once_if_no_estimator_was_chosen(rig, chosen, count):
    rig.start(**{"joint.b.noise_bound": 0.002, **chosen})
    assert rig.log().count("adaptive") == count


def test_an_rclpy_that_proves_different_later_leaves_the_standard_executor(rig):
    """Only the lean loop asks a timer whether it is ready, and only by simulated time."""
    different = f"import rclpy.timer; del rclpy.timer.Timer.is_ready; {RUN}"
    rig.start(command=(*PYTHON, different), rate=50)
    publisher = rig.publisher()
    assert "standard executor" not in rig.log()
    assert rig.set(use_sim_time=True).successful
    clock = rig.publisher(Clock, "clock")
    rig.until(lambda: clock.publish(Clock()) or "standard executor" in rig.log())
    for message in sine_messages(50):
        clock.publish(Clock(clock=message.header.stamp))
        rig.play(publisher, [message], 0.01)
    rig.report(": a", samples=50)
    rig.until(lambda: len(rig.velocities) > 5)
    rig.process.terminate()
    assert rig.end()[0] == 0


def test_lambda2_alone_may_be_set_if_lambda1_was_never_given(rig):
    rig.start(rate=0, timeout=30)
    publisher, messages = rig.publisher(), sine_messages(100)
    rig.play(publisher, messages[:50], 0.002)
    assert rig.set(lambda2=2.0).successful
    rig.play(publisher, messages[50:], 0.002)
    picked = choose_gains(None, 2.0, None).lambda1
    assert rig.report(": a", samples=100, lambda2=2.0, lambda1=picked, status="certified")
    assert rig.get("lambda1") == [picked]
    assert rig.set(lambda2=4.0, **{"joint.a.lambda2": 2.0}).successful
    assert rig.get("lambda1", "joint.a.lambda1") == [choose_gains(None, 4.0, None).lambda1, picked]


def test_a_bound_above_max_error_bound_is_an_error(rig):
    rig.start(rate=0, timeout=30, max_error_bound=1.0)
    publisher, messages = rig.publisher(), sine_messages(400)
    rig.play(publisher, messages[:50], 0.002)
    rig.report(": a", samples=50)
    assert all(level < LEVEL_ERROR for level, _, _ in rig.reports(": a"))
    rig.play(publisher, messages[50:100:25], 0.25)
    assert rig.report(": a", "max_error_bound is 1")[0] == LEVEL_ERROR
    assert rig.set(**{"joint.a.max_error_bound": 0.125}).successful
    rig.play(publisher, messages[76:150], 0.002)
    assert rig.report(": a", "max_error_bound is 0.125")[0] == LEVEL_ERROR


def test_the_estimator_may_be_switched_while_running(rig):
    rig.start(rate=0, timeout=30)
    accelerations = rig.subscribe(JointState, "stdiff/acceleration")
    publisher, messages = rig.publisher(), sine_messages(300)
    for part, estimator in enumerate(("super_twisting", "adaptive", "super_twisting")):
        assert rig.set(estimator=estimator).successful
        rig.play(publisher, messages[100 * part :][:100], 0.002)
        rig.report(": a", samples=100 * (part + 1), estimator=estimator)
    pairs = rig.pairs()[50:]
    assert len(pairs) == 250
    assert all(abs(v - sine_velocity(stamp)) <= bound < 0.5 for stamp, _, v, bound in pairs)
    assert abs(np.diff([velocity for _, _, velocity, _ in pairs])).max() < 0.3
    assert list(map(stamp_of, accelerations)) == list(map(stamp_of, messages[100:200]))


@pytest.mark.parametrize("rate", [0, 50])
def test_adaptive_joints_have_an_acceleration(rig, rate):
    rig.start(rate=rate, timeout=30, **{"joint.b.estimator": "adaptive"})
    heard = rig.subscribe(JointState, "stdiff/acceleration")
    falling = [joint_state(START + k * 10 * MS, a=0, b=-2 * (k / 100) ** 2) for k in range(100)]
    rig.play(rig.publisher(), falling, 0.01)
    rig.report(": b", samples=100)
    rig.until(lambda: heard and stamp_of(heard[-1]) >= stamp_of(falling[-1]))
    assert {tuple(message.name) for message in heard} == {("b",)}
    assert heard[-1].velocity[0] == pytest.approx(-4, abs=0.1)
    rig.until(lambda: stamp_of(heard[0]) in map(stamp_of, rig.bounds))


@pytest.mark.parametrize("rate", [0, 50])
def test_adaptive_joints_have_a_standard_deviation_that_grows_with_age(rig, rate):
    rig.start(rate=rate, timeout=30, **{"joint.b.estimator": "adaptive"})
    heard = rig.subscribe(JointState, "stdiff/stddev")
    sent = [joint_state(stamp_of(m), a=0, b=m.position[0]) for m in sine_messages(100)]
    rig.play(rig.publisher(), sent, 0.01)
    last = stamp_of(sent[-1])
    rig.until(lambda: heard and stamp_of(heard[-1]) >= last + (500 * MS if rate else 0))
    assert {tuple(message.name) for message in heard} == {("b",)}
    times, values = np.arange(100) / 100, [message.position[1] for message in sent]
    fresh = differentiate(times, values, 10.0, 0.001, estimator="adaptive").stddev[-1]
    assert 0.001 < fresh < 0.2
    if rate:
        assert heard[-1].velocity[0] > 2 * fresh
    else:
        assert heard[-1].velocity[0] == pytest.approx(fresh, rel=1e-3)


def test_the_reference_lists_every_topic_and_service(rig):
    listed, given = reference.names("Topics and services"), BASES["differential"]
    if find_spec("control_msgs"):
        given = given | {"joints": ["fl", "fr"], "measured_state_interfaces": ["velocity"]}
    else:
        listed.remove("~/measured_state")
    rig.start(**given)
    kinds = ("subscriber", "publisher", "service")

    def graph():
        looks = (getattr(rig.node, f"get_{kind}_names_and_types_by_node") for kind in kinds)
        found = (name for look in looks for name, _ in look("stdiff", rig.namespace))
        ours = (name for name in found if not re.search("parameter|rosout|description", name))
        short = (name.removeprefix(f"{rig.namespace}/") for name in ours)
        return {name.replace("stdiff/", "~/") for name in short}

    rig.until(lambda: ("stdiff", rig.namespace) in rig.node.get_node_names_and_namespaces())
    rig.until(lambda: len(graph()) >= len(listed))
    assert graph() == listed
