"""The adaptive estimator: its maths, what users see of it, and extreme inputs."""

import copy
import math
import pickle

import numpy as np
import pytest

from stdiff_ros import differentiate
from stdiff_ros.core.estimators.adaptive.estimator import Adaptive
from stdiff_ros.core.estimators.adaptive.excess import Excess
from stdiff_ros.core.estimators.adaptive.kalman import Gaussian
from stdiff_ros.core.estimators.adaptive.likelihood import TAIL_DEGREES, TAIL_SHARE, Likelihood
from stdiff_ros.core.estimators.adaptive.sensor import Sensor
from stdiff_ros.core.estimators.tally import Tally
from stdiff_ros.core.settings import check_settings
from stdiff_ros.core.timing.pace import Pace
from stdiff_ros.core.timing.steps import Steps
from support.motion import quantise

COUNT = math.tau / 4096
MEAN = np.array([0.3, -1.2, 0.7])
COVARIANCE = np.array([[0.5, 0.4, 0.2], [0.4, 2.0, 0.9], [0.2, 0.9, 3.0]])


def gaussian(mean=MEAN, covariance=COVARIANCE):
    made = Gaussian()
    made.x, made.v, made.a = mean.tolist()
    made.xx, made.xv, made.xa, made.vv, made.va, made.aa = covariance[np.triu_indices(3)].tolist()
    return made


def assert_moments(g, mean, covariance, tolerance=1e-9):
    assert [g.x, g.v, g.a] == pytest.approx(mean, abs=tolerance)
    found = [g.xx, g.xv, g.xa, g.vv, g.va, g.aa]
    assert found == pytest.approx(covariance[np.triu_indices(3)], abs=tolerance)


def reading(variance, resolution):
    made = Likelihood()
    made.describe(variance, resolution, resolution)
    return made


def tail(innovation, variance):
    return TAIL_SHARE / math.sqrt(variance) / (1 + innovation**2 / variance / TAIL_DEGREES) ** 2


def started(limit, noise, value=0.0):
    estimator = Adaptive(limit, noise, Tally())
    estimator.seed(float(value), 0.0, math.nan, 2 * math.sqrt(2 * noise * limit))
    return estimator


class PacedSteps:
    """What the `Timebase` gives an estimator, but with the stamps always believed."""

    def __init__(self):
        self._steps, self.pace = Steps(), Pace()
        self.step, self.add = self._steps.step, self._steps.add


def advance(estimator, steps, seconds, value, expected=math.nan, alarmed=False):
    steps.add(seconds)
    steps.step.taken = seconds
    if not steps.step.in_first_batch:
        steps.pace.add(steps.step)
    estimator.advance(steps.step, value, expected, alarmed)


def follow(estimator, times, values):
    """The bare estimator's velocities after the first sample, with no guard to help it."""
    velocities, steps = [], PacedSteps()
    for step, value in zip(np.diff(times).tolist(), values[1:].tolist(), strict=True):
        advance(estimator, steps, step, value)
        assert math.isfinite(estimator.position + estimator.velocity + estimator.acceleration)
        velocities.append(estimator.velocity)
    return np.array(velocities)


def rms(errors):
    return math.sqrt(np.mean(np.square(errors)))


def test_a_prediction_is_that_of_a_matrix_kalman_filter():
    h, decay, omega_squared_step, process_variance = 0.3, 0.8, 0.25, 0.6
    change = np.array([[1, 0, 0], [0, 1, 0], [0, -omega_squared_step, decay]])
    hold = np.array([[1, h, h * h / 2], [0, 1, h], [0, 0, 1]])
    changed = change @ COVARIANCE @ change.T + np.diag([0, 0, process_variance])
    state, within = gaussian(), np.diag([process_variance * h**4 / 4, 0, 0])
    state.predict(h, decay, omega_squared_step, process_variance)
    assert_moments(state, hold @ change @ MEAN, hold @ changed @ hold.T + within)


