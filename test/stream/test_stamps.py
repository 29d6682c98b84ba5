import itertools
import math

import numpy as np
import pytest

from stdiff_ros.config.config import make_config
from stdiff_ros.core.settings import ESTIMATORS
from stdiff_ros.diagnostics.health import LEVEL_ERROR, LEVEL_OK, LEVEL_STALE, LEVEL_WARN
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.simtime import SimulatedStopwatch
from support.feeder import EPOCH, MS, SECOND, SPEED, Feeder

DAY = 86400 * SECOND


@pytest.fixture
def feeder():
    made = Feeder()
    made.run(300)
    return made


@pytest.mark.parametrize(
    ("shift", "cause"), [(0, "duplicate"), (-25 * MS, "late"), (DAY, "future")]
)
def test_one_wrong_stamp_is_dropped_and_counted_without_a_reset(feeder, shift, cause):
    for _ in range(5):
        assert feeder.send(feeder.stamp + shift) == []
        feeder.run(30)
    assert feeder.drops() == {cause: 5}
    assert [result.status for result in feeder.results()[300:]] == ["certified"] * 150
    assert feeder.report().values[f"dropped_{cause}"] != "0"
    feeder.assert_sound()


def test_a_first_stamp_a_day_ahead_locks_nothing_out():
    feeder = Feeder()
    feeder.send(EPOCH + DAY)
    feeder.run(100)
    assert len(feeder.answers) == 99
    feeder.assert_sound()


def test_without_stamps_transport_time_is_used_with_a_warning():
    feeder = Feeder()
    for _ in range(200):
        feeder.wait(10 * MS)
        assert feeder.send(None)[0].stamp == EPOCH + feeder.now
    assert feeder.said("transport time") == {LEVEL_WARN}
    feeder.assert_sound()


@pytest.mark.parametrize("straggler_after", [None, 1, 2, 3, 10])
@pytest.mark.parametrize("jump", [2 * SECOND, 1000 * SECOND])
def test_a_jump_back_starts_afresh_within_three_samples(feeder, jump, straggler_after):
    old_stamp, old_position = feeder.stamp + 10 * MS, feeder.position + SPEED / 100
    feeder.offset -= jump
    stamps = []
    for count in range(1, 101):
        feeder.run(1)
        stamps.append(feeder.stamp)
        if count == straggler_after:
            feeder.send(old_stamp, positions=[old_position])
    assert [answer.stamp for answer in feeder.answers[-98:]] == stamps[2:]
    assert feeder.stream.joints["a"].restarts == 1
    feeder.assert_sound()


def test_a_lasting_leap_ahead_is_followed(feeder):
    feeder.offset += DAY
    feeder.run(100)
    assert len(feeder.answers) == 400
    assert feeder.status() == "certified"


@pytest.mark.parametrize("offset", [EPOCH + 7 * SECOND, EPOCH - 3650 * DAY, 0])
def test_the_sensors_clock_may_be_far_off(offset):
    feeder = Feeder()
    feeder.offset = offset
    feeder.run(300)
    assert feeder.report().level == LEVEL_OK
    assert feeder.ticker.tick(feeder.now + MS).stamp == feeder.stamp + MS
    feeder.assert_sound()


def test_a_burst_is_used_whole(feeder):
    feeder.wait(300 * MS)
    for back in range(29, -1, -1):
        feeder.send(feeder.stamp - back * 10 * MS, positions=[feeder.position - back * SPEED / 100])
    assert len(feeder.answers) == 330
    feeder.assert_sound()


def test_a_silent_joint_is_stale_and_the_bound_after_it_is_valid(feeder):
    feeder.wait(4 * SECOND)
    assert feeder.said("No sample for more than 0.5 s") == {LEVEL_STALE}
    tick = feeder.ticker.tick(feeder.now)
    assert (tick.velocities, tick.stale) == ([], ["a"])
    start = feeder.stamp, feeder.position + 5  # It sped up and slowed down again: 13 rad in all.
    for count in range(50):
        feeder.send(start[0] + count * 10 * MS, positions=[start[1] + count * SPEED / 100])
    assert len(feeder.answers) == 350
    assert all(abs(r.velocity - SPEED) <= r.error_bound < np.inf for r in feeder.results()[300:])
    assert feeder.results()[-1].error_bound < 0.34


def test_sample_period_removes_jitter_and_keeps_a_lost_step():
    rng = np.random.default_rng(0)
    exact, plain = (Feeder(noise_bound=1e-6, sample_period=period) for period in (0.008, 0))
    for count, feeder in itertools.product(range(1000), (exact, plain)):
        feeder.wait(8 * MS)
        if count % 100 != 50:
            feeder.send(feeder.stamp + int(rng.uniform(-0.2, 0.2) * MS))
    assert [result.velocity for result in exact.results()[10:]] == pytest.approx(
        [SPEED] * 980, abs=0.01
    )
    assert exact.results()[-1].velocity == pytest.approx(SPEED)
    exact.assert_sound()
    assert plain.stream.joints["a"].pipeline.contradictions


