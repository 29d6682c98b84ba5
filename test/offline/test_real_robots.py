import numpy as np
import pytest

from support.bags import read_bag, read_results, recording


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
    ("name", "rows"),
    [("turtlebot3", 2 * 1256), ("widowx", 8 * 10_598), ("pendulum", 4000), ("ur", 6 * 256)],
)
def test_each_recording_tunes_and_replays_whole(tuned_replay, name, rows):
    assert len(tuned_replay(name)) == rows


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
