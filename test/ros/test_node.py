import re
import signal
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from rcl_interfaces.srv import DescribeParameters
from std_msgs.msg import Float32, Float64
from std_srvs.srv import Trigger

from stdiff_ros.ros.topics import stamp_of
from stdiff_ros.stream.parameters import PARAMETERS
from support import reference
from support.rig import MS, NODE, START, sine_messages, sine_velocity

PYTHON = NODE[0], "-c"
RUN = "import sys; from stdiff_ros.cli.node import main; sys.exit(main())"
# As on an rclpy whose internals differ, and whose callbacks get no message info.
FALLBACK = (
    "from stdiff_ros.ros import lowlevel; lowlevel.taker = lambda _: None; "
    f"lowlevel.CALLBACKS_GET_INFO = False; {RUN}"
)
OWN_EXECUTOR = """
import rclpy, rclpy.executors, rclpy.signals
from stdiff_ros.ros.node import StdiffNode
rclpy.init(signal_handler_options=rclpy.signals.SignalHandlerOptions.NO)
rclpy.spin(StdiffNode(), rclpy.executors.{}())
"""
COMMANDS = {
    "lean": NODE,
    "fallback": (*PYTHON, FALLBACK),
    "own_executor": (*PYTHON, OWN_EXECUTOR.format("SingleThreadedExecutor")),
    "own_threads": (*PYTHON, OWN_EXECUTOR.format("MultiThreadedExecutor")),
}


@pytest.mark.parametrize(
    ("rate", "command"), [(150, "lean"), *((30, command) for command in COMMANDS)]
)
def test_at_a_fixed_rate_every_sample_is_used_and_every_bound_holds(rig, rate, command):
    rig.start(command=COMMANDS[command], rate=rate)
    rig.play(rig.publisher(), sine_messages(200), 0.01)
    rig.report(": a", samples=200)
    stamps, _, velocities, bounds = map(np.array, zip(*rig.pairs(), strict=True))
    assert len(stamps) > rate
    assert (np.diff(stamps) > 0).all()
    assert (abs(velocities - sine_velocity(stamps)) <= bounds).all()
    assert np.median(bounds) < 0.6
    assert ("standard executor" in rig.log()) == (command == "fallback")


@pytest.mark.parametrize(("kind", "name"), [(Float64, "float64"), (Float32, "float32")])
@pytest.mark.parametrize("rate", [0, 30])
def test_scalars(rig, kind, name, rate):
    # A scalar has no stamp, so N must cover the time from reading the clock to publishing.
    rig.start(Float64, input_type=name, input_topic="x", rate=rate, noise_bound=0.1)
    publisher, start = rig.publisher(kind, "x"), time.time()
    rig.play(publisher, (kind(data=2 * (time.time() - start)) for _ in range(150)), 0.01)
    rig.report(": value", samples=150)
    pairs = [(v.data, b.data) for v, b in zip(rig.velocities, rig.bounds, strict=False)]
    assert len(pairs) == 150 if rate == 0 else len(pairs) > 30
    assert all(abs(velocity - 2) <= bound for velocity, bound in pairs)
    assert np.median([velocity for velocity, _ in pairs]) == pytest.approx(2, abs=0.2)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("again_after", [None, 0.001, 0.12])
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
    assert "no clean end" not in log


HANG = """
import ctypes, sys
from stdiff_ros.cli.node import main
from stdiff_ros.ros.node import StdiffNode

def hang_with_the_interpreters_lock(*_):
    print("hanging", file=sys.stderr, flush=True)
    lock, library = ctypes.create_string_buffer(64), ctypes.PyDLL(None)
    library.pthread_mutex_lock(lock)
    library.pthread_mutex_lock(lock)

{} = hang_with_the_interpreters_lock
sys.exit(main())
"""


@pytest.mark.parametrize("where", ["_on_reset", "destroy_node"])
def test_a_node_that_hangs_is_ended_and_prints_its_stacks(rig, where):
    rig.start(command=(*PYTHON, HANG.format(f"StdiffNode.{where}")))
    if where == "_on_reset":
        client = rig.node.create_client(Trigger, "stdiff/reset")
        rig.until(lambda: client.call_async(Trigger.Request()) and "hanging" in rig.log())
    rig.process.terminate()
    status, log = rig.end()
    assert status == -signal.SIGKILL
    assert "no clean end after 4 s" in log
    assert "in hang_with_the_interpreters_lock" in log


def test_the_watchdog_ends_with_the_node(rig):
    rig.start()
    words = f"watchdog.py\0stdiff_node\0{rig.process.pid}\0".encode()

    def watchdog_runs():
        for command in Path("/proc").glob("[0-9]*/cmdline"):
            with suppress(OSError):
                if command.read_bytes().endswith(words):
                    return True
        return False

    assert watchdog_runs()
    rig.process.kill()
    rig.until(lambda: not watchdog_runs())
    assert "no clean end" not in rig.log()


def test_the_diagnostic_shows_the_joints_state_and_settings(rig):
    rig.start(timeout=30, **{"joint.a.noise_bound": 0.002})
    rig.play(rig.publisher(), sine_messages(250), 0.01)
    level, _, values = rig.report(": a", status="certified", input_rate=100.0)
    assert level == 0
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
    assert live == {"max_acceleration", "noise_bound", "lambda1", "lambda2", "alpha", "guard"}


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


def test_the_reference_lists_every_topic_and_service(rig):
    rig.start()
    kinds = ("subscriber", "publisher", "service")

    def graph():
        looks = (getattr(rig.node, f"get_{kind}_names_and_types_by_node") for kind in kinds)
        found = (name for look in looks for name, _ in look("stdiff", rig.namespace))
        ours = (name for name in found if not re.search("parameter|rosout|description", name))
        short = (name.removeprefix(f"{rig.namespace}/") for name in ours)
        return {name.replace("stdiff/", "~/") for name in short}

    rig.until(lambda: ("stdiff", rig.namespace) in rig.node.get_node_names_and_namespaces())
    rig.until(lambda: len(graph()) >= len(reference.names("Topics and services")))
    assert graph() == reference.names("Topics and services")
