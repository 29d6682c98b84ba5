"""`sample_period`: the stamps against the samples' indices."""

import math
import random

import pytest

from stdiff_ros.stream.message import Message
from stdiff_ros.stream.stamps.grid import Grid
from support.feeder import EPOCH, MS, Feeder

DRIFTS = {
    "slowly": lambda count: 3e-7 * count,
    "quickly": lambda count: -min(0.003, 3e-6 * count),
    "at_once": lambda _: 0.003,
    "to_and_fro": lambda count: 0.001 * math.sin(count / 200),
}


@pytest.mark.parametrize(("drift", "jitter"), [*((name, 0) for name in DRIFTS), ("slowly", 0.1)])
def test_a_period_that_drifts_after_a_long_run_breaks_no_bound(drift, jitter):
    stream = Feeder(max_acceleration=2, noise_bound=1e-4, sample_period=0.001).stream
    rng, time, finite = random.Random(0), 0.0, 0
    for count in range(-4000, 3000):
        time += 1 + (DRIFTS[drift](count) if count > 0 else 0)
        stamp = EPOCH + round((time + rng.uniform(-jitter, jitter)) * MS)
        (result,) = stream.feed(Message(stamp, 0, ["a"], [time / 10]))[0].results
        assert abs(result.velocity - 100) <= result.error_bound
        finite += result.error_bound < math.inf
    assert finite > 6800  # A sudden change raises an alarm.


@pytest.mark.parametrize("seed", range(100))
def test_a_right_period_fits_and_is_counted_rightly_through_dropouts(seed):
    rng, grid, index = random.Random(seed), Grid(0.001), 0
    for _ in range(400):
        jitter = rng.choice([-0.24, 0.24]) if seed % 2 else rng.uniform(-0.24, 0.24)
        assert grid.place(EPOCH + round((index + jitter) * MS)) == index
        assert grid.misfit.most() < 1
        index += rng.choice([30, 50, 100]) if rng.random() < 0.03 else 1


@pytest.mark.parametrize("kind", ["even", "late", "sawtooth"])
def test_jitter_is_not_taken_for_drift(kind):
    rng, grid = random.Random(0), Grid(0.001)
    for index in range(8000):
        jitter = {
            "even": rng.uniform(-0.2, 0.2),
            "late": min(0.24, rng.expovariate(50)),
            "sawtooth": 0.013 * index % 1 / 5,
        }[kind]
        grid.place(EPOCH + round((index + jitter) * MS))
        assert index < 4000 or grid.misfit.most() < 3e-4


def test_a_misfit_that_keeps_the_bound_wide_is_named():
    feeder = Feeder(sample_period=0.00995)
    feeder.follow(300, lambda time: 100 * time)
    assert feeder.report().message.startswith("starting")
    assert "1.00503 times as long" in feeder.report().message
