"""The velocity in a feedback loop, and what the effort adds to it."""

import math

import numpy as np
import pytest

from stdiff_ros import Differentiator, InputError, differentiate
from stdiff_ros.core.estimators.adaptive.kalman import Gaussian
from stdiff_ros.core.settings import ESTIMATORS
from support.motion import quantise

COUNT, STEP, L = math.tau / 4096, 0.001, 25.0


def low_pass():
    last, speed = None, 0.0

    def estimate(_time, reading, _effort):
        nonlocal last, speed
        speed += 0.1 * ((reading - (reading if last is None else last)) / STEP - speed)
        last = reading
        return speed

    return estimate


def ours(estimator, told=False):
    update = Differentiator(L, 0.6 * COUNT, estimator=estimator).update
    return lambda time, reading, effort: update(time, reading, effort if told else None).velocity


def knocked(estimate, kick):
    """The positions of a unit inertia under PD control at 30 rad/s, which is hit at 0.3 s."""
    x = v = effort = 0.0
    trace = []
    for k in range(1000):
        reading = COUNT * round(x / COUNT)
        effort = -900 * reading - 48 * estimate(k * STEP, reading, effort)
        effort = min(max(effort, -150), 150)
        push = effort + kick / 0.005 * (300 <= k < 305)
        x, v = x + STEP * (v + STEP * push / 2), v + STEP * push
        trace.append(x)
    return np.array(trace)


@pytest.mark.parametrize("kick", [0.5, 2, 6])
@pytest.mark.parametrize(
    ("estimator", "told"), [(e, False) for e in ESTIMATORS] + [("adaptive", 1)]
)
def test_a_loop_rides_out_a_knock_as_on_a_filtered_difference(estimator, told, kick):
    mine, peer = knocked(ours(estimator, told), kick), knocked(low_pass(), kick)
    assert np.linalg.norm(mine) < 1.5 * np.linalg.norm(peer)
    assert abs(mine[700:]).max() < 4 * COUNT


def hunting(bandwidth, seed):
    """Peak to peak, in counts: a unit inertia under a small load, held by PID control at 100 Hz
    that acts one sample late."""
    rng, update = (
        np.random.default_rng(seed),
        Differentiator(10, 0.65 * COUNT, estimator="adaptive").update,
    )
    x, load, step = rng.uniform(2, 4) * COUNT, rng.uniform(0.05, 0.3), 0.01
    v = acting = integral = 0.0
    trace = []
    for k in range(1200):
        reading = COUNT * round(x / COUNT)
        integral -= 0.15 * bandwidth**3 * reading * step
        damping = 1.5 * bandwidth * update(k * step, reading).velocity
        push, acting = acting + load, integral - bandwidth**2 * reading - damping
        x, v = x + step * (v + step * push / 2), v + step * push
        trace.append(x / COUNT)
    return np.ptp(trace[400:])


def test_a_loop_at_rest_hunts_by_little():
    """It is 1.39. Without `Lead` or the delayed correction it is 1.51, and with neither 1.61."""
    assert np.mean([hunting(w, seed) for w in (8, 12, 16) for seed in range(8)]) < 1.46


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("times_l", [2, 8, 30])
def test_a_long_push_beyond_l_is_followed(estimator, times_l):
    times = np.arange(1500) * STEP
    pushed = np.maximum(times - 0.5, 0)
    values = quantise(times_l * L * pushed**2 / 2, COUNT)
    found = differentiate(times, values, L, 0.6 * COUNT, estimator=estimator)
    assert abs(found.velocity - times_l * L * pushed)[600:].max() < 0.01 * times_l * L


