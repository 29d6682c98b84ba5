import math
import re

import numpy as np
import pytest

from stdiff_ros.offline.tuning.wraps import find_wrap
from support.bags import read_results
from support.families import track_of
from support.motion import quantise
from support.tuning import STEP, TIMES, WAVE, number, replay_status, tune

TURNS = 0.8 * TIMES + 0.15 * WAVE
NOISE = np.random.default_rng(0).uniform(-1, 1, 2000)


def counter(period, turns=TURNS):
    return np.floor(period * turns) % period


def period_of(values, times=TIMES, scale=1.0):
    return find_wrap(track_of(times, values), scale).period


@pytest.mark.parametrize("period", [360, 1000, 1024, 1437, 2000, 4000, 4096, 10_000, 65_536])
@pytest.mark.parametrize("speed", [1, -1, 20])
def test_a_counter_gets_its_own_period(period, speed):
    assert period_of(counter(period, speed * TURNS)) == period


@pytest.mark.parametrize(
    ("period", "low"), [(math.tau, -math.pi), (math.tau, 1.3), (2 * math.tau, -math.tau), (25, 0)]
)
def test_a_wrap_is_set_and_replays(stdiff, period, low):
    found, said = tune(stdiff, a=(quantise(period * TURNS, period / 4096) - low) % period + low)
    assert found["a"].wrap_period == period
    assert found["a"].noise_bound < period / 4096
    assert f"at {float(period)!r}): It wraps, so wrap_period is set" in said
    assert replay_status(stdiff) == 0


@pytest.mark.parametrize("period", [1000, 4096])
def test_jitter_gaps_and_glitches_do_not_move_the_period(period):
    values = counter(period, TURNS + 0.002 * NOISE)
    values[[0, 333, 1500]] = 0.7 * period, 0, 0
    assert period_of(values[NOISE > -0.8], TIMES[NOISE > -0.8]) == period


def test_a_scaled_counter_gets_a_scaled_period():
    assert period_of(0.0123 * counter(1000), scale=0.0123) == pytest.approx(12.3, rel=1e-12)


@pytest.mark.parametrize("turns", [0.3 + 0.05 * TIMES, 2e-4 * NOISE], ids=["once", "flicker"])
def test_a_usual_period_needs_little_evidence(turns):
    assert period_of(counter(4096, turns)) == 4096


@pytest.mark.parametrize(("period", "low"), [(math.tau, -math.pi), (360, 0), (4096, 0)])
@pytest.mark.parametrize("counts", [4096, 2**40])
@pytest.mark.parametrize("reach", [0, 0.25, -1.7])
def test_a_joint_that_rests_on_the_seam_gets_its_period(period, low, counts, reach):
    move = reach * np.sin(np.pi * np.clip(TIMES / 5 - 1, 0, 1)) ** 2
    for seed, noise in enumerate(np.geomspace(4e-5, 2e-3, 8)):
        turns = move + np.random.default_rng(seed).normal(0, noise, 2000)
        assert period_of(quantise(period * turns, period / counts) % period + low) == period


def test_a_joint_on_the_seam_may_flip_only_now_and_then():
    assert period_of(4095.0 * (np.arange(2000) % 170 < 60)) == 4096


def test_the_flips_of_a_joint_on_the_seam_are_no_noise(stdiff):
    move = 1.6 * np.sin(np.pi * np.clip(TIMES / 5 - 1, 0, 1)) ** 2
    found, _ = tune(stdiff, a=(move + 1e-4 * NOISE) % math.tau - math.pi)
    assert (found["a"].wrap_period, replay_status(stdiff)) == (math.tau, 0)
    assert found["a"].noise_bound < 2e-4


@pytest.mark.parametrize(
    "values",
    [
        0.3 * TIMES - 4.5 * (TIMES > 15),
        0.3 * TIMES - 3.4 * (TIMES > 11.5) - 2.2 * (TIMES > 19),
        (3 + 0.2 * WAVE) * (np.arange(2000) % 700 != 7),
        1000.0 * (TIMES % 4 > 2),
        np.round(512 + 511 * NOISE),
        quantise(np.sin(TIMES % 1.4), STEP),
        quantise(WAVE + 3 * NOISE * (np.roll(NOISE, 7) > 0.9), STEP),
    ],
    ids=["homing", "two homings", "dropouts", "set point", "noise", "resets", "glitches"],
)
def test_other_jumps_are_no_wraps(values):
    assert find_wrap(track_of(TIMES, values)) is None


