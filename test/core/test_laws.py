"""The adaptive velocity never contradicts the samples."""

import math

import numpy as np
import pytest

from stdiff_ros import differentiate
from stdiff_ros.core.timing.timebase import Timebase
from support import everyday
from support.motion import quantise

COUNT = math.tau / 4096
LIMITS = {"max_acceleration": 200, "noise_bound": COUNT, "estimator": "adaptive"}
with_and_without_limits = pytest.mark.parametrize("told", [{}, LIMITS], ids=["learnt", "given"])


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def difference(times, values):
    return np.r_[0, np.diff(values) / np.diff(times)]


@pytest.mark.parametrize("first", range(0, 1500, 100))
@pytest.mark.quick_one_in(5)
def test_ordinary_signals_get_no_invented_speed_and_no_missed_move(first):
    seeds = range(first, first + 100)
    assert [seed for seed in seeds if everyday.violation(everyday.draw(seed), seed) > 1] == []


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_a_climb_finds_no_violation(seed):
    assert everyday.climb(seed, rounds=60)[0] <= 1


def test_the_search_can_see_both_violations():
    signal = everyday.make(np.r_[0, 0, 0.5, 0.5, 0.9, everyday.draw(0)[5:]], 0)
    plain = difference(signal.stamps, signal.values)
    assert max(everyday.invented(signal, plain), everyday.missed(signal, plain)) < 1
    assert everyday.invented(signal, np.roll(signal.truth, 200)) > 1
    assert everyday.missed(signal, 0.1 * signal.truth) > 1


@pytest.mark.parametrize("seed", range(20))
def test_the_estimators_clock_keeps_pace_with_the_stamps_whatever_the_values_say(seed):
    """Each value is one more than the last, so the values always speak for even steps."""
    rng, timebase = np.random.default_rng(seed), Timebase(1.0)
    steps = 0.01 * np.repeat(rng.uniform(0.3, 1, 20), 40) * rng.uniform(0.6, 1.4, 800)
    taken = []
    for time in np.cumsum([0, *steps]).tolist():
        timebase.advance(time, 1.0, 1.0)
        timebase.place(1.0, 1 / steps.mean(), 0.0)
        taken.append(timebase.step.taken)
    assert not np.allclose(taken[1:], steps)
    assert abs(np.convolve(taken[1:] - steps, np.ones(100), "valid")).max() < 15 * steps.mean()


@pytest.mark.parametrize("seed", range(5))
def test_no_stamps_make_the_estimators_clock_stand_or_go_back(seed):
    rng, timebase = np.random.default_rng(seed), Timebase(1.0)
    steps = np.repeat(10 ** rng.uniform(-4.5, -2, 300), rng.choice([1, 2, 3, 25], 300))
    for time in np.cumsum([0, *steps]).tolist():
        timebase.advance(time, 1.0, 1.0)
        timebase.place(rng.choice([0, 1, 30]), 1e4, 0.0)
        assert timebase.step.taken > 0 or not time


@with_and_without_limits
@pytest.mark.parametrize("pause", [30, 300])
def test_a_rest_is_not_taken_for_repeated_readings_for_long(told, pause):
    changes = [0] * 20 + ([40] + [0] * pause) * 2 + [40] * 6 + [0] * 3 * pause
    found = differentiate(np.arange(len(changes)) / 100, np.cumsum(changes) * COUNT, **told)
    rest = slice(10 - 3 * pause, None)
    assert abs(found.velocity[rest]).max() < 0.1
    assert abs(found.position[rest] - 320 * COUNT).max() < 3 * COUNT


@pytest.mark.parametrize("samples", [5, 7, 12])
def test_a_hard_move_after_gentle_ones_is_followed(samples):
    times = np.arange(700) / 100
    share = np.clip((np.arange(700) - 600) / samples, 0, 1)
    values = quantise(0.03 * np.sin(times) + 2 * share**2 * (3 - 2 * share), COUNT)
    found = differentiate(times, values).velocity
    assert 0.6 < found.max() / difference(times, values).max() < 1.6
    assert abs(found[630:]).max() < 0.1


@with_and_without_limits
@pytest.mark.parametrize("kept", [5, 10, 80])
def test_a_stall_whose_queue_keeps_the_newest_samples_makes_no_spike(told, kept):
    times = np.delete(np.arange(500) / 100, slice(200, 280 - kept))
    apart = 1e-4 * np.arange(len(times))
    stamps = np.maximum.accumulate(np.where((times > 1.995) & (times < 2.795), 2.79, times) - apart)
    found = differentiate(stamps + apart, quantise(3 * times, COUNT), **told, guard=False)
    assert abs(found.velocity[50:] - 3).max() < 0.5


@pytest.mark.parametrize("length", [5, 10])
def test_the_guard_makes_no_spike_of_a_queue_that_n_covers(length):
    times = np.arange(600) / 1000
    apart = 3e-5 * np.arange(600)
    stamps = np.where((times >= 0.4) & (times < 0.4 + length / 1000), 0.4 + length / 1000, times)
    stamps = np.maximum.accumulate(stamps - apart) + apart
    for most in np.geomspace(10, 3000, 12):
        noise = length / 1000 + 1e-4
        found = differentiate(stamps, quantise(times, 1e-4), most, noise, estimator="adaptive")
        assert abs(found.velocity[300:] - 1).max() < 0.5
        assert (abs(found.velocity - 1) <= found.error_bound).all()


