from xml.etree import ElementTree

import pytest

from stdiff_ros.build_info import NOT_COMPILED, PER_SAMPLE, form
from support.reference import ROOT


def test_the_version_is_that_of_package_xml(stdiff):
    version = ElementTree.parse(ROOT / "package.xml").findtext("version")
    assert stdiff("--version") == (0, f"stdiff {version} ({form()})\n")


@pytest.mark.parametrize("pattern", PER_SAMPLE + NOT_COMPILED)
def test_each_pattern_matches_a_module(pattern):
    assert list((ROOT / "stdiff_ros").glob(pattern))
