"""What the running node tells its user: the next command, refusals and changes."""

import re
import shlex
import subprocess

import pytest
import yaml

from support.rig import OWN_EXECUTOR, PYTHON


def test_a_refused_gain_says_how_to_set_both_and_each_change_is_logged(rig):
    rig.start(lambda1=4.1)
    for gain in ({"lambda2": 2.0}, {"joint.a.lambda1": 8.0}):
        reason = rig.set(**gain).reason
        *_, service, _, request = shlex.split(reason[reason.index("ros2 service call") :])
        assert service == f"{rig.namespace}/stdiff/set_parameters_atomically"
        items = yaml.safe_load(request)["parameters"]
        both = {item["name"]: item["value"]["double_value"] for item in items}
        assert len(both) == 2 and gain.items() <= both.items()
        assert rig.set(**both).successful
    assert rig.set(max_acceleration=12.0).successful
    rig.until(lambda: "Changed max_acceleration from 10.0 to 12.0." in rig.log())
    assert "Changed lambda2 from 1.1 to 2.0, and lambda1 from 4.1 to" in rig.log()


def test_the_printed_tune_command_names_the_node_and_its_topic(rig):
    rig.start(max_acceleration=None, noise_bound=None)
    (flags,) = re.findall("tune --live 30 (.*) --output robot.yaml", rig.log())
    assert flags == f"--topic {rig.namespace}/joint_states --node {rig.namespace}/stdiff"


def test_an_events_executor_is_refused_with_those_that_work():
    pytest.importorskip("rclpy.experimental")
    code = OWN_EXECUTOR.replace("rclpy.executors.{}", "rclpy.experimental.EventsExecutor")
    command = [*PYTHON, f"import rclpy.experimental{code}"]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert "Use a SingleThreadedExecutor or a MultiThreadedExecutor" in ended.stderr
