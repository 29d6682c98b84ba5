from pathlib import Path

import pytest

from support import parameter_files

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
    assert "theorem bound" in said


def test_a_file_for_another_node_passes_under_that_name(stdiff, tmp_path):
    path = parameter_files.write(tmp_path, "other_name")
    assert stdiff("check", path, "--node", "/arm/other")[0] == 0


@pytest.mark.parametrize("path", ["nowhere.yaml", "."])
def test_what_is_no_file_is_unusable(stdiff, path):
    status, said = stdiff("check", path)
    assert status == 2
    assert "Name a parameter file" in said


@pytest.mark.parametrize("command", [["check"], ["replay", "table.csv", "--params"]])
def test_a_plain_name_after_a_nested_dotted_one_is_refused(stdiff, command):
    Path("table.csv").write_text("time,arm.j1,grip\n0,0,0\n0.1,0,0\n")
    Path("old.yaml").write_text(parameter_files.nested("arm.j1", "grip"))
    status, said = stdiff(*command, "old.yaml")
    assert status == 2
    assert "joint.grip would reach the node under another name" in said


def test_a_name_that_looks_misread_passes_once_it_is_listed(stdiff):
    lines = [f"joint.{name}.noise_bound: 2" for name in ("a.b", "a.a.c")]
    for listed, status in (([], 2), (["joints: [a.b, a.a.c]"], 0)):
        Path("p.yaml").write_text(parameter_files.text(*parameter_files.LIMITS, *lines, *listed))
        assert stdiff("check", "p.yaml")[0] == status
