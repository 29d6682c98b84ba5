import os

import pytest

from support import parameter_files
from support.releases import RELEASE
from support.rig import NODE
from support.tuning import WAVE, tune


@pytest.mark.parametrize("name", parameter_files.CASES)
@pytest.mark.quick_one_in(7)
def test_the_node_judges_a_file_as_stdiff_check_does(rig, stdiff, name):
    if name == "text_tag" and os.environ.get("ROS_DISTRO") == "humble":
        pytest.skip("Humble's parser ignores YAML's tags")
    path = parameter_files.write(rig.folder, name)
    status, said = stdiff("check", path)
    process = rig.spawn(*NODE, "--ros-args", "--params-file", str(path))
    if status == 0:
        lines = [line for line in said.splitlines() if ": L = " in line]
        rig.until(lambda: all(line in rig.log() for line in lines))
        assert rig.log().count(": L = ") == len(lines)
        process.terminate()
    assert rig.end()[0] == status
    assert parameter_files.CASES[name][2] in rig.log()


def test_check_passes_no_section_after_a_sibling_since_not_every_ros_reads_it(rig, stdiff):
    path = rig.folder / "sibling.yaml"
    path.write_text(parameter_files.AFTER_A_SIBLING)
    status, said = stdiff("check", path)
    assert status == 2
    assert "Give each node a top-level key" in said
    rig.spawn(*NODE, "--ros-args", "--params-file", str(path))
    rig.until(lambda: "`stdiff check FILE` says more" in rig.log() or "N = 3," in rig.log())


def test_a_node_key_after_one_with_a_slash_lands_where_check_says(rig, stdiff):
    path = rig.folder / "slash.yaml"
    sections = "  a/b: {ros__parameters: {p: 1}}\n  stdiff: {ros__parameters: {noise_bound: 3}}\n"
    path.write_text(f"{parameter_files.PLAIN}{rig.namespace}:\n{sections}")
    assert parameter_files.TAKEN in stdiff("check", path, "--node", f"{rig.namespace}/stdiff")[1]
    rig.launch(path)
    rig.until(lambda: parameter_files.TAKEN in rig.log())


def test_the_node_gives_dotted_joints_the_values_that_tune_wrote(rig, stdiff):
    columns = {name: 2**k * WAVE for k, name in enumerate(["arm.j1", "arm.j2", "grip"])}
    found, _ = tune(stdiff, **columns)
    rig.spawn(*NODE, "--ros-args", "--params-file", str(rig.folder / "tuned.yaml"))
    lines = [f"joint {name!r}: L = {each.max_acceleration:g}," for name, each in found.items()]
    rig.until(lambda: all(line in rig.log() for line in lines))


@pytest.mark.parametrize("path", sorted(RELEASE.glob("parameters/*")), ids=lambda path: path.stem)
@pytest.mark.quick_one_in(6)
def test_a_file_of_a_release_starts_the_node(rig, stdiff, path):
    said = stdiff("check", path)[1].splitlines()
    lines = [line for line in said if ": L = " in line or ": no limits," in line]
    rig.spawn(*NODE, "--ros-args", "--params-file", str(path))
    rig.until(lambda: lines and all(line in rig.log() for line in lines))


def test_an_argument_beats_a_file_that_ros_misreads(rig):
    path = parameter_files.write(rig.folder, "nested_dots")
    rig.spawn(*NODE, "--ros-args", "--params-file", str(path), "-p", "joint.grip.noise_bound:=2")
    rig.until(lambda: "joint 'grip': L = 8, N = 2," in rig.log())
