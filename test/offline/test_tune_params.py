"""From a replay that fails to limits that cover it: several recordings, and `tune --params`."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from stdiff_ros.config.paramfile import load_config
from stdiff_ros.offline.reading.sources import open_as_configured
from support.motion import quantise
from support.rover import Rover
from support.tuning import STEP, parameter_file, save

TIMES = np.arange(300) / 50
GENTLE, HARD = (quantise(np.sin(pace * TIMES), STEP) for pace in (1, 3))
"""Their accelerations are 1 and 9."""
BASE = (
    "base: {left_wheel_names: [fl], right_wheel_names: [fr], wheel_radius: 0.05, "
    "wheel_separation: 0.3}"
)


def given(path="robot.yaml"):
    return load_config(Path(path), "/stdiff").given


def limits(joint):
    settings = load_config(Path("robot.yaml"), "/stdiff").settings(joint)
    return settings.max_acceleration, settings.noise_bound


def printed_command(said):
    return shlex.split(re.search(r"^  .*?stdiff (tune .*)", said, re.M)[1])


@pytest.fixture
def retune(stdiff):
    """Raises robot.yaml to cover these columns. Returns what was said, unwrapped."""

    def run(*flags, **columns):
        table = save("log.csv", TIMES, **columns)
        status, said = stdiff(
            "tune", table, "--params", "robot.yaml", "--output=robot.yaml", *flags
        )
        assert status == 0, said
        return " ".join(said.split())

    return run


def test_the_command_that_a_failed_replay_prints_is_the_only_step(stdiff):
    first = save("first.csv", TIMES, a=GENTLE, b=HARD)
    second = save("next day.csv", 1000 * TIMES, a=HARD, b=GENTLE)
    stdiff("tune", first, "--output", "robot.yaml")
    old, command = given(), ("replay", second, "--params", "robot.yaml", "--time-unit", "ms")
    status, said = stdiff(*command)
    assert status == 1
    status, said = stdiff(*printed_command(said))
    new = given()
    assert (status, given("robot.yaml.bak")) == (0, old)
    assert [key for key in new if new[key] != old[key]] == ["joint.a.max_acceleration"]
    assert (
        "joint.a.max_acceleration: {} (was {})".format(
            *(each["joint.a.max_acceleration"] for each in (new, old))
        )
        in said
    )
    assert stdiff(*command)[0] == stdiff("replay", first, "--params", "robot.yaml")[0] == 0


def test_with_no_file_the_printed_command_overwrites_none(stdiff):
    Path("robot.yaml").write_text("mine")
    table = save("log.csv", TIMES, a=HARD / STEP)
    said = stdiff("replay", table, f"--scale={-STEP}", "--max-acceleration=1", "--noise-bound=0")[1]
    assert stdiff(*printed_command(said))[0] == 0
    assert Path("robot.yaml").read_text() == "mine"
    assert given("robot-2.yaml")["scale"] == -STEP
    assert stdiff("replay", table, "--params", "robot-2.yaml")[0] == 0


def test_several_recordings_give_each_joint_the_largest_limits(stdiff):
    coarse = quantise(np.sin(TIMES), 8 * STEP)
    tables = save("1.csv", TIMES, a=HARD, b=GENTLE), save("2.csv", TIMES, a=coarse, c=HARD)
    assert stdiff("tune", *tables, "--output", "robot.yaml")[0] == 0
    assert 9 < limits("a")[0] < 15 and 4 * STEP <= limits("a")[1] < 8 * STEP
    assert limits("b")[0] < 2 < 9 < limits("c")[0]
    assert given()["rate"] == 0


USERS_FILE = """\
# Größe: for the arm.
other_node:
  ros__parameters: {max_acceleration: 2.0}
