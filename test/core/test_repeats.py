"""A driver that publishes faster than its sensor reads gives the speed of the readings."""

import numpy as np
import pytest

from stdiff_ros import differentiate
from support.motion import quantise

COUNT = 1e-3


def repeated(rate, hold, position, seconds):
    """(the times, and the reading at each, which is new at every `hold`-th)"""
    index = np.arange(round(rate * seconds))
    return index / rate, quantise(position(index // hold * hold / rate), COUNT)


@pytest.mark.parametrize(("rate", "hold"), [(500, 50), (1000, 33), (100, 10), (100, 30), (50, 25)])
def test_the_first_move_is_followed_from_its_fourth_reading_with_no_ripple(rate, hold):
    period = hold / rate
    times, values = repeated(rate, hold, lambda t: 0.2 * (t / period) ** 2, 20 * period)
    found, truth = differentiate(times, values).velocity, 0.4 * times / period**2
    assert abs(found / (truth + 1e-9) - 1)[5 * hold :].max() < 0.35
    assert found.max() < 1.1 * truth.max()


@pytest.mark.parametrize("told", [(), (2000, 0.5)], ids=["learnt", "given"])
@pytest.mark.parametrize("hold", [8, 15])
def test_the_period_outlasts_a_stop(hold, told):
    def position(t):
        return sum(1.5 - 1.5 * np.cos(np.pi * np.clip((t - start) / 1.5, 0, 1)) for start in (0, 4))

    times, values = repeated(100, hold, position, 8)
    found = differentiate(times, values, *told, estimator="adaptive").velocity[times > 3]
    assert found.max() == pytest.approx(np.pi, rel=0.2)
    assert abs(found[-100:]).max() < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_repeated_noise_is_no_motion(seed):
    noise = np.random.default_rng(seed).normal(size=250).repeat(4)
    found = differentiate(np.arange(1000) / 100, noise).velocity
    difference_over_a_period = np.sqrt(2) / 0.04
    assert np.sqrt(np.mean(found[100:300] ** 2)) < 0.35 * difference_over_a_period


def test_a_reading_that_changes_less_than_once_in_a_block_keeps_its_speed():
    times, values = repeated(100, 30, lambda t: np.where(t < 0.5, COUNT * (t > 0), 2 * t), 20)
    assert abs(differentiate(times, values).velocity - 2)[1000:].max() < 0.5


def test_a_longer_period_replaces_the_old_one():
    times = np.cumsum([0.01] * 201 + [0.05] * 199)
    read = times[np.arange(400) // 4 * 4]
    values = quantise(3 * read + np.sin(read), COUNT)
    found = differentiate(times, values, 300, 0.05, guard=False, estimator="adaptive").velocity
    assert abs(found - 3 - np.cos(times))[230:].max() < 0.3