def test_a_reading_with_white_noise_corrects_as_a_matrix_kalman_filter():
    state, total = gaussian(), COVARIANCE[0, 0] + 0.2
    density = reading(0.2, 0.0).apply(state)
    gain = COVARIANCE[0] / total
    assert_moments(state, MEAN - gain * MEAN[0], COVARIANCE - np.outer(gain, COVARIANCE[0]))
    bell = math.exp(-(MEAN[0] ** 2) / total / 2) / math.sqrt(total)
    assert density == pytest.approx(bell + tail(MEAN[0], total))


@pytest.mark.parametrize("resolution", [2.0, 5.0, 20.0])
@pytest.mark.parametrize("edges_off", [-1.3, -1.0, 0.0, 0.4, 0.9, 1.2])
def test_an_encoders_reading_gives_the_moments_found_by_integration(resolution, edges_off):
    noise, mean = 0.05, np.array([edges_off * resolution / 2, *MEAN[1:]])
    variance = COVARIANCE[0, 0] + noise
    cells = 200_000
    innovations = ((np.arange(cells) + 0.5) / cells - 0.5) * resolution - mean[0]
    bell = np.exp(-(innovations**2) / variance / 2) / math.sqrt(variance)
    shift = np.average(innovations, weights=bell)
    left = np.average((innovations - shift) ** 2, weights=bell)
    gain = COVARIANCE[0] / variance

    state = gaussian(mean)
    density = reading(noise, resolution).apply(state)
    covariance = COVARIANCE - np.outer(gain, gain) * (variance - left)
    assert_moments(state, mean + gain * shift, covariance, tolerance=1e-6)
    assert density == pytest.approx(bell.mean() + tail(mean[0], variance + resolution**2 / 12))


@pytest.mark.parametrize("distance", [8.0, -100.0, 1e9])
def test_a_far_reading_draws_the_position_just_inside_the_nearer_edge(distance):
    state = gaussian(np.array([distance, 0.0, 0.0]))
    reading(0.0, 4.0).apply(state)
    assert 1.7 < state.x * np.sign(distance) < 2.2
    assert 0 < state.xx < 0.05


def test_a_blend_has_the_moments_of_the_mixture():
    other, share = np.array([1.0, 2.0, -3.0]), 0.3
    state = gaussian()
    state.blend(gaussian(other, np.eye(3)), share)
    mean = (1 - share) * MEAN + share * other
    square = (1 - share) * (COVARIANCE + np.outer(MEAN, MEAN))
    square += share * (np.eye(3) + np.outer(other, other))
    assert_moments(state, mean, square - np.outer(mean, mean))


def taught(noise_bound, times, values):
    sensor = Sensor(noise_bound)
    for step, change in zip(np.diff(times).tolist(), np.diff(values).tolist(), strict=True):
        sensor.learn(step, change)
    return sensor


def test_the_noise_is_learnt_from_uneven_steps_of_a_fast_parabola():
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.uniform(0.002, 0.02, 4000))
    sensor = taught(0.01, times, 50 * times**2 + rng.normal(0, 1e-3, len(times)))
    assert 1.0 < math.sqrt(sensor.variance) / 1e-3 < 1.3


@pytest.mark.parametrize("speed", [0.01, 30.0])
@pytest.mark.parametrize("noise_bound", [0.51 * COUNT, 5 * COUNT])
@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_the_resolution_is_learnt(speed, noise_bound, kind):
    times = np.arange(3000) / 100
    values = quantise(2 + speed * np.sin(times / 10) * 10, COUNT).astype(kind).astype(float)
    assert taught(noise_bound, times, values).resolution == pytest.approx(COUNT, rel=0.05)


@pytest.mark.parametrize(("noise_in_counts", "speed"), [(0, 0.02), (0.1, 0.02), (0.15, 0.3)])
def test_a_little_noise_is_told_from_rounding(noise_in_counts, speed):
    times = np.arange(3000) / 500
    noise = np.random.default_rng(0).normal(0, noise_in_counts * COUNT, len(times))
    sensor = taught(2 * COUNT, times, quantise(speed * times + noise, COUNT))
    assert (sensor.variance > 0) == (noise_in_counts > 0)


