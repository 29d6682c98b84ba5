import numpy as np
import pytest
from scipy.optimize import brentq

from stdiff_ros import Differentiator, GainsError, differentiate, paper


def plain_error(signal, L=1.0, N=0.01):
    estimates = differentiate(signal.times, signal.values, L, N, alpha=4, guard=False)
    return abs(estimates.velocity - signal.velocity)


def test_simulation_stays_under_the_theorem_bound():
    assert plain_error(paper.simulation_signal()).max() == pytest.approx(0.502, abs=5e-4)
    assert paper.theorem_bound(1, 0.01, 1.1, 4) == pytest.approx(0.580, abs=5e-4)


def test_the_captions_sign_gives_a_small_error():
    assert plain_error(paper.simulation_signal(+1)).max() == pytest.approx(0.134, abs=5e-4)


def test_the_propositions_signal_reaches_its_lower_bound():
    signal = paper.worst_case_signal(np.arange(2001) * 5e-4, 1, 0.01, 1.1, peak_time=1)
    assert abs(signal.noise).max() <= 0.01
    assert plain_error(signal).max() == pytest.approx(0.290, abs=5e-4)
    assert paper.worst_case_lower_bound(1, 0.01, 1.1) == pytest.approx(0.290, abs=5e-4)


@pytest.mark.parametrize("lambda1", [4.099, 4.147])
def test_gains_inside_the_range_pass(lambda1):
    assert paper.satisfies_condition(lambda1, 1.1, 4)
    Differentiator(1, 0.01, lambda1=lambda1, lambda2=1.1, alpha=4)


@pytest.mark.parametrize("lambda1", [4.098, 4.148, 1.5])
def test_gains_outside_the_range_are_refused_with_the_range(lambda1):
    assert not paper.satisfies_condition(lambda1, 1.1, 4)
    with pytest.raises(GainsError, match=r"1 < .* is false.*4\.0988 < lambda1 < 4\.1476"):
        Differentiator(1, 0.01, lambda1=lambda1, lambda2=1.1, alpha=4)


def right_side(lambda2, alpha):
    return ((alpha + 1) * lambda2 + alpha - 1) / (2 * np.sqrt(alpha) * (lambda2 + 1))


@pytest.mark.parametrize("alpha", [1.2, 2, 3, 3.9])
def test_least_lambda2_is_the_root_of_the_condition(alpha):
    root = brentq(lambda lambda2: right_side(lambda2, alpha) - 1, 0.5, 1e5)
    assert paper.least_lambda2(alpha) == pytest.approx(root)


@pytest.mark.parametrize(("lambda2", "place"), [(1.1, 0.1), (2, 0.5), (10, 0.01), (300, 0.99)])
def test_least_alpha_is_the_root_of_the_condition(lambda2, place):
    low, high = paper.lambda1_range(lambda2)
    lambda1 = low + place * (high - low)
    root = brentq(lambda alpha: right_side(lambda2, alpha) - lambda1 / low, 1, 4)
    alpha = paper.least_alpha(lambda1, lambda2)
    assert alpha == pytest.approx(root)
    assert paper.satisfies_condition(lambda1, lambda2, alpha)


@pytest.mark.parametrize("guard", [False, True])
def test_without_noise_the_error_settles_within_half_a_step_of_acceleration(guard):
    L, step = 2.0, 1e-3
    times = np.arange(20_000) * step
    velocity = differentiate(times, 3 * times + L * times**2 / 2, L, 0, guard=guard).velocity
    settled = abs(velocity - 3 - L * times) <= L * step / 2 + 1e-9
    expected = paper.convergence_time(3, L, 1.1)
    assert settled[times >= expected + 0.01].all()
    assert settled[(times > 0.01) & (times < 0.99 * expected)].all() == guard


def test_a_step_solves_the_implicit_equations():
    rng = np.random.default_rng(0)
    differentiator, time = Differentiator(3, 1, guard=False), 0.0
    y1, y2 = differentiator.update(time, 0.0)[:2]
    for step, value in zip(10 ** rng.uniform(-3, 0, 500), rng.uniform(-1, 1, 500), strict=True):
        time += step
        new_y1, new_y2 = differentiator.update(time, value)[:2]
        miss, sign = value - new_y1, (new_y2 - y2) / (1.1 * 3 * step)
        assert abs(sign) <= 1 + 1e-9
        assert miss == 0 or sign == pytest.approx(np.sign(miss))
        slope = 4.1 * np.sqrt(3 * abs(miss)) * np.sign(miss) + new_y2
        assert (new_y1 - y1) / step == pytest.approx(slope, abs=1e-6)
        y1, y2 = new_y1, new_y2


def test_the_lyapunov_function_is_continuous_across_its_regions():
    L, lambda2, alpha = 2.0, 1.1, 3.0
    x2 = np.linspace(-5, 5, 41)
    s = x2**2 / (4 * alpha * (lambda2 + 1) * L)
    for border in (np.sign(x2) * s, np.sign(x2) * (2 * alpha + 1) * s):
        for side in (-1e-9, 1e-9):
            assert paper.lyapunov(border + side, x2, L, lambda2, alpha) == pytest.approx(
                s, abs=1e-8
            )
    across_zero = [paper.lyapunov([-2, 2], x2, L, lambda2, alpha) for x2 in (-1e-9, 1e-9)]
    assert np.array(across_zero) == pytest.approx(2)


def test_the_invariant_set_reaches_the_theorem_bound():
    x1, x2 = np.meshgrid(np.linspace(-0.15, 0.15, 301), np.linspace(-1, 1, 4001))
    inside = paper.in_invariant_set(x1, x2, 1, 0.01, 1.1, 4)
    assert abs(x2[inside]).max() == pytest.approx(paper.theorem_bound(1, 0.01, 1.1, 4), abs=5e-4)
