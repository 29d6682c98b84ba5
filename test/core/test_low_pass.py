"""`cutoff_frequency`, against the textbook's first-order low-pass."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from stdiff_ros import differentiate
from stdiff_ros.core.bound.certificate import Format
from stdiff_ros.core.pipeline import Pipeline
from stdiff_ros.core.settings import check_settings
from support.bags import recording

KINDS = {
    "no limits": {},
    "adaptive": {"max_acceleration": 100, "noise_bound": 0.01, "estimator": "adaptive"},
    "super_twisting": {"max_acceleration": 100, "noise_bound": 0.01},
}
TIMES = np.arange(1000) / 100
NOISE = np.random.default_rng(0).uniform(-0.002, 0.002, len(TIMES))
each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def test_it_is_the_textbook_filter_on_the_velocity_and_the_acceleration():
    plain, low = (differentiate(TIMES, np.sin(TIMES) + NOISE, cutoff_frequency=f) for f in (0, 2))
    for field in ("velocity", "acceleration"):
        inputs = np.nan_to_num(getattr(plain, field))
        expected = signal.lsim(([1], [1 / (2 * math.tau), 1]), inputs, TIMES)[1]
        np.testing.assert_allclose(getattr(low, field)[300:], expected[300:], atol=1e-9)


def test_the_delay_is_the_stated_one_on_uneven_steps():
    times = np.cumsum(np.random.default_rng(0).uniform(0.002, 0.05, 500))
    low = differentiate(times, times**2 / 2, cutoff_frequency=0.5)
    np.testing.assert_allclose((times - low.velocity)[200:], 1 / math.pi, rtol=0.01)


def test_a_start_in_motion_is_not_delayed():
    low = differentiate(TIMES, 5 * TIMES + NOISE, cutoff_frequency=0.01)
    assert abs(low.velocity[50:] - 5).max() < 0.1


@pytest.mark.parametrize("cutoff", [0.1, 1, 10])
@pytest.mark.parametrize("kind", ["no limits", "adaptive"])
def test_stddev_includes_the_lag(kind, cutoff):
    low = differentiate(TIMES, np.sin(2 * TIMES) + NOISE, cutoff_frequency=cutoff, **KINDS[kind])
    assert 0.5 < rms(((low.velocity - 2 * np.cos(2 * TIMES)) / low.stddev)[50:]) < 1.3


@pytest.mark.parametrize("estimator", ["adaptive", "super_twisting"])
def test_the_guard_keeps_the_bound_small_however_late_the_filter_is(estimator):
    found = differentiate(
        TIMES, np.sin(3 * TIMES), 9, 0.001, estimator=estimator, cutoff_frequency=0.01
    )
    assert set(found.status[10:]) == {"certified"}
    assert np.all(abs(found.velocity - 3 * np.cos(3 * TIMES)) <= found.error_bound)


@each_kind
def test_it_never_feeds_back_and_is_gone_once_it_is_off(kind):
    """Through a glitch, a gap, a restart and a change of the settings, which all seed anew."""
    settings = check_settings(**kind)
    plain, low = (Pipeline(replace(settings, cutoff_frequency=f), Format()) for f in (0.0, 0.5))
    for k, time in enumerate((TIMES + 3 * (TIMES > 4)).tolist()):
        for each in (plain, low):
            if k == 500:
                each.restart()
            if k == 600:
                each.configure(replace(each.settings, guard=False))
            each.update(time, math.sin(3 * time) + NOISE[k] + 5 * (k == 200))
        if k == 610:
            assert abs(low.velocity - plain.velocity) > 0.01
            low.configure(plain.settings)
        assert (low.position, low.lower, low.upper) == (plain.position, plain.lower, plain.upper)
        assert k < 700 or (low.velocity, low.error_bound) == (plain.velocity, plain.error_bound)


def test_a_live_change_makes_no_jump():
    pipeline, velocities = Pipeline(check_settings(), Format()), []
    for k, time in enumerate(TIMES.tolist()):
        if (cutoff := {100: 0.2, 400: 50.0, 600: 0.3, 800: 0.0}.get(k)) is not None:
            pipeline.configure(check_settings(cutoff_frequency=cutoff))
        pipeline.update(time, time * time / 2)
        velocities.append(pipeline.velocity)
    assert (TIMES - velocities)[399] > 0.6
    assert abs(np.diff(velocities)[50:]).max() < 2.1 * 0.01


@pytest.mark.parametrize("cutoff", [0.2, 1])
def test_on_a_real_barometer_it_is_about_as_good_as_a_low_passed_difference(cutoff):
    """The rocket brakes, so the error is mostly lag. The estimator's own lag adds to it."""
    path = recording("pendulum").parents[1] / "rocket" / "cots_altimeter.csv"
    times, heights = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1))[:-2].T
    coast = (times > 13) & (times < 24)
    truth = np.polynomial.Polynomial.fit(times[coast], heights[coast], 4).deriv()(times[coast])
    gain = -math.expm1(-0.05 * math.tau * cutoff)
    peer = signal.lfilter([gain], [1, gain - 1], np.diff(heights, prepend=0) / 0.05)
    ours = differentiate(times, heights, cutoff_frequency=cutoff).velocity
    own_lag = np.mean(differentiate(times, heights).velocity[coast] - truth)
    assert abs(own_lag) < 0.15 * 10  # 0.15 s, while it brakes by 10 m/s².
    assert rms(ours[coast] - truth) < 1.1 * rms(peer[coast] - truth) + own_lag
