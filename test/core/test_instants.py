"""The samples decide when they were taken."""

import numpy as np
import pytest

from stdiff_ros import differentiate
from support import adversary
from support.links import DELAYS, MAX_ACCELERATION, link
from support.motion import quantise


def adaptive(times, signal, limits):
    told = (MAX_ACCELERATION, getattr(signal, limits)()) if limits else ()
    return differentiate(times, signal.values, *told, estimator="adaptive")


@pytest.mark.parametrize("limits", [None, "covering_noise"])
@pytest.mark.parametrize(("rate", "seed"), [(50, 0), (100, 1), (500, 2), (1000, 3)])
@pytest.mark.parametrize("kind", list(DELAYS)[1:])
def test_late_stamps_cost_little_against_the_true_instants(kind, rate, seed, limits):
    signal = link(kind, rate, seed, seconds=5)
    found, best = (adaptive(times, signal, limits) for times in signal[:2])
    error = signal.rms(found.velocity - signal.truth)
    assert error < 2 * signal.rms(best.velocity - signal.truth)
    assert 0.4 < error / signal.rms(found.stddev) < 1.5
    assert abs(found.velocity).max() < 1.5 * abs(signal.truth).max()


def test_stamps_on_a_grid_just_finer_than_the_period_are_not_taken_for_losses():
    signal = link("batches every 32 ms", 25)
    found, best = (adaptive(times, signal, None).velocity for times in signal[:2])
    assert signal.rms(found - signal.truth) < 2 * signal.rms(best - signal.truth)


@pytest.mark.parametrize("rate", [50, 250])
def test_lost_samples_among_late_ones_are_counted(rate):
    signal = link("late stamps", rate, lost=0.05)
    found, best = (adaptive(times, signal, None).velocity for times in signal[:2])
    assert signal.rms(found - signal.truth) < 2 * signal.rms(best - signal.truth)


@pytest.mark.parametrize("steps", [(0.004, 0.016), (0.001, 0.001, 0.001, 0.037)])
def test_true_stamps_of_uneven_samples_are_believed(steps):
    times = np.cumsum(np.tile(steps, 200))
    found = differentiate(times, quantise(5 * times + np.sin(times), 1e-3))
    assert abs(found.velocity - 5 - np.cos(times))[100:].max() < 0.1


@pytest.mark.parametrize("gap", [0.05, 0.3, 3.0])
def test_a_dropout_on_a_late_link_does_not_change_the_period(gap):
    times = np.delete(np.arange(1500) / 200, slice(400, 400 + round(200 * gap)))
    stamps = times + np.random.default_rng(0).uniform(0, 0.003, len(times))
    found = differentiate(stamps, quantise(3 * times, 1e-3), 20, 0.006, estimator="adaptive")
    assert abs(found.velocity - 3)[410:].max() < 0.1


@pytest.mark.parametrize("factor", [0.5, 0.9, 1.1, 2])
def test_a_new_rate_is_found(factor):
    times = np.cumsum([0.01] * 300 + [0.01 * factor] * 300)
    stamps = times + np.random.default_rng(0).uniform(0, 0.002, len(times))
    assert abs(differentiate(stamps, quantise(3 * times, 1e-3)).velocity - 3)[400:].max() < 0.05


@pytest.mark.parametrize("seed", range(12))
def test_late_stamps_that_n_covers_break_no_bound(seed):
    assert adversary.late_sweep(seed, 1500, "adaptive") == 0


@pytest.mark.parametrize("at", range(1000, 1010))
def test_a_first_stall_makes_no_spike_though_a_slow_joints_values_say_little(at):
    times = np.arange(1300) / 1000
    stamps = np.maximum(
        times, (times >= times[at]) * (times[at] + 0.05 + 0.04 * (times - times[at]))
    )
    assert differentiate(stamps, quantise(0.7 * times, 1.5e-3)).velocity[100:].max() < 2


