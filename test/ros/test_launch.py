import os
import shutil
import signal
from pathlib import Path

import pytest
from sensor_msgs.msg import JointState

from stdiff_ros.ros.topics import stamp_of
from support.rig import sine_messages

# Not `launch`: from the repository's root, our folder of that name imports as an empty package.
pytest.importorskip("launch_ros", reason="launch_ros is not installed")
if not shutil.which("ros2") or "stdiff_ros" not in os.environ.get("AMENT_PREFIX_PATH", ""):
    pytest.skip("needs `ros2`, and stdiff_ros built and sourced", allow_module_level=True)

CONFIG = Path(__file__).parents[2] / "config"


@pytest.fixture
def launch(rig):
    def start(*words):
        rig.spawn("ros2", "launch", "stdiff_ros", *words, cwd=rig.folder, start_new_session=True)

    yield start
    if rig.process.poll() is None:
        os.killpg(rig.process.pid, signal.SIGINT)  # As Ctrl-C does.
        assert "process has died" not in rig.end()[1]


def test_arguments_beat_the_file(rig, launch):
    given = f"namespace:={rig.namespace}", f"params_file:={CONFIG / 'wheels.yaml'}"
    launch("stdiff.launch.py", *given, "rate:=0", "max_acceleration:=1e2", "use_sim_time:=false")
    rig.attach()
    assert rig.get("rate", "max_acceleration", "noise_bound") == [0, 100, 0.015]


def test_arguments_alone_are_enough(rig, launch):
    limits = "max_acceleration:=10", "noise_bound:=1e-3"
    launch("stdiff.launch.py", f"namespace:={rig.namespace}", "input_topic:=encoders", *limits)
    rig.attach()
    rig.play(rig.publisher(topic="encoders"), sine_messages(50), 0.01)
    assert rig.report(": a", samples=50, noise_bound=0.001)


def test_a_missing_file_stops_the_node(rig, launch):
    launch("stdiff.launch.py", "params_file:=nowhere.yaml", "max_acceleration:=1", "noise_bound:=1")
    log = rig.end()[1]
    assert "exit code 2" in log
    assert "nowhere.yaml" in log


def test_the_demo_publishes_a_velocity_near_the_true_one(rig, launch):
    launch("demo.launch.py")
    truths, velocities = (rig.listen(JointState, t) for t in ("/joint_states", "/stdiff/velocity"))
    rig.until(lambda: truths)  # The two nodes may find us at different times.
    velocities.clear()
    rig.until(lambda: len(velocities) > 100 and stamp_of(truths[-1]) > stamp_of(velocities[-20]))
    nearest = min(truths, key=lambda truth: abs(stamp_of(truth) - stamp_of(velocities[-20])))
    assert velocities[-20].velocity[0] == pytest.approx(nearest.velocity[0], abs=0.4)
