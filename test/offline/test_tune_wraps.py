import math

import numpy as np
import pytest

from stdiff_ros.offline.tuning.faults import clean
from support.families import track_of
from support.motion import quantise
from support.tuning import STEP, TIMES, WAVE, number, replay_status, tune

TURNS = 0.8 * TIMES + 0.15 * WAVE
NOISE = np.random.default_rng(0).uniform(-1, 1, 2000)


def counter(period, turns=TURNS):
    return np.floor(period * turns) % period


def period_of(values, times=TIMES, scale=1.0):
    return clean(track_of(times, values), None, scale).wrap_period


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
    assert f"wrap_period is set to {float(period)!r}" in said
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


@pytest.mark.parametrize(
    "values",
    [
        0.3 * TIMES - 4.5 * (TIMES > 15),
        0.3 * TIMES - 3.4 * (TIMES > 11.5) - 2.2 * (TIMES > 19),
        (3 + 0.2 * WAVE) * (np.arange(2000) % 700 != 7),
        1000.0 * (TIMES % 4 > 2),
        np.round(512 + 511 * NOISE),
    ],
    ids=["homing", "two homings", "dropouts", "set point", "noise"],
)
def test_other_jumps_are_no_wraps(values):
    assert clean(track_of(TIMES, values), None).wrap is None


def test_a_period_that_the_jumps_do_not_settle_is_asked_for(stdiff):
    counts = counter(1437, TURNS + 0.003 * NOISE)
    found, said = tune(stdiff, a=counts)
    assert not found["a"].wrap_period
    assert abs(number(said, r"times\), at") - 1437) <= number(said, "±") < 20
    assert "give the exact one with --wrap-period" in said
    assert replay_status(stdiff) == ("exits with 1" in said) == 1
    assert "WARNING" not in tune(stdiff, "--wrap-period", 1437, a=counts)[1]
    assert replay_status(stdiff) == 0


@pytest.mark.parametrize("given", [0, 350])
def test_a_wrong_period_is_kept_and_warned_of(stdiff, given):
    found, said = tune(stdiff, "--wrap-period", given, a=np.round(7000 * TIMES + WAVE, 2) % 360)
    assert found["a"].wrap_period == given
    assert f"but --wrap-period is {given}: give 360.0" in said
    assert "never moved" not in said


def test_a_steady_speed_is_not_taken_for_the_encoders_step(stdiff):
    found, _ = tune(stdiff, a=quantise(100 * TIMES + WAVE, STEP) % math.tau)
    assert found["a"].noise_bound < STEP