def test_a_wrong_sample_period_is_an_error():
    feeder = Feeder(sample_period=0.009)
    feeder.run(500)
    assert feeder.said("sample_period") == {LEVEL_ERROR}
    assert feeder.report().level == LEVEL_ERROR


@pytest.mark.parametrize("tick_step", [7 * MS, 33 * MS])
def test_each_ticks_bound_holds_at_its_stamp(tick_step):
    feeder, rng, ticks = Feeder(noise_bound=0), np.random.default_rng(0), []
    for _ in range(3000):
        feeder.wait(MS)
        for name, period in (("a", 10 * MS), ("b", 40 * MS)):
            if feeder.now % period == 0:
                taken = feeder.now - int(rng.integers(8 * MS))
                feeder.send(EPOCH + taken, [name], [5 * (taken / SECOND) ** 2])
        if feeder.now % tick_step == 0 and (tick := feeder.ticker.tick(feeder.now)):
            ticks.append(tick)
    assert (np.diff([tick.stamp for tick in ticks]) > 0).all()
    ratios = [
        abs(velocity - 10 * (tick.stamp - EPOCH) / SECOND) / bound
        for tick in ticks
        for velocity, bound in zip(tick.velocities, tick.bounds, strict=True)
    ]
    assert 0.99 < max(ratios) <= 1


def test_simulated_time_never_runs_backwards_and_stands_still_in_a_pause():
    stopwatch, seen = SimulatedStopwatch(), []
    for reading in (1000, 1010, 1020, 1020, 1020, 5, 15, 25):
        stopwatch.read(reading)
        seen.append((stopwatch.now, stopwatch.arrival))
    assert seen == [(0, 0), (0, 10), (10, 20), (10, 20), (10, 20), (10, 20), (20, 30), (30, 40)]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_samples_that_come_again_do_not_drop_the_velocity(estimator):
    feeder = Feeder(estimator=estimator)
    feeder.run(100)
    for back in (3, 2, 1):
        feeder.send(feeder.stamp - back * 10 * MS, positions=[feeder.position - back * SPEED / 100])
    feeder.run(50)
    feeder.assert_sound()


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("jump", [200 * MS, SECOND, DAY])
def test_a_step_of_the_clock_is_reported_and_keeps_the_velocity(jump, estimator):
    feeder = Feeder(estimator=estimator)
    feeder.run(150)
    feeder.offset += jump
    feeder.run(150)
    assert feeder.said("clock stepped forward") == {LEVEL_WARN}
    assert (feeder.report().values["clock_steps"], len(feeder.answers)) == ("1", 300)
    feeder.assert_sound()


def test_a_gap_in_a_backlog_is_no_step_of_the_clock(feeder):
    for count in range(200, 300):
        feeder.send(
            feeder.stamp + count * 10 * MS, positions=[feeder.position + count * SPEED / 100]
        )
    assert feeder.stream.joints["a"].restarts == 0
    assert all(result.error_bound < np.inf for result in feeder.results()[1:])
    feeder.assert_sound()


def test_a_year_of_samples_keeps_its_bound():
    """Nanoseconds since the first sample outgrow a float after 104 days."""
    feeder = Feeder(max_acceleration=1e-3, noise_bound=0, timeout=1e9)
    feeder.send(EPOCH, positions=[0.0])
    for count in range(50):
        feeder.now = 365 * DAY + count * (10 * MS + 1)
        feeder.send(feeder.stamp, positions=[count * (10 * MS + 1) * 1e-6])
    assert "violated" not in {result.status for result in feeder.results()}
    assert all(abs(r.velocity - 1000) <= r.error_bound < 1 for r in feeder.results()[-20:])


@pytest.mark.parametrize("jitter", [0, 0.1])
@pytest.mark.parametrize("period", [0.007, 0.009, 0.0095, 0.00992, 0.01, 0.01005, 0.012])
def test_the_bound_covers_the_misfit_of_sample_period(period, jitter):
    feeder = Feeder(max_acceleration=2, noise_bound=1e-4, sample_period=period)
    rng = np.random.default_rng(0)
    for count in range(1000):
        feeder.wait(10 * MS)
        feeder.send(
            feeder.stamp + int(rng.uniform(-jitter, jitter) * 10 * MS), positions=[count / 5]
        )
    assert all(abs(r.velocity - 20) <= r.error_bound for r in feeder.results())
    fits = abs(period / 0.01 - 1) < 0.01
    assert feeder.results()[-1].error_bound < 0.3 if fits else feeder.status() == "violated"
    level = LEVEL_OK if period == 0.01 else LEVEL_WARN if fits else LEVEL_ERROR
    assert feeder.report().level == level  # The misfit of one that fits makes the bound exceed B.


