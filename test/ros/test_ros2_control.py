"""Runs examples/ros2_control with the real controller_manager, on simulated time."""

import os
import re
import signal
import sys
from pathlib import Path

import pytest
from sensor_msgs.msg import JointState

pytest.importorskip("launch_ros", reason="launch_ros is not installed")
index = pytest.importorskip("ament_index_python", reason="ament_index_python is not installed")
NEEDED = {"stdiff_ros", "pid_controller", "joint_state_broadcaster", "topic_based_ros2_control"}
if missing := NEEDED - index.get_packages_with_prefixes().keys():
    pytest.skip(f"needs {', '.join(sorted(missing))}", allow_module_level=True)

EXAMPLE = Path(__file__).parents[2] / "examples" / "ros2_control"


@pytest.mark.slow
@pytest.mark.parametrize("route", ["measured_state", "hardware"])
def test_the_controller_tracks_a_speed_and_the_drive_brakes_when_the_node_dies(rig, route):
    words = f"route:={route}", "use_sim_time:=true"
    loop = rig.spawn("ros2", "launch", EXAMPLE / "loop.launch.py", *words, start_new_session=True)
    try:
        rig.until(lambda: "process has finished cleanly" in rig.log(loop))  # The spawner's.
        tracker = rig.spawn(sys.executable, EXAMPLE / "track.py")
        assert tracker.wait(600) == 0  # Simulated time is slow on a busy machine.
        assert float(re.search(r"error (\S+)", rig.log(tracker))[1]) < 0.05
        truth, broadcast = (rig.listen(JointState, name) for name in ("/truth", "/joint_states"))
        rig.until(lambda: truth and broadcast)
        assert rig.node.count_publishers("/joint_states") == 1
        assert min(truth[-1].velocity[0], broadcast[-1].velocity[0]) > 0.5
        node = re.search(r"stdiff_node-\d+\]: process started with pid \[(\d+)", rig.log(loop))
        os.kill(int(node[1]), signal.SIGKILL)
        rig.until(lambda: "Braking: the velocity has ceased" in rig.log(loop))
        rig.until(lambda: abs(truth[-1].velocity[0]) < 1e-6)
    finally:
        os.killpg(loop.pid, signal.SIGTERM)
        rig.end(loop)
