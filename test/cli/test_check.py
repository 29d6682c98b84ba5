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