def test_a_period_that_the_jumps_do_not_settle_is_asked_for(stdiff):
    counts = counter(1437, TURNS + 0.003 * NOISE)
    found, said = tune(stdiff, a=counts)
    assert not found["a"].wrap_period
    assert abs(float(re.search(r"\((\S+) ±", said)[1]) - 1437) <= number(said, "±") < 20
    assert "give the exact period with --wrap-period" in said
    assert replay_status(stdiff) == ("exits with 1" in said) == 1
    assert "WARNING" not in tune(stdiff, "--wrap-period", 1437, a=counts)[1]
    assert replay_status(stdiff) == 0


@pytest.mark.parametrize("given", [0, 350])
def test_a_wrong_period_is_kept_and_warned_of(stdiff, given):
    found, said = tune(stdiff, "--wrap-period", given, a=np.round(7000 * TIMES + WAVE, 2) % 360)
    assert found["a"].wrap_period == given
    assert "a (360.0): WARNING: it wraps at this period, and not at --wrap-period" in said


def test_a_steady_speed_is_not_taken_for_the_encoders_step(stdiff):
    found, _ = tune(stdiff, a=quantise(100 * TIMES + WAVE, STEP) % math.tau)
    assert found["a"].noise_bound < STEP


@pytest.mark.parametrize("pace", [0.1, 0.8, 3])
def test_a_counter_that_swings_through_its_range_gets_the_whole_period(pace):
    assert period_of(np.round(4096 * 5 * np.sin(pace * TIMES)) % 4096) == 4096


def test_a_rough_spin_at_a_low_rate_gets_a_usual_period():
    speeds = (TIMES % 2 > 1) * (60 + 50 * NOISE) * np.sign(np.sin(TIMES))
    assert period_of(np.round(np.cumsum(speeds), 2) % 360 - 180, 10 * TIMES) == 360


def test_a_wrap_with_a_sign_is_found(stdiff):
    found, _ = tune(stdiff, a=np.fmod(quantise(20 * np.sin(0.4 * TIMES), STEP), math.tau))
    assert (found["a"].wrap_period, replay_status(stdiff)) == (math.tau, 0)
    assert found["a"].noise_bound < STEP


def test_a_slow_sensor_that_is_read_often_keeps_its_period():
    assert period_of(counter(4096)[np.arange(2000) // 5 * 5]) == 4096


def test_a_stray_reading_at_each_wrap_is_left_out(stdiff):
    values = counter(4096)
    wraps = np.flatnonzero(np.diff(values) < -2000) + 1
    values[wraps] = np.round(2048 + 2000 * NOISE[: len(wraps)])
    found, _ = tune(stdiff, "--wrap-period", 4096, a=values)
    assert found["a"].noise_bound < 1
    replay_status(stdiff)
    speeds = [float(row["velocity"]) for row in read_results("out.csv")]
    assert np.mean(speeds) == pytest.approx(4096 * TURNS[-1] / TIMES[-1], rel=0.05)


def test_readings_that_are_averaged_across_the_wrap_are_refused(stdiff):
    averaged = np.convolve(counter(4096), np.ones(4) / 4, "valid")
    said = tune(stdiff, "--wrap-period", 4096, times=TIMES[3:], a=counter(4096)[3:], b=averaged)[1]
    assert "b: LEFT OUT. Its readings are smeared across each wrap" in said


@pytest.mark.parametrize("wrapped", [True, False])
@pytest.mark.parametrize("size", [0, 0.01, 0.03])
def test_an_error_that_repeats_with_each_turn_is_in_n_and_is_named(stdiff, size, wrapped):
    angle = 20 * np.sin(0.35 * TIMES) + 0.2 * np.sin(3 * TIMES)
    values = quantise(angle + size * np.sin(angle + 1), STEP)
    found, said = tune(stdiff, a=values % math.tau if wrapped else values)
    assert size + STEP / 2 <= found["a"].noise_bound <= 1.5 * size + STEP
    assert ("an error in each turn\n" in said) == ("repeats with each turn" in said) == (size > 0)


@pytest.mark.parametrize("unit", [1, 360 / math.tau])
@pytest.mark.parametrize("speeds", [[6] * 6, [0, 9, 9, 5, 5, -9]], ids=["steady", "in stages"])
def test_an_error_that_repeats_with_each_turn_is_found_at_a_steady_speed(stdiff, speeds, unit):
    angle = np.cumsum(np.interp(TIMES, [0, 1, 9, 10, 18, 20], speeds)) / 100
    found, said = tune(stdiff, a=unit * quantise(angle + 0.02 * np.sin(angle), STEP))
    assert 0.02 <= found["a"].noise_bound / unit <= 0.03
    assert "repeats with each turn" in said
