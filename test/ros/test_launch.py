import math
import os
import re
import shutil
import signal
import time
from pathlib import Path

import pytest
from geometry_msgs.msg import PoseStamped, TwistWithCovarianceStamped
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from sensor_msgs.msg import JointState, Range
from std_msgs.msg import Int32MultiArray

from stdiff_ros.ros.launch_arguments import ARGUMENTS
from stdiff_ros.ros.topics import stamp_of
from support import pages
from support.rig import sine_messages

# Not `launch`: from the repository's root, our folder of that name imports as an empty package.
pytest.importorskip("launch_ros", reason="launch_ros is not installed")
if not shutil.which("ros2") or "stdiff_ros" not in os.environ.get("AMENT_PREFIX_PATH", ""):
    pytest.skip("needs `ros2`, and stdiff_ros built and sourced", allow_module_level=True)

CONFIG = Path(__file__).parents[2] / "config"
WHEELS = CONFIG / "wheels.yaml"
KEYS = ("max_acceleration", "noise_bound", "rate")


@pytest.fixture
def launch(rig):
    def start(file, *words):
        source = [file] if (rig.folder / file).exists() else ["stdiff_ros", file]
        rig.spawn("ros2", "launch", *source, *words, cwd=rig.folder, start_new_session=True)

    yield start
    if rig.process.poll() is None:
        os.killpg(rig.process.pid, signal.SIGINT)  # As Ctrl-C does.
        assert "process has died" not in rig.end()[1]


def include(**arguments):
    passed = "".join(f'<arg name="{key}" value="{value}"/>' for key, value in arguments.items())
    return (
        f'<include file="$(find-pkg-share stdiff_ros)/launch/stdiff.launch.py">{passed}</include>'
    )


def parent(rig, *elements):
    (rig.folder / "parent.launch.xml").write_text(f"<launch>{''.join(elements)}</launch>")
    return "parent.launch.xml"


def parameters(rig, node, names=KEYS):
    client = rig.node.create_client(GetParameters, f"{node}/get_parameters")
    rig.until(client.service_is_ready)
    rig.wait(0.3)  # The node may learn of the client after the client of the node.
    future = client.call_async(GetParameters.Request(names=names))
    rig.until(future.done)
    return [parameter_value_to_python(value) for value in future.result().values]


def test_arguments_beat_the_file(rig, launch):
    given = f"namespace:={rig.namespace}", f"params_file:={WHEELS}"
    launch("stdiff.launch.py", *given, "rate:=0", "max_acceleration:=1e2", "use_sim_time:=false")
    rig.attach()
    assert rig.get("rate", "max_acceleration", "noise_bound") == [0, 100, 0.015]
    assert "rate:=0 overrides the file" in rig.log()


def test_every_kind_of_parameter_is_an_argument(rig, launch):
    given = {"wrap_period": 6.283, "guard": False, "joint.y.noise_bound": 0.5, "lambda2": 2}
    words = [f"{key}:={value}" for key, value in given.items()]
    launch("stdiff.launch.py", f"params_file:={WHEELS}", "joints:=y,1e3,épaule", *words)
    assert parameters(rig, "/stdiff", ["joints", *given]) == [
        ["y", "1e3", "épaule"],
        *given.values(),
    ]


def test_inertia_is_an_argument(rig, launch):
    given = "estimator:=adaptive", "inertia:=0.02", "joint.a.inertia:=3"
    launch("stdiff.launch.py", f"params_file:={WHEELS}", *given)
    assert parameters(rig, "/stdiff", ["inertia", "joint.a.inertia"]) == [0.02, 3]
    assert "inertia 0.02," in rig.log()


def test_a_base_from_a_file_and_arguments_publishes_its_twist(rig, launch):
    given = f"namespace:={rig.namespace}", f"params_file:={CONFIG / 'base.yaml'}"
    launch(
        "stdiff.launch.py",
        *given,
        "joints:=l,wheel_right_joint",
        "base.left_wheel_names:=l",
        "base.wheel_radius:=0.1",
        "max_acceleration:=40",
        "noise_bound:=0.1",
    )
    rig.attach()
    twists = rig.subscribe(TwistWithCovarianceStamped, "stdiff/twist")
    publisher, start = rig.publisher(Int32MultiArray, "wheel_ticks"), time.monotonic()

    def publish():
        ticks = (time.monotonic() - start) * 4096 / math.tau
        publisher.publish(Int32MultiArray(data=[int(3 * ticks), int(5 * ticks)]))

    rig.node.create_timer(0.01, publish)
    rig.until(
        lambda: (
            twists
            and abs(twists[-1].twist.twist.linear.x - 0.4) < 0.01
            and abs(twists[-1].twist.twist.angular.z - 1.25) < 0.05
        )
    )


def test_show_args_lists_them_all(rig, launch):
    launch("stdiff.launch.py", "--show-args")
    assert re.findall(r"^    '([\w.]+)':$", rig.end()[1], re.M) == list(ARGUMENTS)


