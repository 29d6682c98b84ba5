from itertools import islice

import numpy as np
import pytest

from stdiff_ros import differentiate
from stdiff_ros.offline.reading.sources import open_recording
from support.feeder import NO_LIMITS
from support.rig import START, joint_state

bags = pytest.importorskip("support.bags", reason="rosbags is not installed")


def publish(rig, bag, answers, **limits):
    """Returns the bag's rows, and the live node's (velocity, bound) for each sample and joint."""
    rows = list(bags.read_bag(bag))
    rig.start(rate=0, **limits)
    messages = [joint_state(row[0], **dict(zip(*row[1:3], strict=True))) for row in rows]
    rig.play(rig.publisher(), messages, 0.002)
    rig.until(lambda: len(rig.velocities) == len(rig.bounds) == answers)
    numbers = ([n for m in topic for n in m.velocity] for topic in (rig.velocities, rig.bounds))
    return rows, list(zip(*numbers, strict=True))


def assert_equal_to_the_library(rig, bag, count, **limits):
    rows, live = publish(rig, bag, count, **limits)
    assert [pair[0] for pair in rig.pairs()[::2]] == [row[0] for row in rows]
    times = [(row[0] - rows[0][0]) / 1e9 for row in rows]
    library = differentiate(times, [row[2] for row in rows], **limits)
    expected = np.column_stack([library.velocity.ravel(), library.error_bound.ravel()])
    assert np.array(live) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("estimator", ["super_twisting", "adaptive"])
@pytest.mark.quick_one_in(2)
def test_every_message_of_the_turtlebot_is_answered_as_the_library_would(rig, estimator):
    bag, limits = bags.recording("turtlebot3"), {"max_acceleration": 12.0, "noise_bound": 0.06}
    assert_equal_to_the_library(rig, bag, 1256, estimator=estimator, **limits)


@pytest.mark.parametrize("name", ["turtlebot3", "widowx", "tiago", "double_pendulum"])
@pytest.mark.quick_one_in(4)
def test_a_real_robot_gets_velocities_with_no_limits(rig, name):
    """They add up to each joint's travel."""
    rows = list(islice(open_recording(bags.recording(name)).messages(), 1000))
    stamps = np.array([row.stamp or row.received for row in rows]) + START
    rig.start(rate=0, **NO_LIMITS)
    messages = [
        joint_state(int(stamp), **dict(zip(row.names, row.positions, strict=True)))
        for stamp, row in zip(stamps, rows, strict=True)
    ]
    rig.play(rig.publisher(), messages, 0.001)
    rig.until(lambda: len(rig.velocities) == len(rows))
    found, positions = (
        np.array([m.velocity for m in rig.velocities]),
        np.array([row.positions for row in rows]),
    )
    travel = np.diff(stamps) / 1e9 @ (found[1:] + found[:-1]) / 2
    path = abs(np.diff(positions, axis=0)).sum(axis=0)
    assert (abs(travel - (positions[-1] - positions[0])) <= 0.02 * path + 0.005).all()
    assert path.max() > 0.1


def test_every_message_of_our_own_bag_is_answered_as_the_library_would(rig):
    bag = bags.write_bag(rig.folder / "bag", bags.two_joints())
    assert_equal_to_the_library(rig, bag, 300, max_acceleration=10.0, noise_bound=0.001)


def test_stdiff_replay_equals_the_live_node_to_the_bit(rig, stdiff):
    rows = bags.two_joints()
    rows[100] = rows[99]
    rows[150][2][0] += 1
    rows[200][2][1] = np.nan
    bag = bags.write_bag(rig.folder / "bag", rows + rows[:50])
    _, live = publish(rig, bag, 347)
    assert stdiff("replay", bag, "--params", "parameters.yaml", "--output", "out.csv")[0] == 1
    offline = bags.read_results("out.csv")
    assert [(float(row["velocity"]), float(row["error_bound"])) for row in offline] == live
