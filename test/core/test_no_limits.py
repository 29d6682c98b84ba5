"""With no L and no N there is a velocity, and no claim."""

import math

import numpy as np
import pytest

from stdiff_ros import Differentiator, SettingsError, differentiate
from support.motion import quantise

COUNT = math.tau / 4096
TIMES = np.arange(800) / 100
WAVE, SLOPE = quantise(np.sin(2 * TIMES), COUNT), 2 * np.cos(2 * TIMES)


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def test_it_claims_nothing_and_is_about_as_good_as_with_true_limits():
    found, told = (
        differentiate(TIMES, WAVE),
        differentiate(TIMES, WAVE, 5, COUNT / 2, estimator="adaptive"),
    )
    assert set(found.status) == {"uncertified"}
    assert (found.error_bound == math.inf).all() and (found.upper - found.lower == math.inf).all()
    error = rms((found.velocity - SLOPE)[100:])
    assert error < 1.5 * rms((told.velocity - SLOPE)[100:])
    assert 0.5 < error / rms(found.stddev[100:]) < 1.5
    assert rms((found.acceleration + 4 * np.sin(2 * TIMES))[100:]) < 0.4
    one = Differentiator()
    assert [one.update(*sample).velocity for sample in zip(TIMES, WAVE, strict=True)] == [
        *found.velocity
    ]


@pytest.mark.parametrize("unit", [2.0**-40, 2.0**-10, 2.0**12, 2.0**50])
def test_the_unit_does_not_matter(unit):
    expected = differentiate(TIMES, WAVE).velocity
    assert differentiate(TIMES, unit * WAVE).velocity / unit == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("count", "dust"), [(COUNT, 0), (1e-12, 0), (1e-12, 1e-9)])
@pytest.mark.parametrize("rest", [5, 3000])
def test_a_move_after_a_standstill_is_followed(rest, count, dust):
    times = np.arange(rest + 200) / 100
    since = np.maximum(times - rest / 100, 0)
    noise = dust * np.random.default_rng(0).normal(size=len(times))
    found = differentiate(times, 0.3 + quantise(1 - np.cos(2 * since), count) + noise)
    errors = abs(found.velocity - 2 * np.sin(2 * since))
    assert errors[:rest].max() < 1e-6
    assert errors.max() < 0.3 and errors[rest + 50 :].max() < 0.06


@pytest.mark.parametrize("at", [0, 1, 2, 5, 400])
@pytest.mark.parametrize("lasts", [1, 800], ids=["glitch", "jump"])
def test_a_false_reading_makes_no_spike(lasts, at):
    values = WAVE.copy()
    values[at : at + lasts] += 100
    errors = abs(differentiate(TIMES, values).velocity - SLOPE)
    assert errors.max() < 2.1 and errors[at + 30 :].max() < 0.15


def test_glitches_at_a_standstill_do_not_pass_for_noise():
    assert not differentiate(TIMES, 300.0 * (np.arange(800) % 100 != 50)).velocity.any()


def test_a_counter_that_starts_again_after_a_silence_is_no_motion():
    found = differentiate(np.r_[TIMES, TIMES + 10], np.r_[WAVE + 1e4, 0 * WAVE])
    assert abs(found.velocity).max() < 2.2 and found.velocity[810] == 0


def test_a_wrap_leaves_no_trace():
    values = quantise(9 * TIMES, COUNT)
    found = differentiate(TIMES, values % math.tau, wrap_period=math.tau)
    assert abs(found.velocity - 9)[20:].max() < 0.05
    assert found.position[-1] == pytest.approx(values[-1], abs=0.01)


def test_the_effort_lowers_the_error():
    pushes = 8 * np.repeat(np.random.default_rng(0).choice([-1, 0, 1], 80), 10)
    speeds = np.cumsum(pushes) / 100
    values = quantise(np.cumsum(speeds - pushes / 200) / 100, COUNT)
    alone, told = (differentiate(TIMES, values, expected_acceleration=e) for e in (None, pushes))
    assert rms((told.velocity - speeds)[200:]) < 0.5 * rms((alone.velocity - speeds)[200:])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"max_acceleration": 1}, "noise_bound"),
        ({"noise_bound": 0}, "max_acceleration"),
        ({"estimator": "super_twisting"}, "super_twisting"),
        ({"lambda1": 4.1}, "lambda1"),
        ({"lambda2": 2}, "lambda2"),
    ],
)
def test_a_mistake_does_not_pass_for_no_limits(settings, words):
    with pytest.raises(SettingsError, match=words):
        Differentiator(**settings)
