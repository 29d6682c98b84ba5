"""Fresh or silent: a paused subscriber, a frozen node, and overload.

Any process may be paused at any time, so what depends on being served is judged by its median.
"""

import time

import numpy as np
import pytest
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64

from stdiff_ros.diagnostics.health import LEVEL_WARN
from stdiff_ros.ros.topics import stamp_of
from support import sensor
from support.rig import PYTHON, RUN

INFO = {
    "all": "info",
    "as_cyclone": "{'source_timestamp': info['source_timestamp'], 'received_timestamp': 0}",
    "none": "{}",
}
"""What is left of a message's info."""
HAMPERED = """
import time
from stdiff_ros.ros import lowlevel, topics

def taker(subscription, real=lowlevel.taker):
    take = real(subscription)
    return lambda: (taken := take()) and (taken[0], (lambda info: {info})(taken[1]))

def decoder(kind, real=topics.decoder):
    def slowly(data, decode=real(kind)):
        end = time.thread_time() + {cost}
        while time.thread_time() < end:
            pass
        return decode(data)
    return slowly

lowlevel.taker, topics.decoder = taker, decoder
"""
LISTENER = """
import rclpy, rclpy.signals
from sensor_msgs.msg import JointState
from stdiff_ros.ros.topics import stamp_of
rclpy.init(signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
node = rclpy.create_node("listener")
node.create_subscription(JointState, "stdiff/velocity", lambda m: print(stamp_of(m)), 5000)
rclpy.spin(node)
"""


def start(rig, input_rate, info="all", cost=0, **parameters):
    """The node, which takes `cost` seconds more for a message, and a sensor. Returns the node."""
    command = *PYTHON, HAMPERED.format(info=INFO[info], cost=cost) + RUN
    rig.start(command=command, **parameters)
    node = rig.process
    rig.run(*sensor.COMMAND, "1", str(input_rate), "120")
    rig.report(": joint_0", status="certified")
    return node


def assert_sound(rig):
    rig.until(lambda: len(rig.pairs()) > 100)
    assert all(abs(v - sensor.true_velocity(stamp)) <= bound for stamp, _, v, bound in rig.pairs())
    counts = rig.reports(": joint_0")[-1][2]
    assert [counts[key] for key in ("contradictions", "restarts", "dropped_future")] == ["0"] * 3


def test_no_backlog_is_kept_for_a_paused_subscriber(rig):
    start(rig, 100, rate=500)
    listener = rig.run(PYTHON[0], "-u", "-c", LISTENER)

    def heard():
        return {int(line) for line in rig.log(listener).split() if line.isdigit()}

    rig.until(heard)
    with rig.frozen(listener):
        first = len(rig.velocities)
        rig.until(lambda: len(rig.velocities) > first + 1500)
    missed = set(map(stamp_of, rig.velocities[first:]))
    rig.until(lambda: max(heard()) > max(missed))
    assert len(missed & heard()) < len(missed) / 2  # Its own transport has kept some.


@pytest.mark.parametrize("info", INFO)
def test_an_overloaded_node_skips_input_and_stays_current(rig, info):
    start(rig, 1000, info, cost=0.002, rate=50)
    ages = []
    rig.node.create_subscription(
        JointState, "stdiff/velocity", lambda m: ages.append(time.time() - stamp_of(m) / 1e9), 1
    )
    rig.until(lambda: len(rig.reports(": joint_0")) > 5 and len(ages) > 150)
    assert np.median(ages) < 0.1
    assert np.median([bound for *_, bound in rig.pairs()]) < 0.5 + 0.1 * sensor.MAX_ACCELERATION
    # The node makes up for the ticks that a short pause has cost, so single steps show no rate.
    stamps = np.array([stamp for stamp, *_ in rig.pairs()])
    assert np.median(10e9 / (stamps[10:] - stamps[:-10])) == pytest.approx(50, rel=0.2)
    level, _, values = rig.report(": joint_0", "The node is overloaded, and has skipped")
    assert level == LEVEL_WARN
    assert int(values["dropped_skipped"]) > 0
    assert (values["dropped_lost"] == "unknown") == (info != "all")
    assert rig.set(max_acceleration=11.0).successful
    assert_sound(rig)


@pytest.mark.parametrize("info", INFO)
def test_at_rate_0_overload_shows_as_a_backlog_and_not_as_silence(rig, info):
    start(rig, 500, info, cost=0.004, rate=0)

    def late():
        """A pause of the sensor is a gap, after which the joint is `starting`."""
        reports = (r for r in rig.reports(": joint_0") if r[2]["status"] != "starting")
        return [r for r in reports if float(r[2]["input_age"]) > 1]

    level, _, values = rig.until(lambda: [r for r in late() if "A backlog" in r[1]])[0]
    assert (level, values["status"], values["dropped_skipped"]) == (LEVEL_WARN, "certified", "0")
    assert_sound(rig)


@pytest.mark.parametrize("info", INFO)
@pytest.mark.parametrize("rate", [0, 50])
def test_a_freeze_is_reported_and_breaks_nothing(rig, info, rate):
    node = start(rig, 200, info, cost=0.001, rate=rate)
    with rig.frozen(node):
        rig.wait(2)
        thaw = time.time_ns()
    rig.until(lambda: any(float(r[2]["input_age"]) > 1.5 for r in rig.reports(": joint_0")))
    assert rig.report("/joint_states", "A backlog" if rate == 0 else "skipped")[0] == LEVEL_WARN
    rig.until(lambda: rig.pairs()[-1][0] > thaw + 10**9)
    assert_sound(rig)
    if rate:  # What waited must not go out under its old stamp, with its small bound.
        gap = np.diff([stamp for stamp, *_ in rig.pairs()]).max()
        assert gap > 1.8e9


@pytest.mark.parametrize("rate", [0, 50])
def test_a_scalars_bound_covers_the_time_that_its_sample_waited(rig, rate):
    rig.start(Float64, input_type="float64", input_topic="x", rate=rate, timeout=30)
    publisher = rig.publisher(Float64, "x")
    rig.play(publisher, [Float64()] * 50, 0.01)
    rig.report(": value", samples=50)
    with rig.frozen(rig.process):
        rig.play(publisher, [Float64()], 1.0)
        before = len(rig.bounds)
    _, _, values = rig.report(": value", samples=51)
    assert rig.until(lambda: rig.bounds[before:])[0].data > 10 * 1.0
    assert 0 < float(values["transport_delay"]) < 30