@with_and_without_limits
@pytest.mark.parametrize("steps", [[2.0] + [0.02] * 300, [0.05] * 60 + [0.004] * 500])
def test_true_stamps_are_believed_when_the_rate_changes(told, steps):
    times = np.cumsum([0, *steps])
    found = differentiate(times, quantise(4 * times, COUNT), **told).velocity
    assert abs(found[10:] - 4).max() < 0.4


def test_a_hard_start_just_after_the_rate_has_risen_is_followed():
    times = np.cumsum([0.1] * 50 + [0.01] * 60)
    found = differentiate(times, 0.1 * times + 3 * np.maximum(times - times[52], 0)).velocity
    assert found[55:].min() > 0.7 * 3.1


@pytest.mark.parametrize("told", [{}, LIMITS | {"max_acceleration": 2, "noise_bound": 0.006}])
def test_a_driver_that_publishes_each_new_count_beats_a_difference(told):
    times = np.arange(15_000) / 1000
    values = quantise(0.7 * times + 0.4 * np.sin(1.3 * times), 0.01)
    new = np.diff(values, prepend=-1) != 0
    times, values = times[new], values[new]
    truth = 0.7 + 0.52 * np.cos(1.3 * times)
    errors = differentiate(times, values, **told).velocity - truth
    assert rms(errors[30:]) < rms((difference(times, values) - truth)[30:])


@pytest.mark.parametrize("past", ["dust", "quiet", "loud", "hard"])
def test_learnt_limits_forget_an_unlike_past(past):
    times, rng = np.arange(1500) / 100, np.random.default_rng(0)
    since, early = np.maximum(times - 5, 0), times < 5
    values = quantise(1 - np.cos(1.5 * since), 2e-3)
    noise = {"dust": 1e-10, "quiet": 1e-5 * early, "loud": 0.1 * early, "hard": 0}[past]
    before = noise * rng.normal(size=1500) + (past == "hard") * early * np.sin(4 * np.pi * times)
    plain, after = (differentiate(times, each).velocity for each in (values, values + before))
    errors = [rms((each - 1.5 * np.sin(1.5 * since))[700:]) for each in (plain, after)]
    assert errors[1] < 2.5 * errors[0]


def test_noise_that_the_sensor_has_low_passed_does_not_pass_for_motion():
    times = np.arange(4000) / 50
    white = np.random.default_rng(0).normal(0, 0.01, 4000)
    coloured = np.convolve(white, 0.25 * 0.75 ** np.arange(40))[:4000]
    found = [differentiate(times, 0.1 * times + each).velocity for each in (white, coloured)]
    assert rms(found[1][500:] - 0.1) < 3 * rms(found[0][500:] - 0.1)


@pytest.mark.parametrize("counts_a_sample", [0.03, 0.95, 1.1, 2.93, 13.04])
def test_a_steady_speed_from_the_start_has_no_bias(counts_a_sample):
    found = differentiate(np.arange(600.0), np.round(counts_a_sample * np.arange(600))).velocity
    assert found[300:].mean() == pytest.approx(counts_a_sample, abs=0.005)


def test_an_undeclared_wrap_of_a_simulated_wheel_is_no_count():
    times = np.arange(600) / 100
    assert abs(differentiate(times, 20 * times % math.tau).velocity[10:] - 20).max() < 0.01


def test_resets_of_a_simulator_without_noise_are_no_motion():
    places = np.repeat(np.random.default_rng(0).uniform(-2, 2, 15), 100)
    assert not differentiate(np.arange(1500) / 50, places).velocity.any()


def test_a_signal_without_noise_has_its_acceleration():
    times = np.arange(300) / 50
    found = differentiate(times, 1 - 1.5 * times**2)
    assert (found.velocity[-1], found.acceleration[-1]) == pytest.approx((-3 * times[-1], -3), 1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_with_no_limits_a_fast_motor_keeps_its_turns_through_a_glitch(sign):
    times = np.arange(900) / 100
    angles = quantise(sign * np.cumsum(np.minimum(100 * times, 700)) / 100, COUNT)
    angles[800] += 2
    found = differentiate(times, angles % math.tau, wrap_period=math.tau).velocity
    assert abs(found[750:] - sign * 700).max() < 1


@pytest.mark.parametrize("seed", range(20))
def test_with_no_limits_no_input_gives_nan_or_leaves_a_signal_stuck(seed):
    rng = np.random.default_rng(seed)
    most = rng.choice([3, 30, 99])
    steps = np.r_[np.sort(10 ** rng.uniform(-99, -6, 50)), 10 ** rng.uniform(-9, 3, 300)]
    times = np.unique(np.cumsum(np.r_[steps, np.full(400, 0.1)]))
    wild = 10 ** rng.uniform(-most, most, len(times)) * rng.integers(-1, 2, len(times))
    found = differentiate(times, np.r_[wild[:-400], 2 * (times[-400:] - times[-400])])
    assert np.isfinite([found.position, found.velocity]).all()
    assert not np.isnan(found.stddev).any()
    assert found.velocity[-1] == pytest.approx(2, rel=0.3)


@pytest.mark.parametrize("start", [298, 299, 300, 301])
def test_a_hard_start_on_a_link_that_batches_is_followed_from_its_second_sample(start):
    index = np.arange(400)
    age = np.maximum(index - start, 0) / 100
    before = 1e-3 * np.sin(np.minimum(index, 150) * np.pi / 100)
    stamps = (index // 4 * 4 + 3) / 100 + 4e-5 * (index % 4)
    found = differentiate(stamps, before + 0.5 * age**2, 2, 0.05, estimator="adaptive").velocity
    assert abs(found - age)[start + 2 :].max() < 0.012
