import re

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from support.bags import read_bag, read_results, recording

# The median bound of each joint that moves, with the limits that version 0.1.0 found.
RELEASED = {
    "turtlebot3": [1.46, 1.72],
    "widowx": [0.751, 0.321, 0.371, 0.194],
    "pendulum": [1.83],
    "double_pendulum": [0.78, 1.49],
    "tiago": [0.0209, 0.0648, 0.0507, 0.0534, 0.0332, 0.052, 0.0472, 0.0399],
    "staubli": [2.2, 2.09, 9.44, 10.5, 4.69, 6.21],
    "arduino": [404.0],
    "arduino_controlled": [488.0],
    "finger": [2.65, 1.21],
}
FLAGS = {"staubli": ["--sample-period", 0.0002]}


@pytest.fixture
def tuned_replay(stdiff):
    def run(name):
        path = recording(name)
        assert stdiff("tune", path, "--output", "tuned.yaml")[0] == 0
        assert stdiff("check", "tuned.yaml")[0] == 0
        assert stdiff("replay", path, "--params", "tuned.yaml", "--output", "out.csv")[0] == 0
        return read_results("out.csv")

    return run


@pytest.mark.parametrize(
    ("name", "joints", "samples"),
    [("turtlebot3", 2, 1256), ("widowx", 8, 10_598), ("pendulum", 1, 4000), ("ur", 6, 256)],
)
@pytest.mark.quick_one_in(2)
def test_each_recording_replays_whole_and_its_velocity_adds_up_to_its_travel(
    tuned_replay, name, joints, samples
):
    rows = tuned_replay(name)
    assert len(rows) == joints * samples
    assert np.mean([row["status"] == "certified" for row in rows]) > 0.9
    for joint in range(joints):
        times, positions, velocities, bounds = (
            np.array([float(row[key]) for row in rows[joint::joints]])[20:]
            for key in ("time", "position", "velocity", "error_bound")
        )
        # Over each ten samples, the mean velocity must agree with the positions.
        spans = times[10:] - times[:-10]
        travel = cumulative_trapezoid(velocities, times, initial=0) - positions
        misses = (travel[10:] - travel[:-10]) / spans
        assert np.sqrt(np.mean(misses**2)) < 0.1 * np.median(bounds)


@pytest.mark.parametrize("name", RELEASED)
@pytest.mark.quick_one_in(3)
def test_the_bound_is_at_most_a_quarter_wider_than_it_was(stdiff, name):
    source = recording(name), *FLAGS.get(name, [])
    status, tuned = stdiff("tune", *source, "--output", "tuned.yaml")
    assert status == 0
    status, said = stdiff("replay", *source, "--params", "tuned.yaml")
    assert status == ("exits with 1" in tuned) == (name == "finger")
    medians = re.findall(r" (\S+) +\S+ +\S+% +\S+%$", said, re.M)
    for median, released in zip(medians, RELEASED[name], strict=False):
        assert float(median) <= 1.25 * released
    assert len(medians) >= len(RELEASED[name])


@pytest.mark.parametrize(("file", "most"), [("gait.csv", 0.01), ("servo.csv", 0.03)])
def test_sharp_motion_is_not_taken_for_noise(stdiff, file, most):
    path = recording("pendulum").parents[2] / "failing" / "tuning" / file
    assert stdiff("tune", path, "--output", "tuned.yaml")[0] == 0
    assert stdiff("replay", path, "--params", "tuned.yaml", "--output", "out.csv")[0] == 0
    truth = np.loadtxt(path, delimiter=",", skiprows=1)[:, 2]
    outside = [
        abs(float(row["velocity"]) - velocity) > float(row["error_bound"])
        for row, velocity in zip(read_results("out.csv"), truth, strict=True)
        if row["status"] == "certified"
    ]
    assert len(outside) > 0.95 * len(truth)
    assert np.mean(outside) <= most


def best_kalman_error(times, positions, truth):
    """Of a constant-velocity filter, over 200 ratios of process noise to measurement noise."""
    q = np.logspace(0, 12, 200)
    x, v, pxx, pxv, pvv, squares = positions[0], 0.0, 1.0, 0.0, 1e6, []
    for h, position, wanted in zip(np.diff(times), positions[1:], truth[1:], strict=False):
        pxx, pxv = pxx + 2 * h * pxv + h * h * pvv + q * h**3 / 3, pxv + h * pvv + q * h * h / 2
        miss, kx, kv = position - x - h * v, pxx / (pxx + 1), pxv / (pxx + 1)
        x, v = x + h * v + kx * miss, v + kv * miss
        pxx, pxv, pvv = (1 - kx) * pxx, (1 - kx) * pxv, pvv + q * h - kv * pxv
        squares.append((v - wanted) ** 2)
    return np.sqrt(np.mean(squares, axis=0).min())


@pytest.mark.slow
def test_the_tuned_velocity_is_near_that_of_a_kalman_filter_tuned_on_the_answer(tuned_replay):
    pendulum = np.loadtxt(recording("pendulum"), delimiter=",", skiprows=1).T[:3]
    rows = list(read_bag(recording("widowx"), "/wx200/joint_states"))
    waist = np.array([((row[0] - rows[0][0]) / 1e9, row[2][0], row[3][0]) for row in rows]).T
    ratios = []
    for name, joint, (times, positions, drive), lag in (
        ("pendulum", "position", pendulum, 0),
        ("widowx", "waist", waist, 5),
    ):
        drive = drive[lag:]
        ours = [row for row in tuned_replay(name) if row["name"] == joint][: len(drive)]
        velocity, lower, upper = (
            np.array([float(row[key]) for row in ours]) for key in ("velocity", "lower", "upper")
        )
        assert np.mean((lower <= drive) & (drive <= upper)) >= 0.99
        error = np.sqrt(np.mean((velocity - drive) ** 2))
        ratios.append(error / best_kalman_error(times, positions, drive))
    assert max(ratios) <= 1.4
    assert np.sqrt(np.prod(ratios)) <= 1.2
