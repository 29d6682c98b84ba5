"""A value that wraps is named with no limits too, and nothing else is taken for one."""

import math

import numpy as np
import pytest

from stdiff_ros.diagnostics.health import LEVEL_WARN
from stdiff_ros.stream.readings.wraps import WrapWatch
from support.feeder import NO_LIMITS, Feeder

NOISE = np.random.default_rng(0).normal(0, 1, 1000)
WRAPPING = {
    "at rest on the seam": (
        lambda t: math.remainder(math.pi + NOISE[int(t * 99)] / 999, math.tau),
        1,
        math.tau,
    ),
    "degrees, backwards": (lambda t: -400 * t % 360, 1, 360.0),
    "a fifth of a turn a sample": (lambda t: 81_001 * t % 4096 // 1, 1, 4096.0),
    "scaled counts": (lambda t: 900 * t % 1024 // 1, -0.001, 1.024),
}


@pytest.mark.parametrize("case", WRAPPING)
@pytest.mark.parametrize("is_set", [False, True])
def test_the_period_to_set_is_named_until_it_is_set(case, is_set):
    position, scale, period = WRAPPING[case]
    feeder = Feeder(**NO_LIMITS, scale=scale, wrap_period=period * is_set)
    feeder.follow(200, position)
    assert feeder.said("wrap") == feeder.said(f"set wrap_period to {period!r}")
    assert feeder.said("wrap") == (set() if is_set else {LEVEL_WARN})


@pytest.mark.parametrize(
    "values",
    [
        100 * NOISE,
        3 * NOISE,
        np.r_[np.arange(3900), np.zeros(9)],
        np.r_[np.arange(1000, 1100), np.arange(1356, 1400)],
        np.r_[np.arange(100), 65535, np.arange(100)] + 2000,
    ],
    ids=["noise", "less noise", "homing", "a jump of 256 in mid-range", "an error code"],
)
def test_other_jumps_are_no_wrap(values):
    watch = WrapWatch(1.0)
    for value in values.tolist():
        watch.add(float(value))
    assert not watch.count