def test_a_sensor_that_changes_its_pace_is_noticed():
    feeder = Feeder(sample_period=0.01)
    feeder.run(3000)
    feeder.run(60, step=10_500_000)
    assert feeder.said("1.050 times sample_period") == {LEVEL_ERROR}


@pytest.mark.parametrize(("steps", "jump"), [([3, 17], 5000), ([17, 3], 5000), ([100], 500)])
def test_a_step_of_the_clock_is_seen_in_uneven_or_slow_samples(steps, jump):
    feeder = Feeder()
    for count, step in enumerate(steps * 60):
        feeder.offset += jump * MS * (count == 31)
        feeder.run(1, step=step * MS)
    assert feeder.stream.joints["a"].clock_steps == 1
    feeder.assert_sound()


def test_old_samples_that_come_again_do_not_miscount_turns():
    feeder = Feeder(wrap_period=math.tau)
    for count in [*range(100), 78, 79, 80, *range(100, 150)]:
        feeder.now = max(feeder.now, count * 10 * MS)
        feeder.send(EPOCH + count * 10 * MS, positions=[count / 5 % math.tau])
    assert all(r.lower <= 20 <= r.upper and r.status != "violated" for r in feeder.results())


@pytest.mark.parametrize("share", [0.1, 0.03])
def test_a_right_sample_period_fits_though_most_readings_are_missing(share):
    feeder, rng = Feeder(sample_period=0.001), np.random.default_rng(0)
    for step in rng.geometric(share, 1000).tolist():
        feeder.wait(step * MS)
        feeder.send(feeder.stamp + int(rng.uniform(-0.2, 0.2) * MS))
    feeder.assert_sound()
    assert np.median([result.error_bound for result in feeder.results()[500:]]) < 0.35


@pytest.mark.parametrize("ratio", [0.1, 2.5])
def test_a_sample_period_that_is_far_off_is_told_by_how_much(ratio):
    feeder = Feeder(sample_period=0.01 / ratio)
    feeder.run(500)
    assert f"{ratio:.3f} times sample_period" in feeder.report().message


@pytest.mark.parametrize("seed", range(24))
def test_certified_means_a_bound_within_b_for_the_sensors_ordinary_steps(seed):
    """A dropout is no ordinary step. Nor may the doubt of `sample_period` pass for certified."""
    rng = np.random.default_rng(seed)
    step, speed = int(rng.choice([1, 4, 20])) * MS, rng.choice([0, 2, 100])
    period = step / SECOND * rng.choice([1, 1.002]) * (seed % 2)
    feeder, time = Feeder(sample_period=period, estimator=ESTIMATORS[seed // 2 % 2]), 0
    for count in range(1000):
        time += step * int(rng.choice([2, 30, 2000]) if count % 97 == 96 else 1)
        feeder.now, jitter = time, int(rng.uniform(-0.1, 0.1) * period * SECOND)
        position = speed * time / SECOND + math.sin(3 * time / SECOND)
        feeder.send(feeder.stamp + jitter, positions=[round(position, 3)])
    bounds = [r.error_bound for r in feeder.results() if r.status == "certified"]
    assert max(bounds, default=0) <= 1.001 * (2 * math.sqrt(2 * 0.001 * 10) + 5 * step / SECOND)
    assert period or len(bounds) > 700


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("speed", [0.5, 2, -40])
def test_a_sink_sees_the_steps_of_the_clock_that_any_estimator_does(timed, speed):
    """Whatever L and N are, too: `tune` does not know them yet."""
    times, found = [], []
    sunk = Stream(
        make_config({"max_acceleration": 1, "noise_bound": 0}), lambda *got: times.append(got[1])
    )
    for stream in [sunk, *(Feeder(estimator=estimator).stream for estimator in ESTIMATORS)]:
        for count in [*range(200), *range(250, 400)]:  # A step at 100, and then a gap.
            stamp, arrival = EPOCH + count * 10 * MS + 400 * MS * (count >= 100), count * 10 * MS
            stream.feed(
                Message(stamp, 0, ["a"], [speed * count / 100], arrival=arrival if timed else None)
            )
        found.append(stream.joints["a"].clock_steps)
    assert found == [1, 1, 1]
    assert [place for place, time in enumerate(times) if not time] == [0, 100]


@pytest.mark.parametrize("braking", [0.5, 2, 8])
@pytest.mark.parametrize("end", [0.1, 0.5, 0.9])
def test_a_table_that_is_silent_while_the_wheel_rests_has_no_step_of_the_clock(braking, end):
    """A row for each count. The wheel stops `end` counts after the last, and later starts again."""
    stream, counts = Feeder().stream, np.arange(-200, 200)
    to_rest = np.sqrt(2 * abs(counts + 1 - end) * 0.004 / braking)
    for count, time in zip(counts, np.where(counts < 0, 10 - to_rest, 15 + to_rest), strict=True):
        stream.feed(Message(round(time * SECOND), 0, ["a"], [count * 0.004]))
    assert stream.joints["a"].clock_steps == 0
