"""The claims of docs/guarantee.md, on signals with exactly known velocity."""

import itertools
import pickle
import sys

import numpy as np
import pytest
from scipy.optimize import linprog

from stdiff_ros import Differentiator, differentiate, paper
from stdiff_ros.core.bound.certificate import Format
from stdiff_ros.core.pipeline import Pipeline
from stdiff_ros.core.settings import ESTIMATORS, check_settings
from support.adversary import search, sweep
from support.motion import NOISES, STEPS, Motion, bang_bang, switching

both = pytest.mark.parametrize("estimator", ESTIMATORS)


@both
@pytest.mark.parametrize(("steps", "noise"), list(itertools.product(STEPS, NOISES)))
def test_no_broken_bound_and_no_false_alarm(steps, noise, estimator):
    """Nine times 60,000 samples."""
    rng = np.random.default_rng([STEPS.index(steps), NOISES.index(noise)])
    for L, N in itertools.product([1e-2, 0.3, 1, 47, 1e3], [0, 1e-9, 1e-5, 1e-3, 0.03, 1]):
        start, offset = rng.choice([0, 5 * 86400]), int(rng.choice([0, 10**6]))
        step, speed = 10 ** rng.uniform(-4, -1), rng.normal() * 10 ** rng.uniform(-2, 2)
        motion = bang_bang(rng, 2000, L, N, step, steps, noise, start, offset, speed)
        options = {"guard": rng.random() < 0.7, "estimator": estimator}
        estimates = differentiate(motion.times, motion.values, L, N, **options)
        assert np.isfinite(estimates.error_bound[1:]).all(), (L, N)
        assert motion.broken(estimates) == [], (L, N)


def test_the_exact_check_sees_a_fault_of_one_ulp():
    motion = Motion(0.1, np.zeros(1), np.zeros(1), [3])
    point, wide = motion.velocity, np.ones(1)
    assert motion.broken((point, point, point, point, wide, None)) == [0]


@both
@pytest.mark.parametrize("seed", range(40))
def test_runs_of_gaps_in_a_wrapping_value_break_no_bound(seed, estimator):
    rng = np.random.default_rng(seed)
    steps = np.full(1500, 0.01)
    for start in range(100, 1400, 150):
        run = rng.choice([0.01, 0.01, 0.17, 0.3, 0.7, 1, 4], rng.integers(1, 10))
        steps[start : start + len(run)] = run
    times = np.cumsum(steps)
    speed, pace = rng.choice([-1, 1]) * rng.uniform(20, 100), rng.uniform(2, 6)
    values = speed * times + 9.9 * np.sin(pace * times) / pace**2 + rng.uniform(-1e-3, 1e-3, 1500)
    found = differentiate(times, values % np.pi, 10, 0.001, wrap_period=np.pi, estimator=estimator)
    assert (
        abs(found.velocity - speed - 9.9 * np.cos(pace * times) / pace) <= found.error_bound
    ).all()
    assert "violated" not in found.status
    assert np.mean(found.status == "certified") > 0.9


@both
@pytest.mark.parametrize("seed", range(10))
def test_with_the_guard_a_bounded_position_is_within_2n(seed, estimator):
    rng = np.random.default_rng(seed)
    motion = bang_bang(rng, 1500, 10, 0, 1e-3, STEPS[seed % 3], speed=20 * rng.normal())
    values = motion.values + 0.001 * switching(rng, 1500, 20)
    found = differentiate(motion.times, values, 10, 0.001, estimator=estimator)
    assert abs(found.position - motion.values).max() <= 0.002 + 1e-10


@both
def test_float_times_far_from_zero_are_allowed_for(estimator):
    """Near 1.8e9 s a float is exact to 0.1 µs. At 1,000 rad/s that is far more than N = 0."""
    since = np.arange(3000) / 1000
    found = differentiate(1.79e9 + since, 1000 * since, 1, 0, estimator=estimator)
    assert "violated" not in found.status
    assert (abs(found.velocity - 1000) <= found.error_bound).all()


@both
def test_the_bound_holds_on_the_papers_noise_where_the_interval_is_a_point(estimator):
    signal = paper.simulation_signal()
    estimates = differentiate(signal.times, signal.values, 1, 0.01, estimator=estimator)
    assert (abs(estimates.velocity - signal.velocity) <= estimates.error_bound).all()
    assert (estimates.upper - estimates.lower).min() < 1e-3
    assert ((estimates.lower <= signal.velocity) & (signal.velocity <= estimates.upper)).all()


