"""`replay --smooth` and `--compare`."""

import re

import numpy as np
import pytest
from scipy.signal import lfilter

import stdiff_ros
from support.bags import read_results, recording
from support.motion import sine

TIMES = np.arange(400) / 100
READINGS, SPEED = sine(TIMES)
LIMITS = {"max_acceleration": 10, "noise_bound": 0.001}
FLAGS = "--max-acceleration", 10, "--noise-bound", 0.001


@pytest.fixture
def log(tmp_path):
    def write(velocity=None, position=READINGS, time=TIMES):
        columns = [time, position] if velocity is None else [time, position, velocity]
        header = ",".join(["time", "position", "velocity"][: len(columns)])
        path = tmp_path / "log.csv"
        np.savetxt(path, np.transpose(columns), "%.6f", ",", header=header, comments="")
        return path

    return write


def test_the_results_are_those_of_the_library(stdiff, log):
    status, text = stdiff("replay", log(), "--smooth", "--stddev", "--output", "o.csv", *FLAGS)
    assert status == 0 and "smoothed" in text and "Give --estimator" not in text
    rows, wanted = read_results("o.csv"), stdiff_ros.smooth(TIMES, READINGS, **LIMITS)
    for field in ("position", "velocity", "lower", "upper", "error_bound", "stddev"):
        found = [float(row[field]) for row in rows]
        assert found == pytest.approx(getattr(wanted, field), abs=1e-4)


def test_each_run_of_the_clock_is_smoothed_alone(log):
    path = log(position=np.tile(READINGS, 2), time=np.tile(TIMES, 2))
    found = stdiff_ros.replay(path, smooth=True, compare=True)
    joint = found.joints["position"]
    assert len(joint.time) > 790 and abs(joint.velocity - sine(joint.time)[1]).max() < 0.03
    assert found.comparisons["position"].error < 0.1


def test_what_the_smoother_sets_aside_is_said(stdiff, log):
    path = log(position=READINGS + (TIMES == 1) + (TIMES > 2))
    assert "left out 1 outlier, took 1 jump for no motion" in stdiff("replay", path, "--smooth")[1]


def test_the_errors_are_close_to_the_true_ones(log):
    driver = -0.5 * sine(TIMES - 0.042)[1]
    replayed = stdiff_ros.replay(log(driver), compare=True, **LIMITS)
    found, ours = replayed.comparisons["position"], replayed.joints["position"].velocity
    keep = np.exp(-2 * np.pi * found.low_pass_cutoff * 0.01)
    filtered = [0.0]
    for slope in np.diff(READINGS) / 0.01:
        filtered.append(keep * filtered[-1] + (1 - keep) * slope)
    wanted = [np.sqrt(np.mean((each - SPEED)[10:-10] ** 2)) for each in (ours, filtered, driver)]
    assert [found.error, found.low_pass_error, found.driver_error] == pytest.approx(
        wanted, rel=0.03
    )
    assert (found.driver_scale, found.driver_lag) == pytest.approx((-0.5, 0.042), rel=0.01)
    assert found.driver_proved_wrong > 0.9


def test_the_lag_shows_in_one_brief_move(log):
    times = np.arange(3000) / 100
    position = np.round(np.clip(times - 20, 0, 0.5), 3)
    driver = np.roll(np.gradient(position, 0.01), 5)
    driver[100] = 1e4
    found = stdiff_ros.replay(log(driver, position, times), compare=True).comparisons["position"]
    assert (found.driver_scale, found.driver_lag) == pytest.approx((1, 0.05), rel=0.05)


def test_two_false_readings_at_the_end_decide_nothing(log):
    clean, spoilt = (
        stdiff_ros.replay(log(SPEED + each, READINGS + each), compare=True).comparisons["position"]
        for each in (0, np.append(np.zeros(len(TIMES) - 2), [90, -40]))
    )
    assert spoilt.low_pass_error == pytest.approx(clean.low_pass_error, rel=0.01)
    assert spoilt.driver_error == pytest.approx(clean.driver_error, rel=0.1)


