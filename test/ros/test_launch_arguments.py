"""The launch file's decisions, without launch. test_launch.py runs them under the real one."""

import re

import pytest

from stdiff_ros.config.parameters import PARAMETERS
from stdiff_ros.errors import InputError
from stdiff_ros.ros.launch_arguments import ARGUMENTS, take_arguments
from support.reference import ROOT, names

FILE = str(ROOT / "config" / "wheels.yaml")


def test_the_page_lists_every_argument():
    assert names("Launch arguments") | set(PARAMETERS) == set(ARGUMENTS)


def test_a_value_serves_one_include_and_stays_for_the_parent():
    shared = {"params_file": FILE, "use_sim_time": "True", "rate": "50", "noise_bound": "0.1"}
    shared |= {"namespace": "left", "joint.a.noise_bound": "0.2"}
    before = dict(shared)
    first, second = take_arguments(shared), take_arguments(shared)
    assert set(first.parameters) == {"use_sim_time", "rate", "noise_bound", "joint.a.noise_bound"}
    assert (first.namespace, second.namespace) == ("left", None)
    assert (str(second.file), second.parameters) == (FILE, {"use_sim_time": True})
    assert "rate:=50 went to an earlier include. Pass it again to use it." in second.notes
    assert shared == before


def test_each_argument_that_beats_the_file_is_logged():
    setup = take_arguments({"params_file": FILE, "rate": "0", "alpha": "3", "timeout": ""})
    assert setup.notes == [
        f"parameters are from {FILE}.",
        "rate:=0 overrides the file.",
        "alpha:=3 overrides the file. A joint that has its own value in the file keeps that.",
    ]


@pytest.mark.parametrize(
    ("pushed", "given", "added"),
    [
        ("/robot", "robot", None),
        ("/site/robot/left", "robot", None),
        ("/robot", "left", "left"),
        ("/my_robot", "robot", "robot"),
        ("/robot", "/robot", "/robot"),
    ],
)
def test_a_pushed_namespace_is_not_added_again(pushed, given, added):
    assert take_arguments({"ros_namespace": pushed, "namespace": given}).namespace == added


@pytest.mark.parametrize("text", ["y,010", "[y, 010]", """ ['y', "010"] """])
@pytest.mark.parametrize("key", ["joints", "base.left_wheel_names"])
def test_joint_names_stay_text(key, text):
    assert take_arguments({key: text}).parameters == {key: ["y", "010"]}


def test_a_typo_is_named_and_a_parents_other_arguments_are_not():
    setup = take_arguments({"wrap_perod": "6", "use_rviz": "true", "ros_remaps": [("a", "b")]})
    assert setup.parameters == {}
    assert setup.notes == ["wrap_perod is no argument of stdiff. Did you mean wrap_period?"]


def test_a_missing_file_is_named_in_full(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=re.escape(f"not found: {tmp_path / 'nowhere.yaml'}")):
        take_arguments({"params_file": "nowhere.yaml"})
