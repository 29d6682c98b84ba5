import math
import time
from functools import partial

import numpy as np
import pytest
from geometry_msgs.msg import TwistStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import deserialize_message
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from stdiff_ros.ros.topics import stamp_of
from stdiff_ros.transport.wire import encode_stamped
from support import bags
from support.feeder import NO_LIMITS
from support.rig import MS, PYTHON, RUN, START, joint_state
from support.rover import BASES, Rover


def planar(twist):
    return np.array([twist.linear.x, twist.linear.y, twist.angular.z])


def listen(rig):
    twists = rig.subscribe(TwistWithCovarianceStamped, "stdiff/twist")
    return twists, rig.subscribe(TwistStamped, "stdiff/twist_bound")


@pytest.mark.parametrize("length", range(1, 10))
def test_rclpy_reads_our_bytes(length):
    data = encode_stamped(START + 7, "é" + "x" * length, [k / 7 for k in range(42)])
    message = deserialize_message(data, TwistWithCovarianceStamped)
    assert (stamp_of(message), message.header.frame_id) == (START + 7, "é" + "x" * length)
    assert planar(message.twist.twist).tolist() == [0, 1 / 7, 5 / 7]
    assert message.twist.covariance.tolist() == [k / 7 for k in range(6, 42)]


@pytest.mark.parametrize(("kind", "rate"), [("differential", 50), ("mecanum", 0)])
def test_a_base_on_an_arc(rig, kind, rate):
    """At rate 0 each wheel has a message of its own. The clock waits for the node."""
    rover = Rover(kind)
    rig.start(rate=rate, estimator="adaptive", use_sim_time=True, **rover.parameters)
    (twists, bounds), publisher, clock = listen(rig), rig.publisher(), rig.publisher(Clock, "clock")

    def keeps_up(now):
        clock.publish(Clock(clock=Time(nanoseconds=now).to_msg()))  # It is best effort.
        return now < START + 50 * MS or (bounds and now - stamp_of(bounds[-1]) < 50 * MS)

    for now in range(START, START + 4000 * MS, 10 * MS):
        rig.until(partial(keeps_up, now))
        angles = rover.angles((now - START) / 1e9)
        for part in [angles] if rate else [{name: angle} for name, angle in angles.items()]:
            rig.play(publisher, [joint_state(now, **part)], 0.002)
    limits = {stamp_of(bound): planar(bound.twist) for bound in bounds}
    assert len(limits) == len(bounds)
    times = [(stamp_of(twist) - START) / 1e9 for twist in twists]
    found = [planar(twist.twist.twist) for twist in twists]
    for message, moment, twist in zip(twists, times, found, strict=True):
        assert (abs(twist - rover.twist(moment)) <= limits.get(stamp_of(message), math.inf)).all()
        assert np.linalg.eigvalsh(message.twist.covariance.reshape(6, 6)).min() > 0
    assert len(limits.keys() & map(stamp_of, twists)) > 100
    assert rover.miss(times, found) < 0.005
    assert {each.header.frame_id for each in twists + bounds} == {"base_link"}


def drive_an_arc(rig, **parameters):
    """Starts a node with no limits. Returns the rover, and the messages of its first 1.5 s."""
    rover = Rover()
    rig.start(**rover.parameters | NO_LIMITS, rate=0, timeout=60, **parameters)
    return rover, [joint_state(START + k * 10 * MS, **rover.angles(k / 100)) for k in range(151)]


def test_the_odometry_counts_from_the_nodes_start_until_a_reset(rig):
    rover, messages = drive_an_arc(rig, **{"base.odom_frame_id": "wheel_odom"})
    publisher = rig.publisher()
    rig.play(publisher, messages[:100], 0.002)
    rig.report(": fr", samples=100)
    heard = rig.subscribe(Odometry, "stdiff/odom")
    rig.play(publisher, messages[100:], 0.002)
    rig.until(lambda: heard and heard[-1].header.stamp == messages[-1].header.stamp)
    last, (place, heading) = heard[-1], rover.pose(1.5)
    position, turn = last.pose.pose.position, last.pose.pose.orientation
    assert (last.header.frame_id, last.child_frame_id) == ("wheel_odom", "base_link")
    assert complex(position.x, position.y) == pytest.approx(place, abs=0.001)
    assert 2 * math.atan2(turn.z, turn.w) == pytest.approx(heading, abs=0.002)
    assert planar(last.twist.twist) == pytest.approx(rover.twist(1.5), abs=0.02)
    for covariance in (last.pose.covariance, last.twist.covariance):
        assert np.linalg.eigvalsh(covariance.reshape(6, 6)).min() > 0
    rig.call(Trigger, "reset")
    rig.play(publisher, messages[:1], 0)
    rig.until(lambda: heard[-1].header.stamp == messages[0].header.stamp)
    assert heard[-1].pose.pose == Odometry().pose.pose


