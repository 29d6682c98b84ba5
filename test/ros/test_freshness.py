"""Fresh or silent, over DDS. test/transport/test_overload.py has the timing, on a made-up clock."""

import itertools

import pytest
from std_msgs.msg import Float64

from stdiff_ros.diagnostics.health import LEVEL_WARN
from stdiff_ros.ros.topics import stamp_of
from stdiff_ros.transport.wire import encode
from support.rig import COMMANDS, MS, PYTHON, START, sine_messages

LISTENER = """
import rclpy, rclpy.signals
from sensor_msgs.msg import JointState
from stdiff_ros.ros.topics import stamp_of
rclpy.init(signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
node = rclpy.create_node("listener")
node.create_subscription(JointState, "stdiff/velocity", lambda m: print(stamp_of(m)), 5000)
rclpy.spin(node)
"""


@pytest.mark.slow
def test_no_backlog_is_kept_for_a_paused_subscriber(rig):
    rig.start(rate=500, timeout=600)
    rig.play(rig.publisher(), sine_messages(10), 0.01)
    listener = rig.run(PYTHON[0], "-u", "-c", LISTENER)

    def heard():
        return {int(line) for line in rig.log(listener).split() if line.isdigit()}

    rig.until(heard)
    with rig.frozen(listener):
        first = len(rig.velocities)
        rig.until(lambda: len(rig.velocities) > first + 3000)
    missed = set(map(stamp_of, rig.velocities[first:]))
    rig.until(lambda: max(heard()) > max(missed))
    assert len(missed & heard()) < len(missed) / 2  # Its own transport has kept some.


@pytest.mark.parametrize("command", ["lean", pytest.param("own_executor", marks=pytest.mark.slow)])
def test_an_overloaded_node_skips_input_and_still_answers(rig, command):
    """A message costs the node far more than it costs us, however busy the machine is."""
    rig.start(command=COMMANDS[command], rate=5, estimator="adaptive", timeout=30)
    publisher, steps = rig.publisher(), itertools.count()
    names = [f"joint_{number}" for number in range(200)]

    def flood():
        for step in itertools.islice(steps, 200):
            positions = [step * 0.002] * len(names)
            publisher.publish(encode(START + step * MS, names, positions, positions))
        return [report for report in rig.reports("/joint_states") if "skipped" in report[1]]

    assert rig.until(flood)[0][0] == LEVEL_WARN
    assert rig.set(max_acceleration=11.0).successful
    assert all(abs(velocity - 2) <= bound for _, _, velocity, bound in rig.until(rig.pairs))


@pytest.mark.parametrize(
    ("rate", "command"),
    [
        (0, "lean"),
        (0, "own_executor"),
        pytest.param(0, "own_threads", marks=pytest.mark.slow),
        pytest.param(0, "fallback", marks=pytest.mark.slow),
        pytest.param(50, "lean", marks=pytest.mark.slow),
    ],
)
def test_a_scalars_bound_covers_the_time_that_its_sample_waited(rig, rate, command):
    """Only the message's info tells of that time, and Humble's executors drop the info."""
    parameters = {"input_type": "float64", "input_topic": "x", "rate": rate, "timeout": 30}
    rig.start(Float64, COMMANDS[command], **parameters)
    publisher = rig.publisher(Float64, "x")
    rig.play(publisher, [Float64()] * 50, 0.01)
    rig.report(": value", samples=50)
    rig.until(lambda: len(rig.bounds) >= 50)
    with rig.frozen(rig.process):
        rig.play(publisher, [Float64()], 1.5)
        rig.hear_all()
        after = len(rig.bounds) + (10 if rate else 0)  # Some ticks may have been under way.
    _, _, values = rig.report(": value", samples=51)
    assert rig.until(lambda: rig.bounds[after:])[0].data > 10 * 1.5
    assert 0 < float(values["transport_delay"]) < 30
    assert rig.report("/x", "A backlog")[0] == LEVEL_WARN
