"""`tune` names only causes that are there, in any unit, and says what to do about them."""

import re

import numpy as np
import pytest

from support.motion import quantise
from support.tuning import STEP, number, replay_status, tune

TIMES = np.arange(600) / 50
NOISE = np.random.default_rng(0).normal(0, 1e-3, 600)


@pytest.mark.parametrize(("rate", "pace"), [(500, 2), (30, 1)])
def test_an_exact_sine_has_no_jitter_and_a_settled_limit(stdiff, rate, pace):
    times = np.arange(900) / rate
    said = tune(stdiff, "--verbose", times=times, a=np.sin(pace * times))[1]
    assert "jitter" not in said and "may be above L" not in said


def test_zeros_before_the_first_reading_are_no_wrap(stdiff):
    counts = np.round(7e5 + 2000 * (1 - np.cos(0.7 * TIMES))) * (TIMES >= 0.5)
    said = tune(stdiff, "--verbose", times=TIMES, a=counts)[1]
    assert "Jumps" in said and "wrap" not in said


def test_a_solvers_rounding_errors_are_no_motion(stdiff):
    wave = np.sin(TIMES)
    found, said = tune(stdiff, times=TIMES, a=wave, idle=1e-9 * wave, parked=1 + 1e-9 * wave)
    assert "idle, parked: PLACEHOLDER" in said
    assert {each.max_acceleration for each in found.values()} == {found["a"].max_acceleration}


def test_the_results_are_the_same_in_any_unit(stdiff):
    wave = np.sin(2 * TIMES)
    columns = {
        "noisy": wave + NOISE,
        "glitch": quantise(wave, STEP) + (TIMES == 5),
        "impact": quantise(abs(wave), STEP),
        "still": NOISE,
    }
    limits, words = [], []
    for unit in (1, 1.7e-6, 5.73e4):
        found, said = tune(stdiff, times=TIMES, **{k: unit * v for k, v in columns.items()})
        limits.append([[s.max_acceleration / unit, s.noise_bound / unit] for s in found.values()])
        words.append(re.sub(r"[\d.]+(e[-+]\d+)?", "", said.partition("Saved")[0]).split())
    assert np.allclose(limits, limits[0], rtol=0.02, atol=0)
    assert words[1] == words[0] == words[2]


@pytest.mark.parametrize(("code", "flag"), [(8190, "--max-position"), (-1, "--min-position")])
def test_an_error_code_is_named_and_the_flag_for_it_drops_it(stdiff, code, flag):
    true = 1500 + 700 * np.sin(0.5 * TIMES)  # Up to 175 mm/s².
    fails = np.random.default_rng(0).random(600) < (true - 1700) / 700
    read = np.where(fails, code, np.round(true + 2000 * NOISE))
    found, said = tune(stdiff, times=TIMES, a=read)
    assert found["a"].max_acceleration < 600
    assert replay_status(stdiff) == 1
    advised = re.search(rf"\({code}: ({flag}=\S+)\): It seems to send an error code", said)[1]
    found, said = tune(stdiff, advised, times=TIMES, a=read)
    assert found["a"].max_acceleration < 600 and "seems to send" not in said
    status, said = stdiff("replay", "table.csv", "--params", "tuned.yaml")
    assert (status, number(said, "dropped:")) == (0, fails.sum())


def test_a_target_bound_is_met_by_the_advice_or_cannot_apply(stdiff):
    def run(size, target):
        columns = {"a": quantise(size * np.sin(2 * TIMES), STEP), "still": 0 * TIMES}
        return tune(stdiff, "--target-bound", target, times=TIMES, **columns)

    found, said = run(1, 0.15)
    assert "still: --target-bound cannot apply" in said
    share = number(said, "a: a bound of 0.15 takes .* with an L of") / found["a"].max_acceleration
    assert "a: the wanted bound, 0.15, is reached" in run(0.9 * share, 0.15)[1]
