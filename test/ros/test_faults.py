import itertools
import math

import numpy as np
import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from stdiff_ros.diagnostics.health import LEVEL_ERROR, LEVEL_STALE, LEVEL_WARN
from support.rig import MS, START, joint_state, sine_messages, sine_velocity

BEST_EFFORT = QoSProfile(depth=100, reliability=ReliabilityPolicy.BEST_EFFORT)
LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def test_a_messy_stream_is_counted_and_nothing_bad_is_published(rig):
    rig.start(rate=0)
    messages = sine_messages(200)
    for at in range(190, 10, -10):
        stamp = START + at * 10 * MS
        messages[at:at] = [
            messages[at - 1],
            messages[at - 5],
            joint_state(stamp, a=math.nan),
            joint_state(stamp + 86_400_000 * MS, a=0),
            JointState(name=["a"]),
            JointState(name=["a", "b"], position=[1.0]),
        ]
    rig.play(rig.publisher(), messages, 0.005)
    causes = ("duplicate", "late", "not_finite", "future", "no_position", "unequal_arrays")
    rig.report(": a", samples=200, contradictions=0, **{f"dropped_{cause}": 18 for cause in causes})
    assert len(rig.pairs()) == 200
    assert all(abs(v - sine_velocity(stamp)) <= bound for stamp, _, v, bound in rig.pairs())
    assert len(rig.log().splitlines()) < 8


def test_a_glitch_raises_an_error_that_says_what_is_needed(rig):
    rig.start()
    messages = [joint_state(START + k * 10 * MS, a=k != 50, b=0) for k in range(100)]
    rig.play(rig.publisher(), messages, 0.01)
    assert rig.report(": a", "noise_bound of at least")[0] == LEVEL_ERROR
    assert max(abs(velocity) for _, _, velocity, _ in rig.pairs()) < 0.1
    assert all(level != LEVEL_ERROR for level, _, _ in rig.reports(": b"))
    assert "[ERROR]" in rig.log()


def test_a_silent_joint_goes_stale_and_is_left_out(rig):
    rig.start(timeout=0.3)
    publisher = rig.publisher()
    rig.play(publisher, [joint_state(START + k * 10 * MS, a=0, b=0) for k in range(20)], 0.01)
    only_b = (joint_state(START + k * 10 * MS, b=0) for k in itertools.count(20))

    def a_is_left_out():
        rig.play(publisher, [next(only_b)], 0.01)
        return [message for message in rig.velocities if message.name == ["b"]]

    header = rig.until(a_is_left_out)[0].header
    (bound,) = rig.until(lambda: [message for message in rig.bounds if message.header == header])
    assert (bound.name, bound.velocity[1]) == (["b", "a"], math.inf)
    assert bound.velocity[0] < math.inf
    assert rig.report(": a", status="stale")[0] == LEVEL_STALE


def test_zero_stamps_give_a_warning_and_still_a_velocity(rig):
    rig.start(rate=0, timeout=30)
    rig.play(rig.publisher(), [joint_state(0, a=1)] * 120, 0.01)
    assert rig.report(": a", "transport time", status="certified")[0] == LEVEL_WARN


def test_two_publishers_that_disagree_are_named(rig):
    rig.start()
    publishers = rig.publisher(), rig.publisher()
    for count in range(200):
        rig.play(publishers[count % 2], [joint_state(START + count * 5 * MS, a=count % 2)], 0.005)
    assert rig.report(": a", "2 publishers")[0] == LEVEL_ERROR


@pytest.mark.parametrize("qos", [100, BEST_EFFORT, LATCHED], ids=["reliable", "best", "latched"])
@pytest.mark.parametrize("rate", [0, 50])
@pytest.mark.quick_one_in(2)
def test_every_kind_of_publisher_connects(rig, qos, rate):
    rig.start(rate=rate)
    rig.play(rig.publisher(qos=qos), sine_messages(50), 0.005)
    assert rig.report(": a", samples=50)
    assert "incompatible" not in rig.log().lower()


def test_a_best_effort_publisher_may_join_a_reliable_one(rig):
    rig.start(rate=0)
    reliable, messages = rig.publisher(), sine_messages(100)
    rig.play(reliable, messages[:50], 0.002)
    rig.play(rig.publisher(qos=BEST_EFFORT), [joint_state(START, b=0)], 0.002)
    rig.play(reliable, messages[50:], 0.002)
    assert rig.report(": b", samples=1)
    assert rig.report(": a", samples=100)[2]["dropped_lost"] in ("0", "unknown")


