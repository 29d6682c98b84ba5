import math
import subprocess
import sys
from datetime import datetime, timedelta, timezone, tzinfo

import numpy as np
import pytest

from stdiff_ros import Differentiator, InputError, SettingsError, differentiate
from support.motion import sine

TIMES = np.arange(500) * 0.01


def test_the_library_imports_only_numpy():
    code = "import sys, stdiff_ros.paper; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, timeout=60).split()
    assert "numpy" in loaded
    assert not {"rclpy", "scipy", "yaml", "matplotlib", "rosbags"} & set(loaded)


def test_the_first_sample_has_no_bound_also_after_a_reset():
    differentiator = Differentiator(max_acceleration=1.0, noise_bound=0.01)
    for _ in range(2):
        assert differentiator.update(5, 3) == (3, 0, -math.inf, math.inf, math.inf, "starting")
        assert differentiator.update(6, 3).error_bound == pytest.approx(0.02 + 0.5)
        differentiator.reset()


def test_columns_are_differentiated_apart():
    values = np.column_stack([sine(TIMES)[0], 2 * TIMES])
    both = differentiate(TIMES, values, max_acceleration=10, noise_bound=0.001)
    for column in range(2):
        alone = Differentiator(10, 0.001)
        rows = [alone.update(*sample) for sample in zip(TIMES, values[:, column], strict=True)]
        assert list(zip(*(field[:, column] for field in both), strict=True)) == rows


@pytest.mark.parametrize("sample", [(1, 0), (0.5, 0), (math.nan, 0), (2, math.inf), (2, 1e308)])
def test_a_refused_sample_leaves_the_state_alone(sample):
    disturbed, calm = Differentiator(1, 0.01), Differentiator(1, 0.01)
    assert disturbed.update(1, 0) == calm.update(1, 0)
    with pytest.raises(InputError, match="Leave this sample out"):
        disturbed.update(*sample)
    assert disturbed.update(2, 1) == calm.update(2, 1)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("max_acceleration", 0),
        ("max_acceleration", math.inf),
        ("max_acceleration", True),
        ("noise_bound", -1),
        ("noise_bound", math.nan),
        ("lambda2", 1.0),
        ("alpha", 4.5),
        ("guard", "no"),
        ("wrap_period", 0.02),
    ],
)
def test_refused_settings_name_their_key(key, value):
    with pytest.raises(SettingsError, match=key):
        Differentiator(**{"max_acceleration": 1, "noise_bound": 0.01, key: value})


@pytest.mark.parametrize("lambda2", [1.001, 2, 500])
def test_lambda2_alone_picks_a_lambda1(lambda2):
    differentiator = Differentiator(1, 0.01, lambda2=lambda2, guard=False)
    differentiator.update(0, 0)
    assert differentiator.update(0.001, 1).velocity == pytest.approx(lambda2 * 0.001)


def test_shapes_must_match():
    with pytest.raises(InputError, match="shape"):
        differentiate(TIMES, TIMES[1:], 1, 0.01)
    assert differentiate([], [], 1, 0.01).velocity.shape == (0,)


@pytest.mark.parametrize(
    ("period", "low"), [(math.tau, -math.pi), (math.tau, 0), (256, 0), (65536, -32768)]
)
def test_a_wrap_leaves_no_trace(period, low):
    values = period * (2 * TIMES + sine(TIMES)[0])
    limits = 10 * period, 0.001 * period
    wrapped = differentiate(TIMES, (values - low) % period + low, *limits, wrap_period=period)
    plain = differentiate(TIMES, values, *limits)
    assert wrapped.velocity == pytest.approx(plain.velocity, abs=1e-9 * period)
    assert wrapped.error_bound == pytest.approx(plain.error_bound)
    assert (wrapped.status == plain.status).all()


@pytest.mark.parametrize(("gap", "bridged"), [(0.5, True), (4, False)])
def test_turns_in_a_gap_are_counted_only_if_the_interval_settles_them(gap, bridged):
    times = np.concatenate([TIMES, TIMES[-1] + gap + TIMES])
    estimates = differentiate(times, 20 * times % math.tau, 10, 0.001, wrap_period=math.tau)
    assert np.isfinite(estimates.error_bound[500]) == bridged
    assert (abs(estimates.velocity - 20) <= estimates.error_bound).all()
    assert "violated" not in estimates.status
    assert estimates.status[-1] == "certified"


