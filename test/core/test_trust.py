"""How trust is lost and regained, and what is published meanwhile."""

import math

import numpy as np
import pytest

from stdiff_ros import differentiate
from stdiff_ros.core.settings import ESTIMATORS
from support.motion import quantise

COUNT = math.tau / 4096


@pytest.fixture(params=ESTIMATORS)
def run(request):
    def differentiated(times, values, L=10, N=0.001, **options):
        return differentiate(times, values, L, N, estimator=request.param, **options)

    return differentiated


def in_batches(times, period):
    """The stamps of samples that come in batches, and are stamped 40 µs apart on receipt."""
    apart = 40e-6 * np.arange(len(times))
    return np.maximum.accumulate(np.ceil(times / period + 1e-9) * period - apart) + apart


@pytest.mark.parametrize("wrap_period", [0, math.tau])
def test_a_frozen_encoder_is_not_trusted_while_the_joint_cannot_have_stopped(run, wrap_period):
    times = np.arange(2000) / 1000
    values = 20 * np.where((times > 1) & (times <= 1.5), 1, times)
    found = run(times, values % wrap_period if wrap_period else values, wrap_period=wrap_period)
    assert (abs(found.velocity - 20) <= found.error_bound).all()
    assert set(found.status[1001:1501]) == {"violated"}
    assert set(found.status[1550:]) == {"certified"}


def test_after_an_impact_the_velocity_follows_at_once_and_only_the_bound_waits(run):
    times = np.arange(4000) / 1000
    found = run(times, quantise(20 * np.minimum(times, 1), COUNT))
    assert abs(found.velocity[1018:]).max() < 0.3
    # From 20 rad/s, L = 10 needs 2 s, less what the two intervals leave open.
    assert 2940 < np.flatnonzero(found.status == "violated")[-1] < 3000


def test_a_homing_jump_is_trusted_after_the_first_wait(run):
    times = np.arange(2000) / 1000
    found = run(times, 20 * times - 300 * (times >= 1))
    assert np.flatnonzero(found.status == "violated").tolist() == list(range(1000, 1016))
    assert abs(found.velocity[100:] - 20).max() < 0.05


@pytest.mark.parametrize("place", range(4))
def test_a_flipped_top_bit_at_the_start_locks_no_alias_and_makes_no_spike(run, place):
    rng, times = np.random.default_rng(place), np.arange(100) / 100
    for speed in rng.uniform(-5, 5, 100):
        counts = np.round((rng.uniform(0, 6) + speed * times) / COUNT).astype(int) % 4096
        counts[place] ^= 2048
        found = run(times, counts * COUNT, wrap_period=math.tau)
        assert abs(found.velocity).max() < 6
        assert abs(found.velocity[-1] - speed) <= found.error_bound[-1] < 0.4


def test_an_alias_that_had_witnesses_is_given_up(run):
    """Seven readings say 300 rad/s. Beside that, the true −100 rad/s looks like +528."""
    values = np.cumsum([3.0] * 7 + [-1.0] * 293)
    found = run(np.arange(300) / 100, values % math.tau, wrap_period=math.tau)
    assert found.velocity[6] == pytest.approx(300, abs=1)
    assert abs(found.velocity[200:] + 100).max() < 0.3


def test_a_wrong_pair_does_not_count_the_turns_after_its_alarm(run):
    """The pair says 200 rad/s. The truth, −150 rad/s, is more than half a turn a step from that."""
    times = np.arange(100) / 100
    values = -150 * times
    values[0] -= 3.5
    found = run(times, values % math.tau, wrap_period=math.tau)
    assert abs(found.velocity[-1] + 150) <= found.error_bound[-1] < 0.4


def test_a_long_step_after_a_long_gap_is_not_taken_for_a_slow_one(run):
    times = np.cumsum([0.01] * 100 + [1, 0.01, 1] + [0.3] * 8 + [0.01] * 100)
    found = run(times, 20 * times % math.tau, wrap_period=math.tau)
    assert (abs(found.velocity - 20) <= found.error_bound).all()
    assert abs(found.velocity[10:] - 20).max() < 0.4
    assert found.status[-1] == "certified"


