"""Faults that neither L nor N should cover, and the report on them."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

from stdiff_ros.offline.tuning.sensor import find_repeats
from support import families
from support.bags import read_results
from support.motion import quantise
from support.tuning import STEP, TIMES, WAVE, replay_status, tune

COUNT = np.arange(2000)


def broken(kind, seed=0):
    """(stamps, values) of WAVE, whose acceleration is 4."""
    rng, stamps, values = np.random.default_rng(seed), TIMES, WAVE
    if kind == "glitch":
        values = WAVE + (rng.random(2000) < 0.02) * rng.choice([-1, 1], 2000) * rng.uniform(0.1, 3)
    elif kind == "zeros":
        values = (WAVE + 5) * (COUNT % 150 < 147)
    elif kind == "jump":
        values = np.sin(2 * (TIMES % rng.uniform(1.8, 2.8)))
    elif kind == "pause":
        stamps = TIMES + np.cumsum((COUNT % 400 == 170) * rng.uniform(0.03, 0.1, 2000))
    return stamps, quantise(values, STEP)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["glitch", "zeros", "jump", "pause"])
def test_frequent_faults_set_neither_limit(kind, seed):
    tuned = families.Recorded(*broken(kind, seed), None, 0, 0).tuned()
    assert 3 < tuned.limits.acceleration < 5
    assert tuned.settings.noise_bound < STEP
    assert {fault.kind for fault in tuned.faults} == {kind.replace("zeros", "code")}


def test_an_arm_that_is_logged_only_while_it_moves_is_mostly_trusted(stdiff):
    rng = np.random.default_rng(0)
    stamps = TIMES + np.cumsum((rng.random(2000) < 0.02) * rng.uniform(0.3, 1, 2000))
    found, said = tune(stdiff, times=stamps, a=quantise(WAVE, STEP))
    assert found["a"].noise_bound < STEP
    assert "stands still whenever the recording pauses" in said
    replay_status(stdiff)
    assert np.mean([row["status"] == "violated" for row in read_results("out.csv")]) < 0.1


def test_lost_messages_are_no_pauses():
    kept = np.random.default_rng(0).random(2000) > 0.3
    tuned = families.Recorded(TIMES[kept], quantise(WAVE, STEP)[kept], None, 0, 0).tuned()
    assert {fault.kind for fault in tuned.faults} <= {"gap"}
    assert 4 < tuned.settings.max_acceleration < 6


def test_a_cruise_is_not_taken_for_the_encoders_step():
    ramp = np.minimum(TIMES, 0.2)
    tuned = families.Recorded(TIMES, 10 * ramp**2 + 4 * (TIMES - ramp), None, 0, 0).tuned()
    assert tuned.settings.noise_bound < 0.001


def test_a_bound_as_large_as_the_top_speed_gets_a_use_and_a_remedy(stdiff):
    hops = np.round(100 * np.clip(30 * np.sin(3.1 * TIMES), -1, 1) ** 3)
    said = tune(stdiff, hops=hops, smooth=quantise(WAVE, STEP))[1]
    about = re.search(r"\nhops \(RMS error .*; a higher sample rate would narrow.*", said)[0]
    assert "a worst case" in about and "can guard a speed limit" in about
    assert "smooth" not in about


def test_the_rests_between_hops_are_no_repeated_readings():
    hops = np.cumsum(np.tile([*[0] * 22, 7, 41, 35, *[0] * 22, -18, -47, -18], 40))
    assert not find_repeats(families.track_of(TIMES, hops), 1).any()


def test_the_report_on_six_troubled_joints_is_short_and_in_order(stdiff):
    angle = 8 * TIMES + WAVE
    columns = {
        "shoulder_pan_joint": quantise(angle + 0.02 * np.sin(angle), STEP) % math.tau,
        "shoulder_lift_joint": broken("glitch")[1],
        "elbow_joint": broken("jump")[1],
        "wrist_1_joint": quantise(WAVE[COUNT // 4 * 4], STEP),
        "wrist_2_joint": quantise(abs(WAVE), STEP),
        "wrist_3_joint": np.zeros(2000),
    }
    whole = tune(stdiff, "--verbose", **columns)[1]
    said = stdiff("tune", "table.csv", "--output", "tuned.yaml")[1]
    report = said[said.index("joint  ") :]
    assert len(said) < 1500
    assert max(map(len, said.splitlines())) <= 100
    topics = ["PLACEHOLDER", "may be above L", "with each turn", "repeats old", "Glitches", "Jumps"]
    assert sorted(topics, key=whole.index) == topics
    assert all(topic in report for topic in topics[:3])
    assert "glitches, jumps" in " ".join(report.split())


def odd_table(rng):
    count = rng.choice([8, 9, 12, 17, 30, 100, 400])
    steps = rng.choice(
        [[0.01], [0.01] * 9 + [1], [0.01] * 5 + [-9], [1e-5, 1e-5, 0.03]][rng.integers(4)], count
    )
    times, noise = 1000 + np.cumsum(steps), rng.normal(size=count)
    shapes = [0 * noise, noise, np.sin(times), 9 * times, noise > 1.5, np.cumsum(noise > 1)]
    values = shapes[rng.integers(6)] + shapes[rng.integers(6)] * rng.choice([0, 0.01, 1])
    return times, (values % math.tau if rng.random() < 0.3 else values) * rng.choice([1e-9, 1, 1e9])


REFUSED = {17: "crosses much of its range", 27: "8 samples", 37: "8 samples"}
"""By seed. The first is noise that wraps. The others are short, and lose rows to a restart."""


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_an_odd_table_gives_a_sound_file_or_a_reason(stdiff, seed):
    rows = np.column_stack(odd_table(np.random.default_rng(seed)))
    np.savetxt("table.csv", rows, "%.15g", ",", header="time (s),position", comments="")
    status, said = stdiff("tune", "table.csv", "--verbose", "--output", "tuned.yaml")
    if seed in REFUSED:
        assert (status, REFUSED[seed] in said, Path("tuned.yaml").exists()) == (2, True, False)
    else:
        assert status == 0, said
        assert replay_status(stdiff) == ("exits with 1" in said)