def test_one_includes_values_do_not_reach_the_next(rig, launch):
    first = include(namespace="left", max_acceleration=1, noise_bound=2, rate=3)
    launch(parent(rig, first, include(namespace="right", params_file=WHEELS)))
    assert parameters(rig, "/left/stdiff") == [1, 2, 3]
    assert parameters(rig, "/right/stdiff") == [40, 0.015, 50]


def test_a_parent_can_pass_its_own_value_to_both(rig, launch):
    limits = {"max_acceleration": "$(var max_acceleration)", "noise_bound": 2}
    includes = [include(namespace=side, **limits) for side in ("left", "right")]
    launch(parent(rig, '<arg name="max_acceleration" default="7"/>', *includes))
    assert parameters(rig, "/left/stdiff") == parameters(rig, "/right/stdiff") == [7, 2, 100]


def test_a_sibling_keeps_the_parents_values_and_its_own_defaults(rig, launch):
    before = {"params_file": WHEELS, "namespace": "robot", "timeout": 9}
    after = {"rate": 30, "use_sim_time": "false", "input_topic": "image"}
    declared = [f'<arg name="{key}" default="{v}"/>' for key, v in (before | after).items()]
    declared.insert(len(before), include())
    seen = " ".join(f"$(var {key})" for key in before | after)
    launch(parent(rig, *declared, f'<log message="seen {seen}."/>'))
    assert parameters(rig, "/robot/stdiff") == [40, 0.015, 50]
    assert f"seen {WHEELS} robot 9 30 false image." in rig.log()


def test_a_namespace_that_the_parent_pushes_is_not_doubled(rig, launch):
    pushed = '<push-ros-namespace namespace="$(var namespace)"/>'
    declared = '<arg name="namespace" default="robot"/>'
    launch(parent(rig, declared, "<group>", pushed, include(params_file=WHEELS), "</group>"))
    assert parameters(rig, "/robot/stdiff") == [40, 0.015, 50]


def test_the_bare_launch_gives_a_velocity(rig, launch):
    launch("stdiff.launch.py", f"namespace:={rig.namespace}")
    rig.attach()
    rig.play(rig.publisher(), sine_messages(50), 0.01)
    assert rig.report(": a", samples=50, status="uncertified")
    assert rig.until(rig.pairs)[-1][3] == math.inf


def test_arguments_alone_are_enough(rig, launch):
    limits = "max_acceleration:=10", "noise_bound:=1e-3"
    launch("stdiff.launch.py", f"namespace:={rig.namespace}", "input_topic:=encoders", *limits)
    rig.attach()
    rig.play(rig.publisher(topic="encoders"), sine_messages(50), 0.01)
    assert rig.report(": a", samples=50, noise_bound=0.001)


def test_the_recipe_for_two_arms_keeps_the_parents_rate_out(rig, launch):
    pages.save_files("using.md", "Launch", rig.folder)
    shutil.copy(WHEELS, rig.folder / "left.yaml")
    shutil.copy(CONFIG / "arm.yaml", rig.folder / "right.yaml")
    launch("arms.launch.py")
    assert parameters(rig, "/left/stdiff") == [40, 0.015, 50]
    assert parameters(rig, "/right/stdiff") == [15, 1e-4, 250]
    rig.until(lambda: rig.node.count_subscribers("/left/joint_states"))


def test_a_missing_file_stops_the_launch(rig, launch):
    launch("stdiff.launch.py", "params_file:=nowhere.yaml", "max_acceleration:=1", "noise_bound:=1")
    status, log = rig.end()
    assert status == 1
    assert f"not found: {rig.folder / 'nowhere.yaml'}" in log


def test_the_demo_publishes_a_velocity_near_the_true_one(rig, launch):
    launch("demo.launch.py")
    truths, velocities = (rig.listen(JointState, t) for t in ("/joint_states", "/stdiff/velocity"))
    rig.until(lambda: truths)  # The two nodes may find us at different times.
    velocities.clear()
    rig.until(lambda: len(velocities) > 100 and stamp_of(truths[-1]) > stamp_of(velocities[-20]))
    nearest = min(truths, key=lambda truth: abs(stamp_of(truth) - stamp_of(velocities[-20])))
    assert velocities[-20].velocity[0] == pytest.approx(nearest.velocity[0], abs=0.4)


@pytest.mark.parametrize(
    ("message", "words", "names"),
    [
        (Range(range=1.0), (), ["range"]),
        (PoseStamped(), ("input_field:=pose.position",), [f"pose_position_{k}" for k in "xyz"]),
        (Int32MultiArray(data=[1, 2, 3]), ("input_field:=data[0],data[2]",), ["data_0", "data_2"]),
    ],
    ids=["range", "pose", "elements"],
)
@pytest.mark.quick_one_in(3)
def test_a_topic_of_any_type_needs_only_its_name_and_its_field(rig, launch, message, words, names):
    launch("stdiff.launch.py", f"namespace:={rig.namespace}", "input_topic:=sensor", *words)
    rig.attach()
    publisher = rig.node.create_publisher(type(message), "sensor", 10)
    assert rig.until(lambda: publisher.publish(message) or rig.velocities)[0].name == names