def test_after_a_gap_at_the_start_no_long_step_is_assumed_to_be_slow(run):
    times = np.cumsum([0.01, 1, 1e-4, 0.3, 0.3] + [0.01] * 50)
    found = run(times, 20 * times % math.tau, wrap_period=math.tau)
    assert (abs(found.velocity - 20) <= found.error_bound).all()
    assert "violated" not in found.status
    assert found.status[-1] == "certified"


def test_a_gap_that_was_bridged_does_not_hide_the_last_known_speed(run):
    times = np.cumsum([0.01] * 100 + [0.76] + [0.5] * 8 + [0.01] * 100)
    found = run(times, 7 * times % math.tau, wrap_period=math.tau)
    assert (abs(found.velocity - 7) <= found.error_bound).all()
    assert "violated" not in found.status


@pytest.mark.parametrize("wrap_period", [0, math.tau])
@pytest.mark.parametrize("apart", [8e-5, 5e-4])
def test_a_backlog_stamped_on_receipt_is_not_believed(run, apart, wrap_period):
    """The driver stalls for 1 s, and then sends all that it has."""
    times = np.arange(600) / 100
    stamps = np.where((times > 1) & (times < 2), 2, times)
    stamps = np.maximum.accumulate(stamps - apart * np.arange(600)) + apart * np.arange(600)
    found = run(stamps, 5 * times % (wrap_period or 100), wrap_period=wrap_period)
    assert abs(found.velocity).max() < 7
    assert (abs(found.velocity - 5) <= found.error_bound).all()
    assert set(found.status[400:]) == {"certified"}


@pytest.mark.parametrize("wrap_period", [0, math.tau])
@pytest.mark.parametrize("backlog", [10, 50, 1000])
def test_a_backlog_at_the_start_is_soon_forgotten(run, backlog, wrap_period):
    stamps = np.cumsum([8e-5] * backlog + [0.01] * 100)
    values = 0.05 * np.arange(len(stamps)) % (wrap_period or 100)
    found = run(stamps, values, wrap_period=wrap_period)
    assert set(found.status[-90:]) == {"certified"}
    assert abs(found.velocity[-90:] - 5).max() < 0.3
    assert backlog > 50 or abs(found.velocity).max() < 6


@pytest.mark.parametrize("burst", [2, 3])
def test_close_samples_settle_and_count_their_turns(run, burst):
    times = np.cumsum(([1e-4] * (burst - 1) + [0.02]) * 100)
    found = run(times, 3 * times % math.tau, 40, 1e-4, wrap_period=math.tau)
    assert set(found.status[30:]) == {"certified"}
    assert (abs(found.velocity - 3) <= found.error_bound).all()


@pytest.mark.parametrize(("every", "length"), [(1900, 1), (300, 1), (1900, 3)])
def test_rare_outliers_leave_a_joint_certified(run, every, length):
    count = np.arange(12_000)
    found = run(count / 1000, np.sin(count / 1000) + ((count + 100) % every < length))
    assert np.mean(found.status[6000:] == "certified") > 0.9
    assert (abs(found.velocity - np.cos(count / 1000)) <= found.error_bound).all()


def test_jumps_that_keep_coming_are_no_outliers(run):
    times = np.arange(10_000) / 1000
    assert set(run(times, np.floor(2 * times)).status[5000:]) == {"violated"}


def test_brief_excesses_of_l_that_keep_coming_are_no_outliers(run):
    times = np.arange(10_000) / 1000
    pushes = 30 * (times % 0.5 < 0.025) * np.where(times % 1 < 0.5, 1, -1)
    assert set(run(times, np.cumsum(np.cumsum(pushes)) / 1e6).status[6000:]) == {"violated"}


def test_a_start_in_motion_leaves_no_bias(run):
    times = np.arange(500) / 1000
    found = run(times, 20 * times)
    settled = found.status == "certified"
    assert settled[22:].all()
    assert abs(found.velocity - 20)[settled].max() < 0.05
    assert abs(found.position - 20 * times).max() < 0.0011