def test_a_driven_filter_is_a_matrix_kalman_filter_with_four_states():
    state, mean = Gaussian(), np.array([0.0, 0.4, -0.2, 1.0])
    state.reset(0.4, -0.2, 0.5, 2.0, 3.0)
    covariance = np.diag([0.5, 2.0, 3.0, state.gg])
    h, decay, restoring, variance, drift = 0.3, 0.8, 0.25, 0.6, 0.01
    for push, reading in [(1.5, 0.5), (-0.7, 0.7), (0.2, 0.6)]:
        drive, change, hold = np.eye(4), np.eye(4), np.eye(4)
        drive[2, 3], change[2, 1:3], hold[0, 1:3], hold[1, 2] = (
            push,
            (-restoring, decay),
            (h, h * h / 2),
            h,
        )
        for move, noise in ((np.eye(4), (0, 0, 0, drift)), (change @ drive, (0, 0, variance, 0))):
            mean, covariance = move @ mean, move @ covariance @ move.T + np.diag(noise)
        mean, covariance = hold @ mean, hold @ covariance @ hold.T
        covariance[0, 0] += variance * h**4 / 4
        gain = covariance[0] / (covariance[0, 0] + 0.1)
        mean, covariance = (
            mean + gain * (reading - mean[0]),
            covariance - np.outer(gain, covariance[0]),
        )

        state.drive(push, drift)
        state.predict(h, decay, restoring, variance)
        state.correct((reading - state.x) / (state.xx + 0.1), 1 / (state.xx + 0.1))
    assert [state.x, state.v, state.a, state.g] == pytest.approx(mean)
    fields = ["xx", "xv", "xa", "xg", "vv", "va", "vg", "aa", "ag", "gg"]
    assert [getattr(state, f) for f in fields] == pytest.approx(covariance[np.triu_indices(4)])


def driven(seed):
    """(times, values, velocities, the effort over each step just ended), with a slow load."""
    rng, times = np.random.default_rng(seed), np.arange(3000) * STEP
    efforts = np.repeat(rng.uniform(-15, 15, 50), 60)
    speeds = np.cumsum(efforts + 2 * np.sin(times)) * STEP
    places = np.cumsum(speeds - np.diff(speeds, prepend=0) / 2) * STEP
    return times, quantise(places, COUNT), speeds, efforts


def with_effort(seed, change, estimator="adaptive"):
    times, values, speeds, efforts = driven(seed)
    told = change and change(efforts, np.random.default_rng(seed))
    found = differentiate(times, values, L, COUNT, estimator=estimator, expected_acceleration=told)
    return np.linalg.norm((found.velocity - speeds)[500:]), found


EFFORTS = {
    "right": (lambda effort, rng: effort, 0.3),
    "twice the inertia": (lambda effort, rng: effort / 2, 0.4),
    "half the inertia": (lambda effort, rng: effort * 2, 0.4),
    "wrong sign": (lambda effort, rng: -effort, 0.4),
    "noise": (lambda effort, rng: rng.normal(0, 10, len(effort)), 1.08),
    "another joint's": (lambda effort, rng: effort[::-1], 1.08),
    "often NaN": (lambda effort, rng: np.where(rng.random(len(effort)) < 0.3, np.nan, effort), 1),
    "sometimes huge": (lambda effort, rng: np.where(rng.random(3000) < 0.01, 1e30, effort), 1.08),
}


@pytest.mark.parametrize("kind", EFFORTS)
@pytest.mark.parametrize("seed", range(2))
def test_a_true_effort_helps_and_a_false_one_does_no_harm(kind, seed):
    change, most = EFFORTS[kind]
    (told, found), (untold, plain) = with_effort(seed, change), with_effort(seed, None)
    assert told < most * untold
    assert (found.lower[50:] == plain.lower[50:]).all()
    assert (found.upper[50:] == plain.upper[50:]).all()


@pytest.mark.parametrize(("estimator", "factor"), [("adaptive", np.nan), ("super_twisting", 1.0)])
def test_an_unknown_effort_or_super_twisting_gives_the_same_bits_as_none(estimator, factor):
    told = with_effort(0, lambda effort, rng: effort * factor, estimator)[1]
    assert (told.velocity == with_effort(0, None, estimator)[1].velocity).all()


def test_efforts_in_another_shape_are_refused():
    with pytest.raises(InputError, match="must have the shape of values"):
        differentiate([0, 1, 2], [0, 1, 2], 1, 0.1, expected_acceleration=[0, 1])
