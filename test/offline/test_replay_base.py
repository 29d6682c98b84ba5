"""A base in `replay`: its topics in the bag, its summary, its plot and its arrays."""

import math

import numpy as np
import pytest
import yaml

import stdiff_ros
from stdiff_ros.offline import replay_plot
from stdiff_ros.offline.base_track import TrackRecorder
from support import bags
from support.drive import Drive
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


def arc(folder, reset_at=math.inf):
    """Two seconds at 100 Hz, from counts of 40 rad."""
    rover = Rover()
    angles = np.array([[*rover.angles(k / 100).values()] for k in range(201)]) + 40
    readings = [each - angles[min(k, reset_at)] * (k >= reset_at) for k, each in enumerate(angles)]
    rows = [((k + 100) * 10**7, rover.wheels, each.tolist()) for k, each in enumerate(readings)]
    (folder / "base.yaml").write_text(yaml.dump({"/**": {"ros__parameters": rover.parameters}}))
    return rover, bags.write_table(folder / "wheels.csv", rows)


@pytest.mark.parametrize("smooth", [False, True])
def test_the_library_returns_the_odometry(tmp_path, smooth):
    rover, table = arc(tmp_path)
    base = stdiff_ros.replay(table, tmp_path / "base.yaml", smooth=smooth).base
    assert base.time == pytest.approx(1 + np.arange(201) / 100)
    places, headings = np.transpose([rover.pose(time - 1) for time in base.time])
    assert base.x + 1j * base.y == pytest.approx(places, abs=0.001)
    assert base.heading == pytest.approx(headings.real, abs=0.001)
    twists = np.transpose([base.vx, base.vy, base.yaw_rate])
    assert twists[100] == pytest.approx(rover.twist(1), abs=0.03)
    assert stdiff_ros.replay(table).base is None


def test_the_summary_and_the_plot_show_the_path(stdiff, tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(replay_plot, "legend_above", figures.append)
    rover, table = arc(tmp_path)
    status, said = stdiff("replay", table, "--params", "base.yaml", "--plot", "out.png")
    place, heading = rover.pose(2)
    assert status == 0 and "distance of 0.400 m" in said and "discarded_distance is 0.000 m" in said
    assert f"x = {place.real:.3f} m, y = {place.imag:.3f} m, heading = {heading:.3f} rad" in said
    drawn = figures[0].axes[-1].get_lines()[0].get_xydata()
    assert len(drawn) == 201 and complex(*drawn[-1]) == pytest.approx(place, abs=0.001)


def test_a_replay_tells_what_the_pose_leaves_out(stdiff, tmp_path):
    _, said = stdiff("replay", arc(tmp_path, reset_at=100)[1], "--params", "base.yaml")
    assert "distance of 0.400 m" in said and "base: The pose leaves out 2.07 m" in said


def test_a_replay_says_why_there_is_no_pose(stdiff, tmp_path):
    _, table = arc(tmp_path)
    (tmp_path / "base.yaml").write_text((tmp_path / "base.yaml").read_text().replace("fr", "right"))
    _, said = stdiff("replay", table, "--params", "base.yaml", "--plot", "out.png")
    assert "There is no pose, since it needs all of fl, right" in said
    assert len(stdiff_ros.replay(table, "base.yaml").base.time) == 0


def test_a_long_path_is_thinned_out_evenly_and_keeps_its_end():
    recorder = TrackRecorder(most=20)
    recorder.add(Drive().go(100).answers)
    time = recorder.track().time
    assert time - time[0] == pytest.approx(np.r_[0:99:8, 99] / 100, abs=1e-6)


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