def test_one_value_between_counts_is_forgotten():
    times = np.arange(1000) / 100
    values = quantise(0.1 * times, COUNT)
    values[100] += 0.4 * COUNT
    assert taught(COUNT, times[:110], values[:110]).resolution < 0.7 * COUNT
    assert taught(COUNT, times, values).resolution == pytest.approx(COUNT)


@pytest.mark.parametrize("rate", [50, 200, 1000])
@pytest.mark.parametrize(
    ("counts_a_second", "limit", "noise_in_counts"),
    [(10, 9, 0.5), (10, 100, 1), (12, 5, 4), (24, 1, 0.55), (65, 50, 0.5), (149, 9, 0.5)],
)
def test_a_slow_steady_speed_reads_true_and_a_stop_reads_zero(
    rate, counts_a_second, limit, noise_in_counts
):
    times, speed = np.arange(7 * rate) / rate, counts_a_second * COUNT
    braking = np.clip(times - 5, 0, speed / limit)
    positions = 0.4 + speed * (np.minimum(times, 5) + braking) - limit * braking**2 / 2
    values, noise = quantise(positions, COUNT), noise_in_counts * COUNT
    velocity = differentiate(times, values, limit, noise, estimator="adaptive").velocity
    steady = velocity[(times > 2) & (times < 5)] / speed
    assert steady.mean() == pytest.approx(1, abs=0.02)
    assert steady.std() < 0.05
    assert abs(velocity[times >= 6 + speed / limit]).max() < 1e-3 * speed


@pytest.mark.parametrize("speed", [0.02, 0.05])
def test_counts_of_uneven_width_make_no_ripple(speed):
    """As from a quadrature encoder whose two channels are not a quarter period apart."""
    times, edges = np.arange(12_000) / 1000, np.arange(500) + np.tile([0.12, -0.12], 250)
    values = COUNT * np.searchsorted(edges, speed * times / COUNT)
    velocity = differentiate(times, values, 9, 0.7 * COUNT, estimator="adaptive").velocity
    assert rms(velocity[8000:] / speed - 1) < 0.03


def test_a_slow_turn_is_not_taken_for_a_stop():
    times = np.arange(3000) / 500
    values = quantise(0.02 * (times - 4) ** 2 - 0.49 * COUNT, COUNT)
    velocity = follow(started(1, COUNT / 2, values[0]), times, values)
    assert velocity[1500:].all()
    assert rms((velocity - 0.04 * (times[1:] - 4))[1500:]) < 0.003


def test_a_sine_has_its_velocity_and_acceleration():
    times = np.arange(6000) / 1000
    values = quantise(np.sin(3 * times), COUNT)
    found = differentiate(times, values, 9, COUNT / 2, estimator="adaptive")
    assert rms((found.acceleration + 9 * np.sin(3 * times))[1000:]) <= 0.7
    assert rms((found.velocity - 3 * np.cos(3 * times))[1000:]) <= 0.01


def test_a_creep_after_a_lively_move_is_followed_as_a_creep():
    times = np.arange(6000) / 500
    lively = 0.15 * np.sin(np.pi * np.minimum(times / 1.5, 1)) ** 2
    values = quantise(lively + 0.05 * np.sin(0.8 * times), COUNT)
    errors = follow(started(3, COUNT / 2), times, values) - 0.04 * np.cos(0.8 * times[1:])
    assert rms(errors[2000:]) < 0.003


def test_it_follows_five_times_the_stated_acceleration_and_claims_no_more_than_that():
    times, estimator = np.arange(3000) / 500, started(2, COUNT / 2)
    values = quantise(np.sin(3 * times) + 0.02 * np.sin(8 * times), COUNT)
    truth = 3 * np.cos(3 * times) + 0.16 * np.cos(8 * times)
    assert rms((follow(estimator, times, values) - truth[1:])[500:]) < 0.04
    assert abs(estimator.acceleration) == 2


@pytest.mark.parametrize(("length", "time"), [(2.0**20, 1.0), (2.0**-30, 2.0**-10), (1.0, 2.0**12)])
def test_units_do_not_matter(length, time):
    times = np.arange(1000) / 200
    values = quantise(np.sin(times**2 / 4), COUNT)
    plain = follow(started(9, COUNT / 2), times, values)
    scaled = started(9 * length / time**2, COUNT / 2 * length)
    assert follow(scaled, times * time, values * length) * time / length == pytest.approx(plain)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda e: pickle.loads(pickle.dumps(e))])
