"""What is taken for noise, and what for motion."""

import itertools
import math

import numpy as np
import pytest

from stdiff_ros import differentiate
from stdiff_ros.offline.tuning.limits import find_limits, least_noise
from stdiff_ros.offline.tuning.tracks import Track
from support import families
from support.motion import quantise
from support.tuning import STEP, TIMES, WAVE, number, replay_status, tune

FINE = 1e-4


@pytest.mark.parametrize("sensor", families.SENSORS[:3])
@pytest.mark.parametrize("motion", families.MOTIONS)
def test_the_bound_holds_on_each_family(motion, sensor):
    recorded = families.record(motion, sensor, seed=1)
    estimates = recorded.estimates(recorded.tuned().settings)
    assert families.share_outside(estimates, recorded.velocity) <= 0.01


def test_a_vibration_under_the_noise_is_motion():
    times = np.arange(4000) / 500
    noise = np.random.default_rng(0).normal(0, 1e-3, 4000)
    values = np.sin(times) + 0.003 * np.sin(100 * times) + noise
    assert find_limits(families.track_of(times, values), 0).acceleration > 0.8 * 0.003 * 100**2


def test_a_sensor_that_is_too_slow_for_a_vibration_leaves_l_unsettled():
    taken = np.floor(TIMES / 0.029) * 0.029
    slow, fast = (
        families.Recorded(TIMES, quantise(np.sin(taken) + shake, FINE), None, 0, 0).tuned().limits
        for shake in (0, 0.01 * np.sin(130 * taken))
    )
    assert slow.cause == fast.cause == "repeated readings"
    assert (slow.unsettled, fast.unsettled) == (False, True)


def faulty(kind):
    """(stamps, values) of WAVE, whose acceleration is 4."""
    rng, count = np.random.default_rng(0), np.arange(2000)
    stamps, taken, extra = TIMES, TIMES, 0.0
    if kind == "jitter":
        stamps = TIMES + rng.uniform(-0.002, 0.002, 2000)
    elif kind == "hidden jitter":
        taken = TIMES + rng.uniform(-0.002, 0.002, 2000)
    elif kind == "stalls":
        stalls = (rng.random(2000) < 0.02) * rng.uniform(0, 0.08, 2000)
        stamps = np.maximum.accumulate(TIMES + stalls - count * 2e-4) + count * 2e-4
    elif kind == "batches":
        stamps = count // 8 * 0.08 + count % 8 * 1e-4
    elif kind == "held":
        taken = count // 5 * 0.05
    elif kind == "beat":
        taken = np.floor(TIMES / 0.0096) * 0.0096
    elif kind == "noise":
        extra = rng.normal(0, 0.002, 2000)
    elif kind == "hiccups":
        taken = np.maximum.accumulate(TIMES * (count % 170 < 166))
    return stamps, quantise(np.sin(2 * taken) + extra, FINE)


@pytest.mark.parametrize(
    "kind", ["jitter", "hidden jitter", "stalls", "batches", "held", "beat", "noise", "hiccups"]
)
def test_a_fault_of_the_sensor_is_not_taken_for_motion(kind):
    assert 3 < families.Recorded(*faulty(kind), None, 0, 0).tuned().limits.acceleration < 6


@pytest.mark.parametrize(
    ("kind", "cause", "fix"),
    [
        ("none", "encoder step", None),
        ("noise", "sensor noise", None),
        ("hidden jitter", "stamp jitter", None),
        ("stalls", "stamp jitter", "Its stamps jitter"),
        ("held", "repeated readings", "It repeats old readings"),
        ("hiccups", "repeated readings", "It repeats old readings"),
    ],
)
def test_the_cause_is_named_and_a_fix_only_if_it_helps(stdiff, kind, cause, fix):
    stamps, values = faulty(kind)
    said = tune(stdiff, times=stamps, a=values)[1]
    assert f"  {cause}\n" in said
    assert said.count("mending it would give a bound of") == bool(fix)
    assert "--sample-period" not in said
    if fix:  # About that of the sound sensor.
        assert fix in said
        assert number(said, "mending it would give a bound of") < 0.3