def test_an_overridden_qos_that_cannot_connect_is_explained(rig):
    key = f"qos_overrides.{rig.namespace}/joint_states.subscription.reliability"
    rig.start(**{key: "reliable"})
    rig.node.create_publisher(JointState, "joint_states", BEST_EFFORT)
    assert rig.report("", "Incompatible QoS")
    rig.until(lambda: "Incompatible QoS" in rig.log())


@pytest.mark.parametrize(
    ("kind", "topic", "words"),
    [
        (JointState, "arm/joint_states", "Topics of its type"),
        (Float64, "joint_states", "Set input_type to float64"),
    ],
)
def test_a_wrong_topic_or_type_is_explained(rig, kind, topic, words):
    rig.node.create_publisher(kind, topic, 10)
    rig.start(input_type="joint_state")
    assert rig.report("", words)
    rig.until(lambda: words in rig.log())


def test_a_burst_from_a_new_publisher_is_used_whole(rig):
    rig.start(rate=0)
    publisher = rig.node.create_publisher(JointState, "joint_states", 1500)
    messages = sine_messages(1500)
    rig.until(publisher.get_subscription_count)
    for message in messages:
        publisher.publish(message)
    assert rig.report(": a", samples=1500)[2]["dropped_lost"] in ("0", "unknown")


def test_an_overloaded_node_counts_its_losses_and_its_bounds_hold(rig):
    rig.start(rate=0, **{f"qos_overrides.{rig.namespace}/joint_states.subscription.depth": 10})
    publisher, messages = rig.publisher(), sine_messages(150)
    rig.play(publisher, messages[:50], 0.005)
    with rig.frozen(rig.process):
        rig.play(publisher, messages[50:120], 0)
    rig.play(publisher, messages[120:], 0.02)
    rig.until(lambda: rig.pairs()[-1][0] == START + 1490 * MS)
    used = len(rig.pairs())
    assert used < 150
    assert all(abs(v - sine_velocity(stamp)) <= bound for stamp, _, v, bound in rig.pairs())
    lost = rig.report(": a", samples=used)[2]["dropped_lost"]
    if lost == "unknown" and not rig.has_sequence_numbers():
        pytest.skip("this rclpy or middleware gives no sequence numbers, so losses are not counted")
    assert int(lost) == 150 - used


@pytest.mark.parametrize(("period", "samples_per_clock"), [(0.002, 1), (0.005, 10), (0.005, 70)])
@pytest.mark.quick_one_in(3)
def test_simulated_time_may_be_fast_coarse_or_paused(rig, period, samples_per_clock):
    rig.start(use_sim_time=True, rate=50)
    clock, publisher = rig.publisher(Clock, "clock"), rig.publisher()
    for count, message in enumerate(sine_messages(300)):
        if count % samples_per_clock == 0:
            clock.publish(Clock(clock=message.header.stamp))
        rig.play(publisher, [message], 1.3 if count == 160 else period)
    rig.report(": a", samples=300, status="certified")
    assert all(level < LEVEL_ERROR for level, _, _ in rig.reports(": a"))
    assert all(abs(v - sine_velocity(stamp)) <= bound for stamp, _, v, bound in rig.pairs())
    assert np.isfinite(rig.pairs()[-1][3])


def test_simulated_time_may_be_switched_on_and_off_while_running(rig):
    rig.start(rate=50, timeout=30)
    publisher, messages = rig.publisher(), sine_messages(200)
    assert rig.set(use_sim_time=True).successful
    clock = rig.publisher(Clock, "clock")
    for message in messages[:100]:
        clock.publish(Clock(clock=message.header.stamp))
        rig.play(publisher, [message], 0.005)
    rig.report(": a", samples=100)
    ticks = len(rig.bounds)
    rig.wait(0.3)
    assert 0 < len(rig.bounds) <= min(ticks + 1, 51)  # The clock's last step may come after.
    assert rig.set(use_sim_time=False).successful
    rig.play(publisher, messages[100:], 0.005)
    rig.until(lambda: len(rig.bounds) > ticks + 60)


def test_every_report_has_the_topics_own_status(rig):
    rig.start()
    rig.play(rig.publisher(), sine_messages(30), 0.01)
    rig.until(lambda: len(rig.reports(": a")) >= 4)
    assert len(rig.reports("/joint_states")) >= len(rig.reports(": a"))


def test_without_a_clock_the_diagnostic_says_why_nothing_moves(rig):
    rig.start(use_sim_time=True)
    rig.play(rig.publisher(), sine_messages(20), 0.005)
    assert rig.report(": a", "no time has come on /clock")[0] == LEVEL_WARN
    assert rig.velocities == []