def test_a_copy_goes_on_alike(duplicate):
    times, estimator = np.arange(400) / 200, started(9, COUNT / 2)
    values = quantise(np.sin(times), COUNT)
    follow(estimator, times[:200], values[:200])
    twin, rest = duplicate(estimator), (times[199:], values[199:])
    assert follow(twin, *rest).tolist() == follow(estimator, *rest).tolist()


@pytest.mark.parametrize("limit", [1e-6, 1.0, 1e9])
@pytest.mark.parametrize("noise_in_steps", [0.0, 30.0])
@pytest.mark.parametrize("step", [1e-9, 1e-3, 3600.0])
def test_it_follows_at_any_scale(limit, noise_in_steps, step):
    times, pace = np.arange(600) * step, 0.02 / step
    noise, size = noise_in_steps * limit * step**2, limit / pace**2
    values = size * np.sin(pace * times) + np.random.default_rng(0).uniform(-noise, noise, 600)
    velocity = follow(started(limit, noise, values[0]), times, values) / (size * pace)
    assert rms((velocity - np.cos(pace * times[1:]))[300:]) < (0.06 if noise else 0.001)


@pytest.mark.parametrize("limit", [1e-6, 1.0, 1e9])
@pytest.mark.parametrize("noise", [0.0, 1e-6])
@pytest.mark.parametrize("seed", range(3))
def test_it_recovers_from_any_mixture_of_steps_far_from_zero(limit, noise, seed):
    rng, position = np.random.default_rng(seed), 1e6
    estimator, steps = started(limit, noise, position), PacedSteps()
    for step in rng.choice([1e-9, 1e-6, 1e-3, 1.0, 7200.0], 300).tolist():
        position += rng.choice([0, 1]) * rng.normal() * (noise + min(limit * step**2, 1e3))
        advance(estimator, steps, step, float(position), math.nan, bool(rng.random() < 0.5))
        assert math.isfinite(estimator.position + estimator.velocity + estimator.acceleration)
    times = np.arange(1000) / 10
    assert follow(estimator, times, position + 0.01 * times)[-1] == pytest.approx(0.01, rel=0.02)


def test_it_stays_finite_at_the_limits_of_the_settings_and_recovers():
    rng = np.random.default_rng(0)
    sizes = [1.1e-100, 1e-30, 1.0, 1e30, 9e99]
    times = np.arange(200) / 100
    for limit in sizes:
        for noise in [0.0, *sizes]:
            estimator, steps = started(limit, noise), PacedSteps()
            for step, size, push in rng.choice([5e-324, *sizes], (150, 3)).tolist():
                advance(
                    estimator,
                    steps,
                    step,
                    size * rng.uniform(-1, 1),
                    push,
                    bool(rng.random() < 0.5),
                )
                assert estimator.stddev >= 0
                assert math.isfinite(estimator.position + estimator.velocity)
                assert abs(estimator.acceleration) <= limit
            estimator.configure(check_settings(1, 1e-3))
            estimator.seed(0.0, 0.0, math.nan, 1.0)
            assert follow(estimator, times, times)[-1] == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("gap", [4, 60, 5000])
@pytest.mark.parametrize("step", [0.001, 0.04])
def test_a_long_first_step_makes_no_spike_with_no_guard(gap, step):
    for phase in range(6):
        times = np.append(0, gap + step * np.arange(20))
        values = np.round(2 * times + np.sin(3 * times + phase), 3)
        found = differentiate(times, values, 20, 6e-4, guard=False, estimator="adaptive")
        assert abs(found.velocity - 2).max() < 6


def test_an_innovation_that_grows_steadily_is_no_noise():
    excess = Excess()
    for count in range(1, 30):
        excess.learn(0.1 * count, 0.09 * count, 0.1 * (count - 1), 1e-4, alarmed=True)
    assert excess.variance < 1e-4
