"""Runs the text of docs/recipes.md. test_launch.py has the two arms, which need launch."""

import math
import shutil
import sys
import time

import pytest
from sensor_msgs.msg import JointState
from std_msgs.msg import Bool, Int32MultiArray

from stdiff_ros.ros.topics import stamp_of
from support import pages
from support.reference import ROOT
from support.rig import NODE, joint_state, sine_messages, sine_velocity

PAGE = "recipes.md"


@pytest.fixture
def run(rig, monkeypatch):
    """Starts the node by a recipe's command, less `ros2 run`, which has no wheel."""
    monkeypatch.chdir(rig.folder)

    def start(heading):
        words = pages.command(PAGE, heading)
        assert words[:4] == ["ros2", "run", "stdiff_ros", "stdiff_node"]
        rig.run(*NODE, *words[4:], "--")
        rig.attach()

    return start


def test_wheel_ticks_become_radians_a_second(rig, run):
    shutil.copy(ROOT / "config" / "ticks.yaml", rig.folder)
    run("Wheel ticks to rad/s")
    publisher, start = rig.publisher(Int32MultiArray, "wheel_ticks"), time.monotonic()
    speeds = {"wheel_left_joint": 3.0, "wheel_right_joint": -1.0}

    def publish():
        turns = [speed * (time.monotonic() - start) / math.tau for speed in speeds.values()]
        counts = [2**31 - 1000 + int(4096 * turn) for turn in turns]
        publisher.publish(Int32MultiArray(data=[(c + 2**31) % 2**32 - 2**31 for c in counts]))

    def settled_after_the_overflow():
        newest = {name: (velocity, bound) for _, name, velocity, bound in rig.pairs()[-2:]}
        return time.monotonic() - start > 1.5 and all(
            name in newest and abs(newest[name][0] - speed) < 0.2 < newest[name][1] < 4
            for name, speed in speeds.items()
        )

    rig.node.create_timer(0.01, publish)
    rig.until(settled_after_the_overflow)
    lefts = [message.position[0] for message in rig.velocities if message.position]
    assert max(lefts) - min(lefts) < 3.0 * (time.monotonic() - start) + 1


def test_a_drivers_joint_states_come_back_with_velocities(rig, run):
    run("Fill in a driver's joint states")
    heard, sent = rig.subscribe(JointState, "joint_states"), sine_messages(100)
    rig.play(rig.publisher(topic="raw_joint_states"), sent, 0.01)
    rig.until(lambda: heard and heard[-1].header == sent[-1].header)
    assert (heard[-1].name, heard[-1].position) == (sent[-1].name, sent[-1].position)
    assert heard[-1].velocity[0] == pytest.approx(sine_velocity(stamp_of(sent[-1])), abs=0.3)


def test_the_stop_follows_a_missing_wide_or_old_bound(rig):
    pages.save_files(PAGE, "Stop on a wide or old bound", rig.folder)
    rig.start()
    node, publisher = rig.process, rig.publisher()
    rig.run(sys.executable, str(rig.folder / "stop.py"))
    stops, positions = rig.listen(Bool, "stop"), {"shoulder": 0.0}
    rig.node.create_timer(0.01, lambda: publisher.publish(joint_state(time.time_ns(), **positions)))

    def until_stop_is(value):
        stops.clear()
        rig.until(lambda: [stop.data for stop in stops[-10:]] == [value] * 10)

    rig.until(lambda: len(stops) > 50)
    assert all(stop.data for stop in stops)  # There is no elbow yet.
    positions["elbow"] = 1.0
    until_stop_is(False)
    assert rig.set(noise_bound=1.0).successful
    until_stop_is(True)
    assert rig.set(noise_bound=0.001).successful
    until_stop_is(False)
    node.terminate()
    until_stop_is(True)