/**:
  ros__parameters:
    rate: 25.0
    scale: 2.0  # Geared.
    max_acceleration: 2.0  # A guess.
    noise_bound: 1e-2
"""


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_all_else_in_the_file_stays_as_it_was(retune, encoding, newline):
    Path("robot.yaml").write_bytes(old := USERS_FILE.replace("\n", newline).encode(encoding))
    retune(a=HARD)
    limit = limits("a")[0]
    assert 18 < limit < 30
    wanted = USERS_FILE.replace("2.0  # A guess", f"{limit}  # A guess").replace("\n", newline)
    assert Path("robot.yaml").read_bytes().startswith(wanted.encode(encoding))
    assert Path("robot.yaml.bak").read_bytes() == old


def test_no_limit_falls_and_the_files_own_noise_gets_no_other_cause(retune):
    parameter_file("max_acceleration: 50.0", "noise_bound: 0.1")
    old = Path("robot.yaml").read_bytes()
    said = retune(a=GENTLE, still=0 * TIMES)
    assert "Nothing changes" in said
    assert Path("robot.yaml").read_bytes() == old and not Path("robot.yaml.bak").exists()
    assert said.count(" the file, ") == 2
    assert "encoder" not in said


@pytest.mark.parametrize("shared", ["use_sim_time: true", "noise_bound: 0.0001"])
def test_another_node_in_the_file_keeps_its_limit(retune, shared):
    own = "{}: {{ros__parameters: {{max_acceleration: {}, noise_bound: 0.001}}}}\n".format
    Path("robot.yaml").write_text(
        own("stdiff", 1.0) + own("leg", 90.0) + f"/**: {{ros__parameters: {{{shared}}}}}"
    )
    retune(a=HARD)
    assert limits("a")[0] > 9 and limits("a")[1] >= STEP / 2
    assert load_config(Path("robot.yaml"), "/leg").given["max_acceleration"] == 90


def test_nothing_is_written_without_output(stdiff):
    flags = parameter_file("max_acceleration: 1.0", "noise_bound: 0.001")
    said = stdiff("tune", save("log.csv", TIMES, a=HARD), *flags)[1]
    assert "(was 1.0)" in said and "give --output robot.yaml" in said
    assert limits("a") == (1, 0.001)


def test_a_joint_that_needs_more_does_not_widen_the_others(retune):
    parameter_file("max_acceleration: 2.0", "noise_bound: 0.001")
    retune(**{"arm.1": HARD, "b": GENTLE})
    assert limits("arm.1")[0] > 9 and limits("b") == (2, 0.001)


@pytest.mark.parametrize("old", [(), ("max_acceleration: 2.0", "noise_bound: 0.0001")])
def test_the_wheels_of_a_base_get_the_same_limits(retune, old):
    parameter_file(BASE, *old)
    retune(fl=quantise(np.sin(TIMES), 4 * STEP), fr=HARD, arm=GENTLE)
    assert limits("fl") == limits("fr")
    assert limits("fl")[0] > 9 and limits("fl")[1] >= 2 * STEP
    assert limits("arm")[0] <= 2 and limits("arm")[1] < STEP
    assert given().get("estimator") == (None if old else "adaptive")  # The one that it ran.


def test_a_base_is_replayed_into_a_bag_with_its_twist_and_pose(stdiff):
    reader, decoder = map(pytest.importorskip, ("mcap.reader", "mcap_ros2.decoder"))
    rover, times = Rover(), TIMES[:101]
    wheels = {wheel: [rover.angles(time)[wheel] for time in times] for wheel in rover.wheels}
    flags = parameter_file(
        BASE, "base.enable_odom_tf: true", "max_acceleration: 20.0", "noise_bound: 0.001"
    )
    assert stdiff("replay", save("log.csv", times, **wheels), *flags, "--output=out.mcap")[0] == 0
    with Path("out.mcap").open("rb") as file:
        bag = reader.make_reader(file, decoder_factories=[decoder.DecoderFactory()])
        last = {channel.topic: message for _, channel, _, message in bag.iter_decoded_messages()}
    assert {"/stdiff/twist", "/stdiff/twist_bound", "/tf"} < set(last)
    odom = last["/stdiff/odom"]
    assert odom.twist.twist.linear.x == pytest.approx(rover.twist(2)[0], abs=0.01)
    assert odom.pose.pose.position.x == pytest.approx(0.2 / 0.35 * np.sin(0.7), abs=0.005)


def test_a_live_topic_is_the_files_as_the_node_would_resolve_it(stdiff, monkeypatch):
    table, topics = save("log.csv", TIMES, a=HARD), []
    monkeypatch.setattr(
        pytest.importorskip("stdiff_ros.cli.live"),
        "record",
        lambda topic, *_: topics.append(topic) or open_as_configured(Path(table), {}, {}),
    )
    flags = parameter_file("input_topic: state", "max_acceleration: 1.0", "noise_bound: 0.001")
    assert stdiff("tune", "--live=9", *flags, "--node=/arm/stdiff", "--output=robot.yaml")[0] == 0
    assert topics == ["/arm/state"] and limits("a")[0] > 9


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("arm: {ros__parameters: {max_acceleration: 1.0, noise_bound: 0.1}}", "--node"),
        ("/**: {ros__parameters: {max_aceleration: 1.0}}", "max_aceleration"),
        ("/**: {ros__parameters: {joints: [b]}}", "the joints a"),
    ],
)
def test_a_file_for_something_else_is_refused_and_kept(stdiff, text, reason):
    Path("robot.yaml").write_text(text)
    table = save("log.csv", TIMES, a=HARD)
    status, said = stdiff("tune", table, "--params", "robot.yaml", "--output", "robot.yaml")
    assert (status, reason in said, Path("robot.yaml").read_text()) == (2, True, text)


@pytest.mark.parametrize("cause", ["max_error_bound: 0.1", "joints: [a, absent]", "rivals"])
def test_tune_foretells_a_failure_that_no_limit_can_fix(stdiff, retune, cause):
    parameter_file("max_acceleration: 1.0", "noise_bound: 0.001", cause.replace("rivals", ""))
    if cause == "rivals":  # Every tenth row is from a second source, with its own clock.
        other = np.arange(300) % 10 == 5
        table = save("log.csv", TIMES + 10 - 5 * other, a=np.where(other, 0, 2 + GENTLE))
        said = stdiff("tune", table, "--params", "robot.yaml", "--output", "robot.yaml")[1]
    else:
        said = retune(a=HARD)
    status, replayed = stdiff("replay", "log.csv", "--params", "robot.yaml")
    assert status == 1 and "exits with 1" in said
    assert re.search("FAILED (.*)", replayed)[1] in " ".join(said.split())
    assert "stdiff tune" not in replayed or cause == "rivals"