def test_a_sample_period_is_advised_with_the_gain_that_it_brings(stdiff):
    def median_bound():
        said = stdiff("replay", "table.csv", "--params", "tuned.yaml")[1]
        return number(said, r"\na +2000 +0 +0 +")

    stamps, values = faulty("jitter")
    said = tune(stdiff, times=stamps, a=values)[1]
    before, period = median_bound(), number(said, "--sample-period")
    tune(stdiff, "--sample-period", period, times=stamps, a=values)
    assert period == 0.01
    assert median_bound() / before == pytest.approx(number(said, "the bound is then"), rel=0.05)


def test_missing_messages_are_counted(stdiff):
    kept = np.arange(2000) % 500 < 480
    said = tune(stdiff, times=TIMES[kept], a=quantise(WAVE, STEP)[kept])[1]
    assert "a (3 times): Messages are missing" in said
    stamps, values = faulty("stalls")
    assert "missing" not in tune(stdiff, times=stamps, a=values)[1]


def test_brief_ramps_are_said_to_be_beyond_measuring_and_a_known_limit_fixes_that(stdiff):
    times = np.arange(4000) / 500
    velocity = np.clip(20 * np.arcsin(np.sin(3 * times)) / 3, -0.15, 0.15)
    noise = np.random.default_rng(0).uniform(-0.003, 0.003, 4000)
    values = np.cumsum(velocity - np.diff(velocity, prepend=0) / 2) / 500 + noise
    found, said = tune(stdiff, times=times, brief=values, smooth=np.sin(3 * times) + noise)
    assert found["brief"].max_acceleration < 20
    assert "\nbrief: It has impacts or brief ramps" in said
    found, said = tune(stdiff, "--max-acceleration", 20, times=times, brief=values)
    assert "may be above L" not in said
    estimates = differentiate(times, values, 20, found["brief"].noise_bound)
    assert families.share_outside(estimates, velocity) == replay_status(stdiff) == 0


@pytest.mark.parametrize(("factor", "seen"), [(0.95, False), (1.2, True)])
def test_twice_the_limit_goes_unseen_for_the_time_that_is_stated(factor, seen):
    times = np.arange(3000) / 1000
    tuned = families.Recorded(times, quantise(np.sin(3 * times), STEP), None, 0, 0).tuned()
    limit, noise = tuned.settings.max_acceleration, tuned.settings.noise_bound
    start, end = (np.maximum(times - at, 0) for at in (1, 1 + factor * tuned.unseen))
    status = differentiate(times, limit * (start**2 - end**2), limit, noise).status
    assert ("violated" in status) == seen


@pytest.mark.parametrize("acceleration", [0, 3, 300])
def test_the_least_noise_is_that_of_the_worst_triple(acceleration):
    rng = np.random.default_rng(0)
    ticks, values = np.cumsum(rng.integers(1, 100, 25)), rng.normal(size=25)
    needed = [
        abs(values[j] - np.interp(ticks[j], ticks[[i, k]], values[[i, k]])) / 2
        - acceleration * (ticks[j] - ticks[i]) * (ticks[k] - ticks[j]) * 1e-6 / 4
        for i, j, k in itertools.combinations(range(25), 3)
    ]
    track = Track(ticks, values, 0 * values, np.ones(24, dtype=bool), 1e-3, 0)
    assert least_noise(track, acceleration) == pytest.approx(max(needed))


def test_each_stretch_has_a_hull_of_its_own():
    values = np.array([0, 1, 0, 50, 50, 53, 50.0])
    track = Track(np.array([0, 1, 2, 0, 1, 2, 3]), values, 0 * values, np.arange(6) != 2, 1.0, 0)
    assert math.isclose(least_noise(track, 0), 1.5)