@pytest.mark.parametrize("gaps", [[1, 0.2, 0.2], [4, 4, 0.3], [300]])
def test_gaps_in_a_row_make_no_spike_on_a_wrapping_value(gaps):
    times = np.cumsum([0.01] * 100 + gaps + [0.01] * 100)
    estimates = differentiate(times, 20 * times % math.tau, 10, 0.001, wrap_period=math.tau)
    assert abs(estimates.velocity[10:] - 20).max() < 0.4
    assert (abs(estimates.velocity - 20) <= estimates.error_bound).all()
    assert estimates.status[-1] == "certified"


def test_more_than_half_a_turn_a_step_is_followed_through_a_gap():
    times = np.cumsum([0.01] * 4100 + [3] + [0.01] * 100)
    values = np.where(times < 40, 5 * times**2, 400 * times - 8000)
    estimates = differentiate(times, values % math.tau, 10, 0.001, wrap_period=math.tau)
    assert estimates.velocity[-1] == pytest.approx(400, abs=0.4)


def test_samples_in_close_pairs_do_not_lock_a_wrapping_value_out():
    times = np.cumsum([0.01, 5e-6] * 100)
    status = differentiate(times, 2 * times % math.tau, 10, 0.001, wrap_period=math.tau).status
    assert (status[10::2] == "certified").all()


def test_turns_too_many_to_count_start_afresh():
    assert differentiate([0, 1], [0, 1e9], 1, 0, wrap_period=1e-300).status[1] == "starting"


def test_a_step_lost_in_the_rounding_of_its_times_makes_no_spike():
    estimates = differentiate([1.79e9, 1.79e9 + 1e-6], [0.001, -0.001], 10, 0.001)
    assert estimates.status[1] == "starting"
    assert abs(estimates.velocity[1]) < 0.01


class SummerTime(tzinfo):
    """Its clocks go on by an hour at 2:00."""

    def utcoffset(self, time):
        return timedelta(hours=time.hour > 1)


MILLISECONDS = np.arange(50) * 10
DATES = [datetime(2026, 3, 29, 1, 59, 59, 900_000) + timedelta(0, 0, 0, 10 * k) for k in range(50)]
DATED = {
    "datetime64[ns]": np.datetime64("2026-01-01", "ns") + MILLISECONDS.astype("m8[ms]"),
    "datetime64[ms]": MILLISECONDS.astype("M8[ms]"),
    "timedelta64": (1000 * MILLISECONDS).astype("m8[us]"),
    "datetime": DATES,
    "timedelta": [time - DATES[7] for time in DATES],
    "summer time": [time.replace(hour=2 * time.hour - 1, tzinfo=SummerTime()) for time in DATES],
}


@pytest.mark.parametrize("kind", DATED)
def test_dates_and_durations_are_read_as_times(kind):
    values = sine(MILLISECONDS / 1000)[0]
    expected = differentiate(MILLISECONDS / 1000, values, 10, 0.001).velocity.tolist()
    assert differentiate(DATED[kind], values, 10, 0.001).velocity.tolist() == expected
    update = Differentiator(10, 0.001).update
    assert [update(*row).velocity for row in zip(DATED[kind], values, strict=True)] == expected


def test_a_missing_or_incomparable_date_is_refused():
    with pytest.raises(InputError, match=r"row 0.*finite"):
        differentiate(np.array(["NaT", "2026-01-01"], dtype="M8[s]"), [0, 1])
    with pytest.raises(InputError, match="time zone on all or on none"):
        differentiate([DATES[0], DATES[1].replace(tzinfo=timezone.utc)], [0, 1])
    differentiator = Differentiator()
    with pytest.raises(InputError, match="finite"):
        differentiator.update(np.datetime64("NaT"), 0)
    assert differentiator.update(np.datetime64("2026-01-01"), 1).position == 1
