"""Runs the test that docs/using.md gives to users."""

import os
import subprocess
import sys
import sysconfig

import pytest

from support import pages
from support.bags import two_joints, write_bag


@pytest.mark.parametrize(
    ("limits", "verdict"),
    [
        ((10.0, 0.001), "1 passed"),
        ((0.1, 0.0001), "contradict"),
        ((99.0, 0.01), "max_error_bound is 0.5"),
    ],
    ids=["fit", "contradicted", "too wide"],
)
def test_a_users_test_judges_a_bag(tmp_path, limits, verdict):
    pages.save_files("using.md", "Replay a bag in your own pytest", tmp_path)
    write_bag(tmp_path / "moves", two_joints())
    parameters = "max_acceleration: {}, noise_bound: {}".format(*limits)
    (tmp_path / "robot.yaml").write_text(f"/**: {{ros__parameters: {{{parameters}}}}}")
    done = subprocess.run(
        [sys.executable, "-m", "pytest"],
        cwd=tmp_path,
        env={**os.environ, "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (verdict in done.stdout, done.returncode) == (True, verdict != "1 passed")
