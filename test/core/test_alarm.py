import copy
import itertools

import numpy as np
import pytest

from stdiff_ros import Differentiator, differentiate, paper
from stdiff_ros.core.bound.needs import find_needs
from stdiff_ros.core.settings import ESTIMATORS
from support.motion import quantise

both = pytest.mark.parametrize("estimator", ESTIMATORS)


@both
@pytest.mark.parametrize("kind", ["glitch", "jump"])
@pytest.mark.parametrize("seed", range(30))
def test_recovery_makes_no_spike(kind, seed, estimator):
    rng = np.random.default_rng(seed)
    L, step = 10 ** rng.uniform(-1, 2), 10 ** rng.uniform(-3, -1.5)
    N = L * (step * 10 ** rng.uniform(-1, 1.3)) ** 2
    speed = rng.normal() * 10 * np.sqrt(N * L)
    times = np.arange(2000) * step
    values = 1 + speed * times + rng.uniform(-N, N, 2000)
    size = rng.choice([-1, 1]) * (10 * N + 5 * L * step**2) * 10 ** rng.uniform(0, 9)
    values[1500 : 1501 if kind == "glitch" else None] += size

    estimates = differentiate(times, values, L, N, estimator=estimator)
    assert (estimates.status[1500], estimates.error_bound[1500]) == ("violated", np.inf)
    limit = paper.theorem_bound(L, N, 1.1, paper.least_alpha(4.1, 1.1)) + L * step
    assert abs(estimates.velocity - speed)[1400:].max() <= limit
    assert (abs(estimates.velocity - speed) <= estimates.error_bound).all()
    recovered = times >= times[1500] + 4 * np.sqrt(N / L) + 6 * step
    assert (estimates.status[recovered] == "certified").all()


@both
@pytest.mark.parametrize("seed", range(12))
def test_no_size_of_glitch_or_jump_makes_a_spike(seed, estimator):
    """The middle sizes look like knocks, and the least raise no alarm."""
    rng = np.random.default_rng(seed)
    L, step = 10 ** rng.uniform(-1, 2), 10 ** rng.uniform(-3, -1.5)
    N = L * (step * 10 ** rng.uniform(-1, 1.3)) ** 2
    speed, times = rng.normal() * 10 * np.sqrt(N * L), np.arange(400) * step
    values = 1 + speed * times
    values = values + rng.uniform(-N, N, 400) if seed % 2 else quantise(values, 2 * N)
    limit = paper.theorem_bound(L, N, 1.1, paper.least_alpha(4.1, 1.1)) + L * step
    settled = Differentiator(L, N, estimator=estimator)
    for sample in zip(times[:300], values[:300], strict=True):
        settled.update(*sample)
    for size, length in itertools.product([*np.geomspace(3, 300, 13), 1e3, 1e4, 1e6], [1, 100]):
        faulty = values[300:] + rng.choice([-1, 1]) * size * N * (np.arange(100) < length)
        update = copy.deepcopy(settled).update
        found = [update(*sample).velocity for sample in zip(times[300:], faulty, strict=True)]
        assert abs(np.array(found) - speed).max() <= limit, (size, length)


@both
def test_a_slow_sensors_glitch_that_passes_for_motion_makes_no_spike(estimator):
    times, limit = np.arange(220) * 0.2, paper.theorem_bound(10, 0.001, 1.1, 4) + 10 * 0.2
    for size in np.linspace(0.2, 0.45, 11):
        values = 2 * times + size * (np.arange(220) == 200)
        found = differentiate(times, values, 10, 0.001, estimator=estimator).velocity
        assert abs(found[190:] - 2).max() <= limit


@both
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_glitch_among_the_first_samples_makes_no_spike(place, estimator):
    values = np.ones(200)
    values[place] = 0
    estimates = differentiate(np.arange(200) * 0.01, values, 10, 0.001, estimator=estimator)
    assert abs(estimates.velocity).max() < 0.6
    assert estimates.status[-1] == "certified"


def test_with_too_small_an_l_the_estimate_follows_and_the_alarm_stays():
    times = np.arange(20_000) * 1e-3
    values, late = quantise(np.sin(3 * times), 0.001), times > 2
    on, off = (differentiate(times, values, 3, 5e-4, guard=guard) for guard in (True, False))
    error_on, error_off = (abs(each.velocity - 3 * np.cos(3 * times))[late] for each in (on, off))
    assert np.mean(error_on > on.error_bound[late]) <= 0.02
    assert np.mean(error_on**2) <= np.mean(error_off**2)
    assert set(on.status[late]) == {"violated"}


@pytest.mark.parametrize(("step", "L"), [(0.001, 8), (0.001, 1), (0.01, 6), (0.05, 6)])
def test_at_other_rates_too_the_guard_follows_no_worse(step, L):
    times = np.arange(0, 20, step)
    values, truth = quantise(np.sin(3 * times), 0.001), 3 * np.cos(3 * times)
    on, off = (differentiate(times, values, L, 5e-4, guard=g).velocity for g in (True, False))
    assert np.mean((on - truth)[times > 2] ** 2) <= np.mean((off - truth)[times > 2] ** 2)


def test_the_wait_is_short_again_after_a_long_quiet():
    times = np.arange(60_000) * 1e-3
    values = np.sin(3 * np.minimum(times, 2.5 * np.pi))
    values[59_000] += 1
    status = differentiate(times, values, 3, 5e-4).status
    assert (status[7000], status[58_999], status[59_000]) == ("violated", "certified", "violated")
    assert status[59_060] == "certified"


def test_the_alarm_says_what_the_samples_need():
    differentiator = Differentiator(1, 0.01)
    assert differentiator.needs() is None
    for time, value in [(0, 0), (0.1, 0), (0.2, 1)]:
        differentiator.update(time, value)
    # The middle sample is 0.5 off the line, and 2N + L·0.1²/2 must cover that.
    assert differentiator.needs() == pytest.approx(((0.5 - 0.005) / 2, (0.5 - 0.02) / 0.005))


@pytest.mark.parametrize("date", [1.7e9, 1e15])
def test_needs_tell_close_samples_apart_after_the_clock_was_set(date):
    differentiator = Differentiator(10, 0.001)
    for sample in [(0, 0), (1e-8, 0), (2e-8, 1), (date, 1)]:
        differentiator.update(*sample)
    assert differentiator.needs() == pytest.approx((0.25, (0.5 - 0.002) / 5e-17))


@pytest.mark.parametrize("seed", range(10))
def test_needs_equal_those_of_the_worst_triple(seed):
    rng = np.random.default_rng(seed)
    samples = list(zip(np.sort(rng.random(20)), rng.normal(size=20), strict=True))
    noises, accelerations = [], []
    for (t0, u0), (t1, u1), (t2, u2) in itertools.combinations(samples, 3):
        off, lever = abs(u1 - np.interp(t1, [t0, t2], [u0, u2])), (t1 - t0) * (t2 - t1) / 2
        noises.append((off - 5 * lever) / 2)
        accelerations.append((off - 2 * 0.1) / lever)
    assert find_needs(samples, 5, 0.1) == pytest.approx((max(noises), max(accelerations)))