@both
@pytest.mark.parametrize("seed", range(40))
def test_evenly_sampled_the_bound_is_within_b_after_one_window(seed, estimator):
    rng = np.random.default_rng(seed)
    L, step = 10 ** rng.uniform(-2, 3), 2.0 ** -rng.integers(4, 12)
    N = L * (step * 10 ** rng.uniform(-1, 2)) ** 2
    speed = rng.normal() * 10 ** rng.uniform(-1, 3) * np.sqrt(N * L)
    motion = bang_bang(rng, 1000, L, N, step, noise=NOISES[seed % 3], speed=speed)
    estimates = differentiate(motion.times, motion.values, L, N, estimator=estimator)
    settled = motion.times - motion.times[0] >= 2 * np.sqrt(N / L) + 2 * step
    assert (estimates.status[settled] == "certified").all()
    assert estimates.error_bound[settled].max() <= 2 * np.sqrt(2 * N * L) + L * step / 2


@pytest.mark.parametrize("stated_noise", [0, 0.01])
def test_a_noise_free_signal_stays_exact_under_the_guard(stated_noise):
    L, step = 1.0, 2.0**-10
    motion = bang_bang(np.random.default_rng(3), 30_000, L, 0, step, speed=0.5)
    estimates = differentiate(motion.times, motion.values, L, stated_noise)
    assert (estimates.status[-20_000:] == "certified").all()
    assert abs(estimates.velocity - motion.velocity)[-20_000:].max() <= L * step / 2 + 1e-10


def tightest_width(times, values, L, N):
    """By a linear program in each sample's position and velocity. The acceleration is constant on
    each quarter of a step, which can only make the result narrower."""
    edges = np.interp(np.arange(4 * len(times) - 3) / 4, np.arange(len(times)), times)
    lengths, middles = np.diff(edges), (edges[1:] + edges[:-1]) / 2
    levers = np.maximum(middles - times[:, None], 0) * lengths
    rows = np.column_stack([np.ones(len(times)), times - times[-1], levers])
    limits = [(None, None)] * 2 + [(-L, L)] * len(lengths)
    velocity = np.eye(len(limits))[1]
    sides = np.vstack([rows, -rows]), np.concatenate([values + N, N - values])
    return -sum(linprog(sign * velocity, *sides, bounds=limits).fun for sign in (1, -1))


@pytest.mark.parametrize("steps", ["even", "uneven"])
def test_the_interval_is_nearly_the_tightest_possible(steps):
    rng, ratios = np.random.default_rng(2), []
    for _ in range(40):
        motion = bang_bang(rng, 50, rng.uniform(0.2, 1), 0.01, 0.02, steps, "uniform")
        estimates = differentiate(motion.times, motion.values, 1, 0.01)
        width = estimates.upper[-1] - estimates.lower[-1]
        ratios.append(width / tightest_width(motion.times, motion.values, 1, 0.01))
    assert min(ratios) > 1 - 1e-6
    assert np.median(ratios) <= 1.05


def lines_run(work):
    count = 0

    def trace(_frame, _event, _argument):
        nonlocal count
        count += 1
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        work()
    finally:
        sys.settrace(before)
    return count


@pytest.mark.parametrize("N", [0, 1e-6, 1e-2, 1e4])
@pytest.mark.parametrize("acceleration", [0, 1])
def test_work_and_memory_per_sample_are_bounded_whatever_the_window(N, acceleration):
    """Counted in lines of Python and in pickled bytes, so the machine's speed plays no part.
    These signals take up to 233 lines a sample. They took 209 in 0.3.0, and 340 in 0.4.0."""
    differentiator = Differentiator(1, N)

    def feed(samples):
        for sample in samples:
            differentiator.update(sample / 1024, acceleration * (sample / 1024) ** 2 / 2)

    feed(range(30_000))
    assert lines_run(lambda: feed(range(30_000, 33_000))) / 3000 < 240
    assert len(pickle.dumps(differentiator)) < 150_000


@pytest.mark.parametrize("seed", range(8))
def test_a_search_finds_no_error_above_the_bound(seed):
    assert 0.9 < search(seed, rounds=200) <= 1


@both
def test_a_sweep_finds_no_broken_bound_and_no_false_alarm(estimator):
    assert [sweep(seed, 1000, estimator) for seed in range(21)] == [0] * 21


@pytest.mark.parametrize(("start", "status"), [(0, "certified"), (1e6, "starting")])
def test_a_bound_that_coarse_floats_have_widened_beyond_b_is_not_certified(start, status):
    pipeline = Pipeline(check_settings(10, 0.001), Format(precision=2.0**-24))
    for time in np.arange(100) / 100:
        pipeline.update(float(time), float(np.float32(start + 6 * time)))
    assert abs(pipeline.velocity - 6) <= pipeline.error_bound
    assert (pipeline.error_bound <= pipeline.settings.certified_bound(0.01)) == (start == 0)
    assert pipeline.status == status
