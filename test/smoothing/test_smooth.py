"""`stdiff_ros.smooth` with no limits, on signals whose velocity is known."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.signal import lfilter

from stdiff_ros import InputError, SettingsError, smooth
from stdiff_ros.smoothing import stages
from stdiff_ros.smoothing.spline import Spline
from stdiff_ros.smoothing.turns import unwrap
from support.motion import quantise

ROWS = np.arange(1500)
TIMES = ROWS / 100
PLACE, SPEED = 3 * np.sin(TIMES) + TIMES, 3 * np.cos(TIMES) + 1
READINGS = quantise(PLACE, 0.0015)
PLAIN_ERROR = 0.06
"""The RMS error of a plain difference of the readings."""


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def chance(share, seed=0):
    return np.random.default_rng(seed).random(len(ROWS)) < share


def test_a_spline_has_the_gain_of_its_equation():
    for omega in (2.0, 4.0, 5.0, 6.0):
        fit = Spline(TIMES, np.sin(omega * TIMES), 5.0, 0.01)
        wanted = np.cos(omega * TIMES) / (1 + (omega / 5) ** 8)
        assert abs(fit.velocity / omega - wanted)[400:-400].max() < 0.02


def test_it_gives_the_motion_with_no_lag_and_an_honest_stddev():
    found = smooth(TIMES, READINGS)
    assert rms(found.position - PLACE) < 1.5e-4
    assert rms(found.velocity - SPEED) < PLAIN_ERROR / 50
    assert rms(found.acceleration + 3 * np.sin(TIMES)) < 0.02
    assert 0.3 < rms(found.velocity - SPEED) / rms(found.stddev) < 2
    assert set(found.status) == {"uncertified"} and np.isinf(found.error_bound).all()


def test_a_rest_is_quiet_and_the_knock_that_ends_it_is_sharp():
    speed = np.where(TIMES > 10.005, 1.0, 0.0)
    errors = abs(smooth(TIMES, quantise(speed * (TIMES - 10.005), 0.0013)).velocity - speed)
    assert errors[:900].max() < 0.002 and np.sum(errors > 0.1) <= 4


FAULTS = {
    "outliers": READINGS + chance(0.05) * np.random.default_rng(1).normal(0, 5, len(ROWS)),
    "dense error codes": np.where(chance(0.15), 65535, READINGS),
    "a burst of zeros": np.where(abs(ROWS - 700) < 10, 0, READINGS),
    "short bursts of codes": np.where(np.isin(ROWS % 111, [50, 51, 52, 53]), 99, PLACE),
    "a jump near the end": READINGS + 0.3 * (ROWS > 1495),
    "false ends": np.concatenate([[9, -4], READINGS[2:-2], [30, 70]]),
    "a jump": READINGS + 0.3 * (ROWS > 700),
    "a jump in two steps": READINGS + (ROWS > 700) + (ROWS > 701),
    "a slower sensor": READINGS[ROWS // 5 * 5],
    "a freeze": np.where((ROWS > 600) & (ROWS < 615), READINGS[600], READINGS),
    "missing values": np.where(chance(0.3) | (abs(ROWS - 700) < 25), np.nan, READINGS),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_false_readings_leave_no_trace(fault):
    assert abs(smooth(TIMES, FAULTS[fault]).velocity - SPEED).max() < PLAIN_ERROR


UNEVEN = np.cumsum(np.random.default_rng(2).exponential(0.01, len(ROWS)))
FASTER = np.cumsum(np.where(ROWS < 700, 0.02, 0.001))
LATE = TIMES + np.random.default_rng(3).uniform(0, 0.004, len(ROWS))
STALLED = np.where(abs(ROWS - 600) <= 5, 6.05 + (ROWS - 605) * 4e-5, TIMES)
LINKS = {  # When each sample was taken, its stamp, and whether it arrived.
    "uneven": (UNEVEN, UNEVEN, True),
    "a new rate": (FASTER, FASTER, True),
    "a gap": (TIMES, TIMES, abs(ROWS - 700) > 200),
    "late": (TIMES, LATE, True),
    "late and lost": (TIMES, LATE, ~chance(0.1)),
    "batches": (TIMES, ROWS // 4 * 0.04 + ROWS % 4 * 4e-5, True),
    "long batches": (TIMES, ROWS // 50 * 0.5 + ROWS % 50 * 4e-5, True),
    "a stall": (TIMES, STALLED, (ROWS < 580) | (ROWS >= 595)),
    "an epoch": (TIMES, TIMES + 1.79e9, True),
}


@pytest.mark.parametrize("link", LINKS)
def test_it_finds_when_the_samples_were_taken(link):
    taken, stamps, arrived = LINKS[link]
    rows = ROWS[np.broadcast_to(arrived, ROWS.shape)]
    found = smooth(stamps[rows], quantise(3 * np.sin(taken[rows]), 0.0015))
    assert abs(found.velocity - 3 * np.cos(taken[rows])).max() < PLAIN_ERROR / 2


@pytest.mark.parametrize("holds", [[13], [3, 12, 7, 1, 9, 15, 4]])
def test_a_slow_sensor_on_a_quick_motion_is_no_row_of_jumps(holds):
    fresh = np.cumsum([0, *holds * 60])
    held = np.repeat(fresh[:-1], holds * 60)[:500]
    found = smooth(TIMES[:500], quantise(np.sin(9 * TIMES[held]), 0.001))
    assert rms((found.velocity - 9 * np.cos(9 * TIMES[:500]))[20:-20]) < 1.0


def test_the_stamps_of_missing_values_count_too():
    values = np.where(chance(0.5), np.nan, READINGS)
    assert abs(smooth(TIMES + 2 * (LATE - TIMES), values).velocity - SPEED).max() < PLAIN_ERROR / 4


def test_batches_are_spread_at_the_rate_around_them():
    stamps = FASTER[ROWS // 4 * 4 + 3] + ROWS % 4 * 2e-5
    errors = smooth(stamps, quantise(3 * np.sin(FASTER), 0.0015)).velocity - 3 * np.cos(FASTER)
    assert abs(errors[10:650]).max() < PLAIN_ERROR


def test_the_samples_beside_a_gap_are_no_outliers():
    times = np.append(TIMES[:88], TIMES[280:330])
    errors = smooth(times, np.sin(12.5 * times)).velocity - 12.5 * np.cos(12.5 * times)
    assert abs(errors).max() < 0.1


def test_a_move_within_a_gap_is_no_jump():
    values = np.where(abs(ROWS - 100) < 30, np.nan, ROWS > 100)[:200] + ROWS[:200] % 3 * 1e-4
    assert smooth(TIMES[:200], values).velocity.sum() * 0.01 == pytest.approx(1, abs=0.05)


def test_a_round_offset_is_no_printed_digit():
    found = smooth(TIMES[:300], 1.5e6 + 1e-3 * np.sin(9 * TIMES[:300]))
    assert abs(found.velocity - 9e-3 * np.cos(9 * TIMES[:300])).max() < 1e-4


def test_a_move_that_the_end_cuts_short_is_in_the_stddev():
    found = smooth(TIMES[:40], np.append(np.zeros(38), [2, 6]))
    assert abs(found.velocity[-1] - 500) < 3 * found.stddev[-1]


def test_a_creep_is_read_to_a_small_share_of_a_count():
    times, speed = np.arange(6000) / 1000, 0.03 + 0.004 * np.sin(np.arange(6000) / 350)
    found = smooth(times, quantise(np.cumsum(speed) / 1000, 0.0015))
    assert rms((found.velocity - speed)[1000:-1000]) < 5e-5


@pytest.mark.parametrize("sensor", ["filtered", "flickering", "heavy-tailed"])
def test_noise_that_is_not_white_is_not_taken_for_motion(sensor):
    rng, creep = np.random.default_rng(4), 0.01 * TIMES
    noise = rng.normal(size=len(ROWS))
    values = {
        "filtered": creep + lfilter([1e-3], [1, -0.6], noise),
        "flickering": quantise(creep + 6e-4 * noise, 0.003),
        "heavy-tailed": creep + 5e-4 * rng.standard_t(3, len(ROWS)),
    }[sensor]
    assert rms(smooth(TIMES, values).velocity - 0.01) < 1e-3


@pytest.mark.parametrize("steps", [[1, 1, 1], [1, 3, 3, 1], [1, 2, 1, -1, -2, -1]])
def test_a_brief_move_is_not_taken_for_a_fault(steps):
    changes = np.concatenate([np.zeros(50), 100 * np.array(steps), ROWS[:50] % 5 == 4])
    assert smooth(TIMES[: len(changes)], np.cumsum(changes)).velocity.max() >= 10_000 / 2


def test_no_speed_is_invented_far_from_a_move():
    values = quantise(np.clip(TIMES - 7, 0, 0.05) * 20, 0.001) + 0.001 * (ROWS // 300)
    found = smooth(TIMES, values)
    assert abs(found.velocity[abs(ROWS - 702) > 14]).max() <= 2 * 0.1 + 0.01
    assert abs(found.velocity).max() <= 2 * 20


def test_turns_are_counted_through_outliers_gaps_and_high_speeds():
    place = 15 * TIMES**2  # It ends at 0.7 turns in a step.
    values = np.where(abs(ROWS - 500) < 10, np.nan, place + 3.1 * chance(0.02)) % (2 * np.pi)
    found = smooth(TIMES, values, wrap_period=2 * np.pi)
    assert abs(found.position - place).max() < 0.01
    assert abs(found.velocity - 30 * TIMES).max() < 0.1


def test_garbled_readings_at_rest_on_the_seam_lose_no_turn():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        sound = rng.random(400) > 0.08
        values = np.where(sound, rng.normal(0, 3e-4, 400), rng.random(400)) % 1
        assert np.ptp(unwrap(TIMES[:400], values, 1.0)[sound]) < 0.05


@pytest.mark.parametrize(("frequency", "gain"), [(0.5, 1), (2, 0.707), (6, 0)])
def test_the_cutoff_is_a_low_pass_with_no_lag(frequency, gain):
    omega = 2 * np.pi * frequency
    found = smooth(TIMES, np.sin(omega * TIMES), cutoff_frequency=2)
    assert abs(found.velocity / omega - gain * np.cos(omega * TIMES))[200:-200].max() < 0.02


@pytest.mark.parametrize("count", [3, 4, 6, 10])
def test_a_short_parabola_is_exact_up_to_its_ends(count):
    times = UNEVEN[:count] * 10
    found = smooth(times, times**2 + times)
    assert found.velocity == pytest.approx(2 * times + 1, rel=1e-4)


def test_too_few_samples_give_no_error():
    assert smooth([], []).velocity.shape == (0,)
    assert smooth([0], [5]).stddev[0] == np.inf
    assert np.isnan(smooth([0, 1], [np.nan, np.nan], 1, 0.1).velocity).all()
    assert smooth([0, 2], [1, 5]).velocity == pytest.approx([2, 2])


def test_columns_are_joints_and_a_missing_value_is_stale():
    values = np.column_stack([READINGS, -READINGS])[:200]
    values[50, 1] = np.nan
    given = values.copy()
    found = smooth(np.datetime64("2026-01-01") + ROWS[:200] * np.timedelta64(10, "ms"), values)
    assert found.acceleration[:, 0] == pytest.approx(smooth(TIMES[:200], values[:, 0]).acceleration)
    assert np.argwhere(found.status == "stale").tolist() == [[50, 1]]
    assert np.array_equal(values, given, equal_nan=True)


def test_the_blocks_of_a_long_recording_leave_no_seam(monkeypatch):
    monkeypatch.setattr(stages, "COARSEST", 0.1)
    values = np.where(chance(0.1), np.nan, READINGS)
    assert abs(smooth(TIMES, values).velocity - SPEED)[20:-20].max() < PLAIN_ERROR / 10


@pytest.mark.parametrize(
    ("times", "values", "words"),
    [
        ([0, 1, 1], [0, 1, 2], "row 2: the time 1.0 is not after"),
        ([0, np.nan], [0, 1], "row 1: the time nan must be finite"),
        ([0, 1], [0, np.inf], "row 1: the value inf must be finite"),
        ([0, 1], [0, 1, 2], "shape"),
    ],
)
def test_bad_samples_are_named(times, values, words):
    with pytest.raises(InputError, match=words):
        smooth(times, values)


def test_what_is_set_aside_is_logged(caplog):
    with caplog.at_level("INFO", "stdiff_ros"):
        smooth(TIMES[:100], READINGS[:100] + (ROWS[:100] > 50))
    assert caplog.messages == ["column 0: the smoother took 1 jump for no motion."]


def test_one_limit_alone_is_refused():
    with pytest.raises(SettingsError, match="noise_bound"):
        smooth([0, 1], [0, 1], 1.0)


def test_only_a_call_needs_scipy():
    code = (
        "import sys; sys.modules['scipy'] = None; from stdiff_ros import smooth; smooth([0], [0])"
    )
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert "ImportError: this needs the library scipy" in ended.stderr


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.quick_one_in(8)
@pytest.mark.filterwarnings("error")
def test_any_samples_give_finite_estimates(seed):
    rng = np.random.default_rng(seed)
    for count in rng.integers(2, 100, 40):
        times = np.cumsum(10 ** rng.uniform(-rng.choice([0, 1, 6]), 0, count))
        values = np.cumsum(rng.standard_cauchy(count)).round() * 10.0 ** rng.integers(-60, 60)
        values[2:][rng.random(count - 2) < rng.choice([0, 0.5])] = np.nan
        found = smooth(times, values, cutoff_frequency=rng.choice([0, 1e-6, 0.1, 1e6]))
        assert np.isfinite([found.position, found.velocity, found.acceleration, found.stddev]).all()
