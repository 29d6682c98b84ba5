"""`rosdep install` brings all that the package imports."""

import sys
from xml.etree import ElementTree

import pytest

from support.imports import imports
from support.reference import ROOT

KEYS = {"mypyc": "python3-mypy"}
"""Where a library's key is neither its name, nor that with `python3-` before it."""
BAGS_ONLY = {"backports", "compression", "lz4", "rosbags"}
"""Of these, `compression` is in the standard library from Python 3.14, and pip has the others."""


@pytest.mark.parametrize(
    ("folder", "kinds"),
    [
        ("stdiff_ros", ["exec_depend"]),
        ("launch", ["exec_depend"]),
        ("stdiff_ros/compiling", ["build_depend"]),
        ("test", ["exec_depend", "test_depend"]),
    ],
    ids=["package", "launch", "build", "tests"],
)
def test_package_xml_lists_every_import(folder, kinds):
    manifest = ElementTree.parse(ROOT / "package.xml")
    listed = {entry.text for kind in kinds for entry in manifest.findall(kind)}
    libraries = {
        module.partition(".")[0]
        for file, module in imports(ROOT / folder)
        if file.parent.name != "compiling" or "build_depend" in kinds
    }
    libraries -= {*sys.stdlib_module_names, *BAGS_ONLY, "stdiff_ros", "support", "benchmarks"}
    assert libraries
    assert not {
        name for name in libraries if not {name, f"python3-{name}", KEYS.get(name)} & listed
    }