def test_a_filtered_driver_has_the_right_scale(log):
    speed = 1 + 0.3 * TIMES + np.sin(60 * TIMES)
    position = TIMES + 0.15 * TIMES**2 - np.cos(60 * TIMES) / 60
    driver = 1 + lfilter([0.1], [1, -0.9], speed - 1)
    found = stdiff_ros.replay(log(driver, position), compare=True).comparisons["position"]
    assert found.driver_scale == pytest.approx(1, abs=0.03)


def test_noise_is_not_reported_as_a_lag_or_a_wrong_scale(stdiff, log):
    driver = TIMES + np.random.default_rng(3).normal(0, 1, len(TIMES))
    text = stdiff("replay", log(driver, TIMES**2 / 2), "--compare")[1]
    assert "right scale" in text and "lags" not in text and "leads" not in text


def test_the_bound_is_no_wider_than_that_of_an_adaptive_node(log):
    smoothed, causal = (
        stdiff_ros.replay(log(), smooth=each, estimator="adaptive", **LIMITS).joints["position"]
        for each in (True, False)
    )
    assert (smoothed.error_bound <= causal.error_bound).all()


def test_with_no_limits_the_summary_says_nothing_of_certified(stdiff, log):
    assert re.search(r"\njoint +samples +drops\nposition +400 +0\n", stdiff("replay", log())[1])


@pytest.mark.parametrize(
    ("velocity", "sentences"),
    [
        (
            0.033 * SPEED,
            ["velocity is 0.033 times the rate of its position.", "The driver has no lag."],
        ),
        (-SPEED, ["Its sign is wrong.", "Ours is better than the driver's"]),
        (SPEED, ["Ours is worse than the driver's", "right scale", " 0.0% of the driver's"]),
        (0 * SPEED, ["is always 0, although the position changes."]),
        (None, ["is missing", "is an estimate"]),
        (np.nan * SPEED, ["is missing"]),
    ],
)
def test_the_verdict_is_in_plain_words(stdiff, log, velocity, sentences):
    status, text = stdiff("replay", log(velocity), "--compare", *FLAGS)
    assert status == 0 and [each for each in sentences if each not in text] == []


def test_a_joint_at_rest_shows_no_scale_and_no_lag(stdiff, log):
    noise = np.random.default_rng(0).normal(0, 1e-3, (2, len(TIMES)))
    found = stdiff_ros.replay(log(*noise), compare=True).comparisons["position"]
    assert np.isnan([found.driver_scale, found.driver_lag]).all() and not found.moves
    assert "Ours is" not in stdiff("replay", log(*noise), "--compare")[1]


def test_nothing_is_compared_unasked(log):
    assert stdiff_ros.replay(log(SPEED), smooth=True).comparisons == {}
    with pytest.raises(stdiff_ros.SettingsError, match="smooth must be True or False"):
        stdiff_ros.replay(log(), smooth="no")


@pytest.mark.parametrize(
    ("flags", "panels"),
    [
        (["--compare", "--acceleration"], {"RMS distance from smoothed", "acceleration"}),
        (["--acceleration", *FLAGS], {"error bound"}),
    ],
)
@pytest.mark.quick_one_in(2)
def test_the_plot_has_no_empty_panel(stdiff, log, tmp_path, flags, panels):
    assert stdiff("replay", log(SPEED), "--plot", "p.svg", *flags)[0] == 0
    labels = set(re.findall("<!-- (.*) -->", (tmp_path / "p.svg").read_text(encoding="utf-8")))
    assert labels & {"RMS distance from smoothed", "acceleration", "error bound"} == panels


@pytest.mark.parametrize(
    ("name", "joints", "scale", "lag"),
    [
        ("turtlebot3", ["wheel_left_joint", "wheel_right_joint"], 0.033, 0),
        ("widowx", ["waist", "shoulder", "elbow", "wrist_angle"], 1, 5),
        ("pendulum", ["position"], 1, 0),
    ],
)
@pytest.mark.quick_one_in(3)
def test_the_drivers_of_real_robots(name, joints, scale, lag):
    comparisons = stdiff_ros.replay(recording(name), compare=True).comparisons
    for found in map(comparisons.get, joints):
        assert found.driver_scale == pytest.approx(scale, rel=0.05)
        assert found.driver_lag / found.step == pytest.approx(lag, abs=0.5)
