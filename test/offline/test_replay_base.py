"""A base's topics in the bag that `replay` writes."""

import math

import numpy as np
import pytest
import yaml

from support import bags
from support.rover import Rover


def replay(stdiff, folder, recording, parameters):
    (folder / "base.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
    status, said = stdiff("replay", recording, "--params", "base.yaml", "--output", "out.mcap")
    assert status == 0, said
    return folder / "out.mcap"


def messages(path, topic):
    """By a reader that is not ours."""
    reader = pytest.importorskip("mcap_ros2.reader", reason="mcap-ros2-support is not installed")
    return [each.ros_msg for each in reader.read_ros2_messages(str(path), topics=[topic])]


def place_and_heading(odometry):
    position, turn = odometry.pose.pose.position, odometry.pose.pose.orientation
    return complex(position.x, position.y), 2 * math.atan2(turn.z, turn.w)


def seconds(message):
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def test_the_bag_has_the_twist_its_bound_the_odometry_and_the_transform(stdiff, tmp_path):
    bags.rosbags("rosbag2")
    rover = Rover()
    rows = [(k * 10**7, rover.wheels, [*rover.angles(k / 100).values()]) for k in range(1, 201)]
    table = bags.write_table(tmp_path / "wheels.csv", rows)
    bag = replay(stdiff, tmp_path, table, rover.parameters | {"base.enable_odom_tf": True})
    topics = "/stdiff/twist", "/stdiff/twist_bound", "/stdiff/odom", "/tf"
    twists, bounds, odometry, transforms = (messages(bag, topic) for topic in topics)
    assert [len(each) for each in (twists, bounds, odometry, transforms)] == [199, 200, 200, 200]
    assert abs(twists[-1].twist.twist.linear.x - rover.twist(2)[0]) < bounds[-1].twist.linear.x < 1
    assert place_and_heading(odometry[-1]) == pytest.approx(rover.pose(2), abs=0.001)
    assert transforms[-1].transforms[0].transform.translation.x == odometry[-1].pose.pose.position.x


def test_the_turtlebot_follows_its_own_odometry(stdiff, tmp_path):
    """With no limits. Its own heading is its gyroscope's, which wheels that slip cannot know."""
    recording = bags.recording("turtlebot3")
    base = {"left_wheel_names": ["wheel_left_joint"], "right_wheel_names": ["wheel_right_joint"]}
    base |= {"wheel_radius": 0.033, "wheel_separation": 0.16}
    ours = messages(replay(stdiff, tmp_path, recording, {"base": base}), "/stdiff/odom")
    own = {seconds(each): each for each in messages(next(recording.glob("*.mcap")), "/odom")}
    pairs = [
        [place_and_heading(each) for each in (m, own[seconds(m)])]
        for m in ours
        if seconds(m) in own
    ]
    places, headings = np.transpose(pairs, (2, 1, 0))
    distances = np.cumsum(abs(np.diff(places)), axis=1)
    assert len(pairs) > 1200 and distances[1, -1] > 4
    assert abs(distances[0] - distances[1]).max() < 0.001
    left, right = np.diff([row[2] for row in bags.read_bag(recording)], axis=0).sum(axis=0)
    assert np.unwrap(headings[0].real)[-1] == pytest.approx(
        0.033 * (right - left) / 0.16, abs=0.001
    )
