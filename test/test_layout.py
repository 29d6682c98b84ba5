"""Imports point only down the list of packages in CONTRIBUTING.md."""

import re

import pytest

from support.imports import imports
from support.reference import ROOT

PACKAGE = ROOT / "stdiff_ros"
LAYERS = re.findall(
    r"^\| `stdiff_ros/(\w+)`", (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8"), re.M
)


def test_the_list_has_every_package():
    assert {file.parent.name for file in PACKAGE.glob("*/__init__.py")} == {*LAYERS, "compiling"}


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_imports_point_down(layer):
    above = tuple(f"stdiff_ros.{name}." for name in [*LAYERS[: LAYERS.index(layer)], "compiling"])
    assert [found for found in imports(PACKAGE / layer) if f"{found[1]}.".startswith(above)] == []


def test_only_the_node_imports_rclpy():
    users = {
        layer
        for layer in LAYERS
        for _, name in imports(PACKAGE / layer)
        if name.startswith("rclpy")
    }
    assert users == {"ros"}
