"""The compiled form gives the pure one's numbers, bit for bit, and its errors."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from stdiff_ros import build_info
from stdiff_ros.compiling.copies import make_copy
from support.compiler import needs_compiler
from support.reference import ROOT
from support.transcript import SCENES

pytestmark = [needs_compiler, pytest.mark.slow]


def transcript(folder, form):
    done = subprocess.run(
        [sys.executable, "-m", "support.transcript"],
        env={**os.environ, "PYTHONPATH": f"{folder}{os.pathsep}{ROOT / 'test'}"},
        cwd=folder,
        stdout=subprocess.PIPE,
        timeout=300,
        check=True,
    )
    scenes = json.loads(done.stdout)
    assert scenes["form"] == form
    return scenes


@pytest.fixture(scope="module")
def pure():
    return transcript(ROOT, build_info.PURE)


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = Path(build_info.__file__).parents[1]
    if build_info.form() == build_info.PURE:
        folder = tmp_path_factory.mktemp("compiled")
        make_copy(folder)
    return transcript(folder, build_info.COMPILED)


@pytest.mark.parametrize("scene", SCENES)
def test_both_forms_agree(pure, compiled, scene):
    assert pure[scene]
    for number, (expected, found) in enumerate(zip(pure[scene], compiled[scene], strict=True)):
        assert found == expected, f"line {number}"


@pytest.mark.parametrize(
    "word", ["violated", "certified", "stale", "InputError", "SettingsError", "'late': ", "e+99"]
)
def test_the_scenes_reach_the_faults(pure, word):
    assert any(word in line for scene in SCENES for line in pure[scene])
