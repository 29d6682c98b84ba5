"""Which steps are ordinary, and so what `certified` means."""

import numpy as np
import pytest

from stdiff_ros import differentiate
from stdiff_ros.core.settings import ESTIMATORS
from stdiff_ros.core.timing.steps import Steps
from support.motion import TICK, bang_bang


def after(lengths):
    steps = Steps()
    for length in lengths:
        steps.add(length)
    return steps


@pytest.mark.parametrize(
    ("lengths", "ordinary"),
    [
        ([0.01] * 100 + [2.0], 0.01),
        ([0.01] * 100 + [2.0, 0.02, 0.5], 0.01),
        ([5000.0, 0.01], 0.01),
        ([0.01, 0.01, 0.02] * 20, 0.02),
        ([1e-4, 1e-4, 0.02] * 10, 0.02),
        ([0.01] * 100 + [1.0] + [8e-5] * 1000, 0.01),
        ([0.001] * 100 + [0.1] * 8, 0.1),
        ([0.1] * 100 + [0.002] * 32, 0.002),
    ],
    ids=["gap", "gaps", "first", "beat", "bursts", "backlog", "slower", "faster"],
)
def test_a_step_is_ordinary_if_it_keeps_coming(lengths, ordinary):
    assert after(lengths).for_bound() == ordinary


def test_a_fast_sensor_is_soon_heard_again_after_a_hiccup():
    assert after([4e-4] * 100 + [0.008] + [2e-4] * 60).step.ordinary == 2e-4


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("seed", range(25))
def test_a_certified_bound_is_within_b_of_the_ordinary_step(seed, estimator):
    rng = np.random.default_rng(seed)
    L, step = 10 ** rng.uniform(-1, 2), 2.0 ** -rng.integers(5, 11)
    N = L * (step * 10 ** rng.uniform(-1, 1)) ** 2
    motion = bang_bang(rng, 6000, L, N, step, noise="uniform")
    kept = np.ones(6000, bool)
    for start in range(rng.integers(5, 50), 5500, 500):
        kept[start : start + round(10 ** rng.uniform(0, 2.5))] = False
        kept[start + 1 + rng.integers(300)] = True  # Sometimes two dropouts in a row.
    found = differentiate(motion.times[kept], motion.values[kept], L, N, estimator=estimator)
    certified = found.status == "certified"
    assert found.error_bound[certified].max() <= 2 * np.sqrt(2 * N * L) + L * (step + TICK) / 2
    assert certified.mean() > 0.8


def test_pauses_between_long_bursts_are_no_silences_and_no_divergence():
    """Version 0.3.0 has an error of 0.0833."""
    times = np.cumsum(np.where(np.arange(1, 601) % 50, 1e-3, 0.1))
    noise = np.random.default_rng(0).uniform(-1e-5, 1e-5, 600)
    found = differentiate(times, 2 * (1 - np.cos(3 * times)) + noise, 20, 1e-5)
    assert np.sqrt(np.mean((found.velocity - 6 * np.sin(3 * times))[100:] ** 2)) < 0.084
