import math

import numpy as np
import pytest

from stdiff_ros import Differentiator, differentiate
from support.motion import quantise


def motions(times):
    yield np.sin(3 * times), 3 * np.cos(3 * times)
    yield 0.02 * np.sin(times), 0.02 * np.cos(times)
    speed = np.clip(2 * np.sin(2.5 * times), -1, 1)
    yield np.cumsum(speed - np.diff(speed, prepend=0) / 2) * times[1], speed


@pytest.mark.parametrize(("rate", "bits", "noise"), [(500, 12, 0), (50, 10, 0), (200, 20, 1e-3)])
def test_the_stddev_is_the_usual_size_of_the_error(rate, bits, noise):
    times, count = np.arange(8 * rate) / rate, math.tau / 2**bits
    scatter = noise * np.random.default_rng(0).normal(size=len(times)).clip(-3, 3)
    for place, speed in motions(times):
        values = quantise(place + scatter, count)
        found = differentiate(times, values, 12, 0.6 * count + 3 * noise, estimator="adaptive")
        error, stddev = abs(found.velocity - speed)[rate:], found.stddev[rate:]
        assert 0.4 < np.linalg.norm(error) / np.linalg.norm(stddev) < 1.6
        assert np.mean(error < 3 * stddev) > 0.9


def test_a_start_in_motion_claims_no_small_stddev():
    times = np.arange(50) / 1000
    found = differentiate(times, 20 * times, 10, 0.001, estimator="adaptive")
    assert (abs(found.velocity - 20) < 3 * found.stddev).all()


def test_super_twisting_has_none_even_in_an_alarm():
    differentiator = Differentiator(1, 0.001)
    rows = [differentiator.update(k / 100, float(k == 50)) for k in range(100)]
    assert "violated" in {row.status for row in rows}
    assert all(math.isnan(row.stddev) for row in rows)
