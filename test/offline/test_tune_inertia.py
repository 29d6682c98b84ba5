import re
from pathlib import Path

import numpy as np
import pytest

from stdiff_ros.config.paramfile import load_config
from support.bags import EPOCH, read_results, write_bag
from support.tuning import driven_joint, replay_status

INERTIA = 0.05
POSITIONS, VELOCITIES, ACCELERATIONS = driven_joint(1500, 0.005)
EFFORTS = INERTIA * ACCELERATIONS + 0.7


def tuned(stdiff, efforts, *flags):
    """(the inertia in the file, what was said, the RMS error of a replay)."""
    pairs = enumerate(zip(POSITIONS, efforts, strict=True))
    rows = [(EPOCH + k * 5 * 10**6, ["a"], [at], effort) for k, (at, effort) in pairs]
    bag = write_bag(Path(f"bag{len(list(Path().glob('bag*')))}"), rows)
    status, said = stdiff("tune", bag, "--output", "tuned.yaml", *flags)
    assert status == replay_status(stdiff, bag) == 0
    misses = [float(row["velocity"]) for row in read_results("out.csv")] - VELOCITIES
    inertia = load_config(Path("tuned.yaml"), "/stdiff").joint_value("a", "inertia")
    return inertia, said, np.sqrt(np.mean(misses[50:] ** 2))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_inertia_is_found_under_a_load_and_saves_what_is_said(stdiff, sign):
    inertia, said, error = tuned(stdiff, sign * EFFORTS)
    assert inertia == pytest.approx(INERTIA, rel=0.1)
    saving = 1 - error / tuned(stdiff, np.nan * EFFORTS)[2]
    assert saving > 0.3
    assert int(re.search(r"error (\d+)% lower", said)[1]) / 100 == pytest.approx(saving, abs=0.15)


@pytest.mark.parametrize(
    "efforts",
    [np.random.default_rng(0).normal(size=1500), 0 * EFFORTS, np.inf * EFFORTS, POSITIONS],
    ids=["noise", "zeros", "infinite", "a spring's"],
)
def test_an_effort_that_does_not_help_is_not_used(stdiff, efforts):
    inertia, said, _ = tuned(stdiff, efforts)
    assert (inertia, "inertia" in said) == (0, False)


def test_super_twisting_gets_no_inertia(stdiff):
    assert tuned(stdiff, EFFORTS, "--estimator", "super_twisting")[0] == 0