def test_the_status_base_tells_of_an_uptime_and_of_a_reset(rig):
    _, messages = drive_an_arc(rig)
    publisher = rig.publisher()
    rig.play(publisher, messages, 0.002)
    assert rig.report(": base", "behind the node's clock", discarded_distance=0.0)[0] == 1
    zeros = [joint_state(START + k * 10 * MS, fl=0.0, fr=0.0) for k in range(151, 200)]
    rig.play(publisher, zeros, 0.002)
    level, _, values = rig.report(": base", "The pose leaves out")
    assert level == 1 and float(values["discarded_distance"]) == pytest.approx(0.21, abs=0.01)


def test_the_pose_goes_to_tf_when_asked(rig):
    tf2 = pytest.importorskip("tf2_msgs.msg", reason="this platform has no tf2_msgs")
    frame = rig.namespace[1:]
    rover, messages = drive_an_arc(rig, base={"enable_odom_tf": True, "frame_id": frame})
    heard = rig.listen(tf2.TFMessage, "/tf")
    rig.subscribe(Odometry, "stdiff/odom")
    rig.play(rig.publisher(), messages, 0.005)

    def last():
        ours = (t for m in heard for t in m.transforms if t.child_frame_id == frame)
        return [each for each in ours if each.header.stamp == messages[-1].header.stamp]

    (found,) = rig.until(last)
    move = found.transform.translation
    assert found.header.frame_id == "odom"
    assert complex(move.x, move.y) == pytest.approx(rover.pose(1.5)[0], abs=0.001)


def test_tf_without_its_messages_is_refused(rig):
    without = *PYTHON, f"import sys; sys.modules['tf2_msgs'] = None; {RUN}"
    given = BASES["differential"] | {"base.enable_odom_tf": True}
    rig.spawn(
        *without, "--ros-args", *(w for key, v in given.items() for w in ("-p", f"{key}:={v}"))
    )
    status, said = rig.end()
    assert status == 2 and "needs tf2_msgs" in said


def test_silence_gives_infinite_bounds_and_no_twist(rig):
    rover = Rover()
    rig.start(rate=50, **rover.parameters, **{"base.frame_id": "chassis"})
    (twists, bounds), publisher = listen(rig), rig.publisher()
    rig.until(lambda: publisher.publish(joint_state(time.time_ns(), fl=0, fr=0)) or twists)

    def has_only_infinite_bounds_since_the_last_twist():
        """Those from before the first sample are infinite too, and do not count."""
        later = [each for each in bounds[-9:] if stamp_of(each) > stamp_of(twists[-1])]
        return [each.twist.linear.x for each in later] == [math.inf] * 9

    rig.until(has_only_infinite_bounds_since_the_last_twist)
    assert (planar(bounds[-1].twist).min(), bounds[-1].header.frame_id) == (math.inf, "chassis")


def test_the_turtlebots_twist_adds_up_to_what_its_wheels_rolled(rig):
    rows = list(bags.read_bag(bags.recording("turtlebot3")))
    base = {
        "left_wheel_names": ["wheel_left_joint"],
        "right_wheel_names": ["wheel_right_joint"],
        "wheel_radius": 0.033,
        "wheel_separation": 0.16,
    }
    rig.start(rate=0, max_acceleration=12.0, noise_bound=0.06, estimator="adaptive", base=base)
    twists, bounds = listen(rig)
    messages = [joint_state(row[0], **dict(zip(*row[1:3], strict=True))) for row in rows]
    rig.play(rig.publisher(), messages, 0.002)
    rig.until(lambda: len(bounds) == len(twists) + 1 == len(rows))
    left, right = 0.033 * (np.array([row[2] for row in rows[1:]]) - rows[1][2]).T
    found = np.array([planar(twist.twist.twist) for twist in twists])
    steps = np.diff([stamp_of(twist) for twist in twists]) / 1e9
    distance, _, heading = steps @ (found[1:] + found[:-1]) / 2
    assert distance == pytest.approx((left[-1] + right[-1]) / 2, rel=0.005)
    turned = abs(np.diff(right - left)).sum() / 0.16
    assert heading == pytest.approx((right[-1] - left[-1]) / 0.16, abs=0.005 * turned)
