import numpy as np
import pytest

from stdiff_ros import differentiate, smooth
from support.adversary import SMOOTH, late_sweep, search, sweep
from support.motion import STEPS, bang_bang, quantise, sine

TIMES = np.arange(1000) / 500


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.quick_one_in(7)
def test_no_climb_or_sweep_breaks_it(seed):
    assert search(seed, 10, SMOOTH) <= 1
    assert sweep(seed, 800, SMOOTH) == late_sweep(seed, 400, SMOOTH) == 0


@pytest.mark.parametrize("steps", STEPS)
def test_it_is_no_wider_than_the_causal_one(steps):
    motion = bang_bang(np.random.default_rng(0), 600, 4.0, 1e-3, 0.004, steps, "uniform")
    found, causal = (run(motion.times, motion.values, 4.0, 1e-3) for run in (smooth, differentiate))
    assert motion.broken(found) == []
    assert (found.lower >= causal.lower).all() and (found.upper <= causal.upper).all()
    assert (found.error_bound <= causal.error_bound).all() and found.error_bound[0] < np.inf
    assert abs(found.position - motion.values).max() <= 1.001e-3
    assert abs(found.acceleration).max() <= 4.0


def test_it_is_no_wider_with_a_low_pass_either():
    motion = bang_bang(np.random.default_rng(0), 200, 4.0, 1e-3, 0.004, "even", "uniform")
    found, causal = (
        run(motion.times, motion.values, 4.0, 1e-3, cutoff_frequency=2)
        for run in (smooth, differentiate)
    )
    assert motion.broken(found) == [] and (found.error_bound <= causal.error_bound).all()


def test_at_a_steady_speed_it_is_that_of_the_best_straddling_pair():
    found = smooth(TIMES, 2 * TIMES, 10, 0.001)
    assert found.error_bound[100:-100] == pytest.approx(np.sqrt(2 * 0.001 * 10), rel=0.01)
    assert set(found.status) == {"certified"}


def test_limits_cost_no_accuracy():
    values, _ = sine(TIMES)
    free = smooth(TIMES, values).velocity
    assert smooth(TIMES, values, 10, 0.001).velocity == pytest.approx(free)


def test_the_bounds_just_before_an_alarm_are_withdrawn():
    late = np.maximum(TIMES - 1, 0)
    values, truth = quantise(30 * np.minimum(late, 0.03) ** 2, 0.001), 60 * late * (late < 0.03)
    found, causal = (run(TIMES, values, 10, 0.001) for run in (smooth, differentiate))
    assert (abs(causal.velocity - truth) > causal.error_bound).any()
    assert (abs(found.velocity - truth) <= found.error_bound).all()
    assert set(found.status[:480]) == {"certified"} and "violated" in found.status