@pytest.mark.parametrize("rate", [200, 1000])
@pytest.mark.parametrize("phase", np.arange(6))
def test_batches_stamped_on_receipt_are_followed_from_any_start(run, phase, rate):
    times = np.arange(4 * rate) / rate + phase / 300
    found = run(in_batches(times, 0.016), quantise(np.sin(2 * times + phase), COUNT), L=5)
    assert abs(found.velocity - 2 * np.cos(2 * times + phase))[times > 0.5].max() < 1
    assert abs(found.velocity).max() < 3.5


@pytest.mark.parametrize("rate", [100, 1000])
@pytest.mark.parametrize("phase", np.arange(8) / 500)
def test_stamps_that_begin_to_come_late_are_no_impact(run, phase, rate):
    times = np.arange(rate) / rate + phase
    stamps = np.concatenate([times[: rate // 2], in_batches(times[rate // 2 :], 0.016)])
    found = run(stamps, quantise(15 * times + 0.2 * np.sin(5 * times), COUNT))
    assert abs(found.velocity - 15 - np.cos(5 * times))[times > 0.4].max() < 5


@pytest.mark.parametrize(("hold", "speed"), [(10, 1), (10, -20), (3, 5), (30, 0.3)])
def test_repeated_readings_give_the_mean_speed(run, hold, speed):
    count = np.arange(1000)
    found = run(count / 100, quantise(speed * (count // hold * hold) / 100, COUNT), L=5)
    assert found.velocity[400:].mean() == pytest.approx(speed, rel=0.05)
    assert set(found.status[400:]) == {"violated"}


@pytest.mark.parametrize("speed", [0.12, 0.3])
def test_repeats_of_a_few_counts_give_the_mean_speed_and_no_false_bound(run, speed):
    count = np.arange(4000)
    found = run(count / 500, quantise(speed * (count // 25 * 25) / 500, COUNT), 5, 0.55 * COUNT)
    assert found.velocity[2000:].mean() == pytest.approx(speed, rel=0.05)
    assert (abs(found.velocity - speed) <= found.error_bound)[2000:].all()


def test_a_stop_after_repeats_reads_zero(run):
    count = np.arange(600)
    found = run(count / 100, quantise(np.minimum(count // 5 * 5, 300) / 100, COUNT), L=5)
    assert abs(found.velocity[330:]).max() < 0.02


def test_a_wrap_that_was_not_declared_is_not_taken_for_repeated_readings(run):
    times = np.arange(1000) / 100
    assert abs(run(times, 20 * times % math.tau).velocity[10:] - 20).max() < 0.4


def faulty(seed):
    """(stamps, values, truth, L) with a mixture of batches, repeats, jitter and wrong limits."""
    rng = np.random.default_rng(seed)
    rate, kinds = rng.choice([50, 100, 200, 500]), rng.permutation(5)[: rng.integers(1, 4)]
    count = np.arange(5 * rate)
    size, pace, speed = rng.uniform(0.3, 1.5), rng.uniform(1, 4), rng.choice([0, 0, 3, 20])
    hold = rng.choice([2, 3, 5, 10]) if 0 in kinds else 1
    read, times = count // hold * hold / rate, count / rate
    stamps = times + (1 in kinds) * rng.uniform(-0.3, 0.3, len(count)) / rate
    stamps = in_batches(stamps, rng.choice([0.008, 0.016])) if 2 in kinds else stamps
    noise = (3 in kinds) * rng.choice([0.001, 0.01]) * rng.normal(size=len(count))
    values = quantise(size * np.sin(pace * read) + speed * read + noise, COUNT)
    limit = 1.3 * size * pace**2 / (rng.choice([2, 10]) if 4 in kinds else 1)
    return stamps, values, size * pace * np.cos(pace * times) + speed, limit


def test_under_mixtures_of_faults_the_guard_is_never_much_worse_than_none(run):
    ratios = []
    for stamps, values, truth, limit in map(faulty, range(40)):
        on, off = (run(stamps, values, limit, guard=guard).velocity for guard in (True, False))
        errors = [np.sqrt(np.mean((each - truth)[stamps > 2] ** 2)) for each in (on, off)]
        ratios.append(errors[0] / errors[1])
        assert abs(on).max() < 2 * abs(truth).max()
    assert max(ratios) < 3
    assert np.exp(np.mean(np.log(ratios))) < 1.05  # `adaptive` follows an alarm alike in both.


@pytest.mark.parametrize("L", [1e-6, 1, 1e9])
@pytest.mark.parametrize("N", [0, 1e-3])
def test_no_input_gives_nan_or_leaves_a_signal_stuck(run, L, N):
    rng = np.random.default_rng(0)
    steps = np.concatenate([10 ** rng.uniform(-9, 4, 300), np.full(300, 5000.0)])
    values = 1e6 + np.concatenate(
        [10 ** rng.uniform(-9, 9, 300) * rng.integers(-1, 2, 300), [0] * 300]
    )
    found = run(np.cumsum(steps), values, L, N)
    assert np.isfinite([found.position, found.velocity]).all()
    assert not np.isnan(found.error_bound).any()
    assert abs(found.velocity[-1]) <= L * 5000


@pytest.mark.parametrize("gap", [4, 5000])
def test_the_adaptive_estimator_starts_afresh_after_a_dropout(gap):
    times = np.cumsum([0.01] * 200 + [gap] + [0.01] * 20)
    values = np.where(times < 3, 2 * times, 1.0)
    found = differentiate(times, values, 10, 0.001, guard=False, estimator="adaptive")
    assert abs(found.position - values)[200:].max() < 0.002
    assert found.velocity[200] == pytest.approx(-3 / gap)
    assert abs(found.velocity[201:]).max() < 0.1


@pytest.mark.parametrize("gap", [0.7, 4, 13])
def test_a_short_step_after_long_ones_makes_no_spike_even_with_no_guard(gap):
    times = np.cumsum([0, 2.8, gap] + [0.01] * 10)
    for phase in np.arange(12) / 2:
        values = quantise(np.sin(3 * times + phase), 0.001)
        found = differentiate(times, values, 23, 0.004, guard=False, estimator="adaptive")
        assert abs(found.velocity).max() < 6


def with_silence(gap, step=0.02):
    """(times, whether each is after the silence), which ends at sample 100."""
    after = np.arange(200) >= 100
    return np.arange(200) * step + gap * after, after


@pytest.mark.parametrize("gap", [0.7, 2, 60])
@pytest.mark.parametrize("count", [1, 30, 1e4])
def test_a_counter_that_starts_again_after_a_silence_is_no_motion(run, gap, count):
    times, after = with_silence(gap)
    assert abs(run(times, np.where(after, 0.0, count), 40, 0.021).velocity).max() < 0.01


@pytest.mark.parametrize("place", [100, 101])
@pytest.mark.parametrize("speed", [0, 3])
@pytest.mark.parametrize("size", [0.1, 0.5, -20, 1e4])
def test_a_false_message_after_a_silence_is_not_followed_or_certified(run, size, speed, place):
    times, _ = with_silence(3, 0.01)
    found = run(times, speed * times + size * (np.arange(200) == place), 15, 1e-4)
    assert abs(found.velocity[50:] - speed).max() < 5.8 * math.sqrt(15 * 1e-4) + 15 * 0.01
    assert "certified" not in found.status[100:103]
    assert found.status[-1] == "certified"


@pytest.mark.parametrize(("before", "later"), [(0, 8), (5, 0), (5, -5), (5, 5)])
def test_motion_through_a_silence_is_found_at_the_third_sample_and_stays_bounded(
    run, before, later
):
    times, after = with_silence(2)
    speeds = np.where(after, later, before)
    found = run(times, speeds * (times - 3))
    assert (abs(found.velocity - speeds) <= found.error_bound).all()
    assert np.isfinite(found.error_bound[1:]).all()
    assert set(found.status[102:]) == {"certified"}


def test_a_sensor_that_slows_down_is_followed_from_its_second_long_step(run):
    times = np.cumsum([0.01] * 100 + [2.0] * 20)
    found = run(times, 0.05 * times**2, L=0.2)
    assert abs(found.velocity - 0.1 * times)[101:].max() < 0.25
