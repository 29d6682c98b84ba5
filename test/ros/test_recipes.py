"""Runs the text of docs/using.md. test_launch.py has the two arms, which need launch."""

import math
import shutil
import time

import pytest
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState
from std_msgs.msg import Int32MultiArray

from stdiff_ros.ros.topics import stamp_of
from support import pages
from support.reference import ROOT
from support.rig import NODE, sine_messages, sine_velocity

PAGE = "using.md"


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


def test_wheel_ticks_become_radians_a_second_and_odometry(rig, run):
    shutil.copy(ROOT / "config" / "base.yaml", rig.folder)
    run("From wheel ticks to robot_localization")
    odometry = rig.subscribe(Odometry, "stdiff/odom")
    publisher, start = rig.publisher(Int32MultiArray, "wheel_ticks"), time.monotonic()
    speeds = {"wheel_left_joint": 3.0, "wheel_right_joint": -1.0}

    def publish():
        turns = [speed * (time.monotonic() - start) / math.tau for speed in speeds.values()]
        counts = [2**31 - 1000 + int(4096 * turn) for turn in turns]
        publisher.publish(Int32MultiArray(data=[(c + 2**31) % 2**32 - 2**31 for c in counts]))

    def settled_after_the_overflow():
        newest = {name: velocity for _, name, velocity, _ in rig.pairs()[-2:]}
        return time.monotonic() - start > 1.5 and newest == pytest.approx(speeds, abs=0.2)

    rig.node.create_timer(0.01, publish)
    rig.until(settled_after_the_overflow)
    lefts = [message.position[0] for message in rig.velocities if message.position]
    assert max(lefts) - min(lefts) < 3.0 * (time.monotonic() - start) + 1
    rig.until(
        lambda: odometry and abs(odometry[-1].twist.twist.angular.z + 4 * 0.033 / 0.16) < 0.02
    )


def test_a_drivers_joint_states_come_back_with_velocities(rig, run):
    run("Fill in a driver's joint states")
    heard, sent = rig.subscribe(JointState, "joint_states"), sine_messages(100)
    rig.play(rig.publisher(topic="raw_joint_states"), sent, 0.01)
    rig.until(lambda: heard and heard[-1].header == sent[-1].header)
    assert (heard[-1].name, heard[-1].position) == (sent[-1].name, sent[-1].position)
    assert heard[-1].velocity[0] == pytest.approx(sine_velocity(stamp_of(sent[-1])), abs=0.3)


def test_the_recipe_for_a_loop_uses_the_effort_and_answers_each_message(rig, run):
    run("Close a loop")
    assert "inertia 0.25." in rig.log()
    rig.play(rig.publisher(), sine_messages(20), 0.01)
    rig.until(lambda: len(rig.velocities) == 20)