def delivered(instants, ready, apart):
    """The stamps of a link that needs `apart` seconds for each message."""
    waits = apart * np.arange(len(instants))
    return np.maximum.accumulate(ready - waits) + waits


@pytest.mark.parametrize("told", [(), (50, 0.5)], ids=["learnt", "given"])
@pytest.mark.parametrize("apart", [0.002, 0.005])
@pytest.mark.parametrize("every", [0.05, 0.1])
def test_batches_that_a_serial_line_delivers_slowly_give_the_true_speed(every, apart, told):
    instants = np.arange(500) / 50
    stamps = delivered(instants, np.ceil(instants / every) * every, apart)
    found = differentiate(stamps, quantise(3 * instants, 1e-3), *told, estimator="adaptive")
    assert abs(found.velocity - 3)[100:].max() < 0.15


@pytest.mark.parametrize("apart", [0.002, 0.008])
@pytest.mark.parametrize("stall", [0.1, 0.4])
def test_a_queue_that_drains_slowly_makes_no_spike(stall, apart):
    instants = np.arange(400) / 50
    ready = instants + np.random.default_rng(0).uniform(0, 0.001, 400)
    ready[[100, 200, 300]] += stall
    found = differentiate(delivered(instants, ready, apart), quantise(3 * instants, 1e-3))
    assert abs(found.velocity - 3)[50:].max() < 0.15


@pytest.mark.parametrize("seed", range(4))
def test_a_stamp_that_is_far_later_than_most_does_not_change_the_period(seed):
    instants = np.arange(1500) / 100
    ready = instants + np.random.default_rng(seed).exponential(0.0015, 1500)
    found = differentiate(delivered(instants, ready, 4e-5), quantise(3 * instants, 1e-3))
    assert abs(found.velocity - 3)[200:].max() < 0.15


def test_true_stamps_in_close_pairs_do_not_make_clean_motion_look_like_jumps():
    times = np.cumsum(np.tile([0.182, 0.018], 300))
    age = np.maximum(times - 5, 0)
    found = differentiate(times, age + 10 * np.sin(0.1 * age))
    assert abs(found.velocity - 1 - np.cos(0.1 * age))[70:].max() < 0.1


@pytest.mark.parametrize("size", [6, 14])
@pytest.mark.parametrize("first", range(0, 14, 2))
def test_a_start_in_the_middle_of_a_batch_makes_no_spike(first, size):
    instants = np.arange(first, 200) / 500
    stamps = delivered(instants, np.ceil(instants * 500 / (size + 0.3)) * (size + 0.3) / 500, 4e-5)
    found = differentiate(stamps, quantise(8 * instants**2, 1e-3))
    assert abs(found.velocity).max() < 1.5 * 16 * instants[-1]


@pytest.mark.parametrize("seed", range(4))
def test_a_noisy_sensor_that_slows_down_makes_no_spike(seed):
    times = np.cumsum([0.002] * 300 + [0.012] * 100)
    values = times + np.random.default_rng(seed).normal(0, 0.003, 400)
    assert abs(differentiate(times, values).velocity[200:]).max() < 3


def test_a_queue_after_a_silence_is_followed_at_the_pace_of_its_samples():
    instants = np.r_[0:100, 140:200] / 20
    stamps = delivered(instants, np.where(instants < 7, instants, instants.clip(7.47)), 4e-5)
    values = quantise(abs(instants - 6), 1e-3)
    found = differentiate(stamps, values, 200, 0.5, estimator="adaptive")
    assert abs(found.velocity - 1)[104:110].max() < 0.2


def test_a_driver_that_publishes_on_change_has_no_long_queue_after_its_first_rest():
    times = np.cumsum([2.5, 2.9, 2.0, 2.4, 16.0] + [0.5] * 20)
    assert differentiate(times, np.arange(25.0)).velocity[9:] == pytest.approx(2, rel=0.1)
