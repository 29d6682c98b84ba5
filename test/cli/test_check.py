from pathlib import Path

import pytest

from stdiff_ros.config.config import make_config
from stdiff_ros.config.describe import suggest_next_step
from support import parameter_files
from support.tuning import parameter_file

EXAMPLES = sorted((Path(__file__).parents[2] / "config").glob("*.yaml"))


@pytest.mark.parametrize("name", parameter_files.CASES)
def test_a_file_is_accepted_or_refused_with_its_cause(stdiff, tmp_path, name):
    status, said = stdiff("check", parameter_files.write(tmp_path, name))
    _, wanted_status, words = parameter_files.CASES[name]
    assert status == wanted_status
    assert words in said


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_examples_pass(stdiff, path):
    status, said = stdiff("check", path)
    assert status == 0
    assert ("no limits" if path.stem == "base" else ": L = ") in said


@pytest.mark.parametrize("estimator", ["adaptive", "super_twisting"])
def test_only_the_estimator_that_has_gains_is_described_by_them(stdiff, estimator):
    lines = "max_acceleration: 10", "noise_bound: 0.001", f"estimator: {estimator}"
    said = stdiff("check", parameter_file(*lines)[1])[1]
    found = {word in said for word in ("lambda1", "lambda2", "theorem bound", "condition (3)")}
    assert found == {estimator == "super_twisting"}


def test_a_file_for_another_node_passes_under_that_name(stdiff, tmp_path):
    path = parameter_files.write(tmp_path, "other_name")
    assert stdiff("check", path, "--node", "/arm/other")[0] == 0


@pytest.mark.parametrize("path", ["nowhere.yaml", "."])
def test_what_is_no_file_is_unusable(stdiff, path):
    status, said = stdiff("check", path)
    assert status == 2
    assert "Name a parameter file" in said


@pytest.mark.parametrize("command", [["check"], ["replay", "table.csv", "--params"]])
@pytest.mark.parametrize("names", [("arm.j1", "grip"), ("grip", "arm.j1")])
def test_only_a_file_that_ros_misreads_gets_a_warning(stdiff, command, names):
    Path("table.csv").write_text("time,arm.j1,grip\n0,0,0\n0.1,0,0\n")
    Path("old.yaml").write_text(parameter_files.nested(*names))
    status, said = stdiff(*command, "old.yaml")
    assert (status, "Write flat keys" in said) == (0, names[0] == "arm.j1")


@pytest.mark.parametrize("wheel", ["wheel_left_joint", "wheel_left"])
def test_settings_for_a_joint_that_is_not_listed_get_a_warning(stdiff, wheel):
    (base,) = (path for path in EXAMPLES if path.stem == "base")
    Path("mine.yaml").write_text(f"{base.read_text()}    joint.{wheel}.scale: -0.0015\n")
    status, said = stdiff("check", "mine.yaml")
    assert (status, f"{wheel!r} are not used" in said) == (0, wheel == "wheel_left")


def test_the_way_to_a_bound_keeps_a_files_other_settings():
    (line,) = suggest_next_step(make_config({"scale": 0.001}), "/stdiff", "/joint_states")
    assert "tune --live 30 --topic /joint_states --params FILE --output FILE" in line
