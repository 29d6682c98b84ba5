"""A program that uses the public names of 6ba79bb, which include the earlier ones, still runs."""

import re
from importlib import import_module
from inspect import signature

import pytest

from stdiff_ros import Differentiator, differentiate
from stdiff_ros.config.inputs import INPUTS
from stdiff_ros.config.parameters import PARAMETERS
from support import reference
from support.releases import recorded

NAMES = recorded("names")


def find(name):
    """The object that `module:attribute.attribute` names."""
    module, _, attributes = name.partition(":")
    found = import_module(module)
    for attribute in attributes.split("."):
        found = getattr(found, attribute)
    return found


@pytest.mark.parametrize("name", NAMES["calls"])
def test_functions_take_the_same_arguments(name):
    then, now = NAMES["calls"][name], signature(find(name))
    positional = then["positional"]
    assert list(now.parameters)[: len(positional)] == positional
    now.bind(*positional[: then["required"]])
    now.bind(*positional, **dict.fromkeys(then["keywords"]))
    now.bind(**dict.fromkeys(positional + then["keywords"]))


@pytest.mark.parametrize("name", NAMES["errors"])
def test_errors_are_caught_as_they_were(name):
    assert {kind.__name__ for kind in find(name).__mro__} >= set(NAMES["errors"][name])


def test_results_unpack_into_the_same_fields():
    one, many = Differentiator(1, 0.1).update(0, 0), differentiate([0], [0], 1, 0.1)
    for result, name in ((one, "Estimate"), (many, "Estimates")):
        assert isinstance(result, find(f"stdiff_ros:{name}"))
        assert list(result._fields) == NAMES["fields"]
        assert hasattr(result, "acceleration") and hasattr(result, "stddev")


def test_parameters_stay_per_joint_and_live():
    assert set(PARAMETERS) >= set(NAMES["parameters"])
    assert {key for key, row in PARAMETERS.items() if row.per_joint} >= set(NAMES["per_joint"])
    assert {key for key, row in PARAMETERS.items() if row.live} >= set(NAMES["live"])
    assert set(INPUTS) >= set(NAMES["input_types"])


@pytest.mark.parametrize("command", NAMES["flags"])
def test_commands_keep_their_flags(stdiff, command):
    flags = re.findall(r"^  (--[\w-]+)", stdiff(command, "--help")[1], re.M)
    assert set(flags) >= set(NAMES["flags"][command])


@pytest.mark.parametrize("section", NAMES["reference"])
def test_the_reference_drops_no_name(section):
    """test_docs.py and the node's tests hold the code to the reference."""
    assert reference.names(section) >= set(NAMES["reference"][section])
