"""Runs the README's examples that need no ROS."""

import re

from support.reference import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")


def block(language):
    return re.search(rf"^```{language}\n(.*?)^```", README, re.M | re.S)[1]


def test_check_accepts_the_papers_gains_and_refuses_others_in_the_quoted_words(stdiff, tmp_path):
    file = tmp_path / "twisting.yaml"
    file.write_text(block("yaml"), encoding="utf-8")
    assert stdiff("check", str(file))[0] == 0

    file.write_text(block("yaml").replace("lambda1: 4.1", "lambda1: 3.0"), encoding="utf-8")
    status, printed = stdiff("check", str(file))
    assert status == 1
    assert re.search("`(choose .*?)`", README)[1] in printed


def test_the_python_example_bounds_its_velocity():
    names = {}
    exec(block("python"), names)
    assert abs(names["result"].velocity[-1] - 0.5) <= names["result"].error_bound[-1] < 0.5
