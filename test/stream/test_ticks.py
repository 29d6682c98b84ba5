"""What goes out at a fixed rate."""

import math

import numpy as np
import pytest

from stdiff_ros.config.describe import describe
from stdiff_ros.core.settings import ESTIMATORS
from stdiff_ros.diagnostics.health import LEVEL_ERROR, LEVEL_OK, LEVEL_WARN
from stdiff_ros.stream.message import Message
from support.feeder import EPOCH, MS, SECOND, Feeder
from support.motion import sine

both = pytest.mark.parametrize("estimator", ESTIMATORS)


def ticks_on_a_sine(feeder, count, step, before_tick=lambda _: None):
    """(error, bound) of five ticks for each sample."""
    found = []
    for number in range(count):
        feeder.follow(1, lambda time: float(sine(time)[0]), step)
        before_tick(number)
        for fifth in range(5):
            tick = feeder.ticker.tick(feeder.now + fifth * step // 5)
            truth = sine((tick.stamp - EPOCH) / SECOND)[1]
            found.append((abs(tick.velocities[0] - truth), tick.bounds[0]))
    return np.array(found[100:]).reshape(-1, 5, 2).transpose(2, 1, 0)


def test_an_adaptive_velocity_is_carried_to_the_tick_inside_its_bound():
    errors, bounds = ticks_on_a_sine(Feeder(estimator="adaptive"), 200, 40 * MS)
    assert (errors <= bounds).all()
    assert errors[4].mean() < 0.07  # Held for these 32 ms, it would be off by 0.18.


@pytest.mark.parametrize("dropout", [0, 400 * MS])
def test_in_a_silence_a_velocity_is_carried_for_one_usual_step(dropout):
    def braking(time):
        return 8 * time - 4 * time**2

    feeder = Feeder(estimator="adaptive")
    feeder.follow(50, braking)
    feeder.wait(dropout)
    feeder.follow(4, braking)
    last = feeder.results()[-1]
    assert last.acceleration < -4
    for silence in range(10 * MS, 500 * MS, 10 * MS):
        tick = feeder.ticker.tick(feeder.now + silence)
        assert tick.velocities[0] == pytest.approx(last.velocity + last.acceleration * 0.01)
        for acceleration in (-10, 10):  # Whatever the joint has done since.
            truth = 8 - 8 * feeder.now / SECOND + acceleration * silence / SECOND
            assert abs(tick.velocities[0] - truth) <= tick.bounds[0]


@both
def test_the_log_names_a_bound_that_no_tick_exceeds(estimator):
    feeder = Feeder(estimator=estimator)
    (line,) = describe(feeder.stream.config)
    expected = float(line.rstrip(".").rpartition(" ")[2])
    _, bounds = ticks_on_a_sine(feeder, 600, 10 * MS)
    assert 0.7 * expected < bounds.max() <= expected


def test_a_live_switch_of_the_estimator_makes_no_spike_and_keeps_the_bound():
    feeder = Feeder()
    errors, bounds = ticks_on_a_sine(
        feeder, 600, 5 * MS, lambda number: feeder.change(estimator=ESTIMATORS[number // 37 % 2])
    )
    assert (errors <= bounds).all()
    assert bounds.max() < 0.39
    assert abs(np.diff([result.velocity for result in feeder.results()[20:]])).max() < 0.2
    assert {math.isnan(result.acceleration) for result in feeder.results()[20:]} == {True, False}


@both
def test_the_bound_stays_finite_through_any_order_of_live_changes(estimator):
    feeder, rng = Feeder(estimator=estimator), np.random.default_rng(0)

    def change(_):
        feeder.change(max_acceleration=rng.uniform(9, 20))
        feeder.change(noise_bound=rng.uniform(5e-4, 2e-3))

    errors, bounds = ticks_on_a_sine(feeder, 200, 100 * MS, change)
    assert (errors <= bounds).all()
    assert bounds.max() < 8


def test_a_raised_limit_holds_for_the_past_too():
    """The samples are 0.004 off, which N = 0.001 does not allow, and which looks like a speed."""
    feeder = Feeder()
    feeder.follow(3, lambda time: 0.4 * (time - 0.02))
    assert feeder.results()[-1].lower > 0
    feeder.change(noise_bound=0.004)
    result = feeder.stream.joints["a"].pipeline
    assert (result.lower, result.upper) == pytest.approx((-0.1, 0.9))
    assert result.error_bound == pytest.approx(0.9 - result.velocity)


@both
@pytest.mark.parametrize("phase", range(10))
def test_an_alarm_between_two_ticks_shows_on_the_next(phase, estimator):
    feeder, bounds = Feeder(max_acceleration=15, noise_bound=1e-4, estimator=estimator), []
    for count in range(300):
        feeder.follow(1, lambda time: 3 * time + (time > 0.2), MS)
        if count > 100 and count % 10 == phase:
            bounds += feeder.ticker.tick(feeder.now).bounds
    assert 1 <= bounds.count(math.inf) <= 2


@both
def test_a_scalars_bound_holds_when_it_is_published(estimator):
    feeder = Feeder(noise_bound=1e-5, input_type="float64", estimator=estimator)
    for count in range(500):
        feeder.wait(MS)
        feeder.send(feeder.stamp - 20 * MS, (), [5 * (feeder.now / SECOND - 0.02) ** 2], 20 * MS)
        tick = feeder.ticker.tick(feeder.now)
        assert (
            count < 50 or abs(tick.velocities[0] - 10 * feeder.now / SECOND) <= tick.bounds[0] < 1
        )


@pytest.mark.parametrize(("lag", "level"), [(5, LEVEL_OK), (400, LEVEL_WARN), (47_000, LEVEL_WARN)])
def test_two_clocks_are_named_and_diagnostics_show_the_published_bound(lag, level):
    feeder = Feeder()
    for _ in range(350):
        feeder.run(1)
        feeder.send(feeder.stamp - lag * MS, ["b"])
        tick = feeder.ticker.tick(feeder.now)
    report = feeder.report("b")
    assert (feeder.report("a").level, report.level) == (LEVEL_OK, level)
    assert (f"{lag / 1000:g} s behind that of 'a'" in report.message) == (level == LEVEL_WARN)
    assert float(report.values["error_bound"]) == pytest.approx(tick.bounds[1])
    assert tick.positions[1] == pytest.approx(feeder.position, abs=0.011)


def test_max_error_bound_is_an_error_once_the_joint_has_started():
    feeder = Feeder(max_error_bound=0.5, rate=0, **{"joint.b.max_error_bound": 0})
    feeder.run(250, ["a", "b"])
    assert max(report.level for report in feeder.reports_on("a")) < LEVEL_ERROR
    feeder.run(1, ["a", "b"], step=200 * MS)
    feeder.run(5, ["a", "b"])
    assert feeder.said("max_error_bound is 0.5") == {LEVEL_ERROR}
    assert max(report.level for report in feeder.reports_on("b")) < LEVEL_ERROR
    feeder.run(250, ["a", "b"])
    assert feeder.report().level == LEVEL_OK
    feeder.change(max_error_bound=0.1)
    feeder.run(5, ["a", "b"])
    assert feeder.report().level == LEVEL_ERROR


def test_max_error_bound_judges_the_bound_of_the_tick():
    feeder = Feeder(max_error_bound=0.5)
    feeder.run(100)
    feeder.wait(100 * MS)
    assert feeder.report().level < LEVEL_ERROR
    feeder.ticker.tick(feeder.now)
    feeder.wait(MS)
    assert feeder.report().level == LEVEL_ERROR


@pytest.mark.parametrize("input_type", ["joint_state", "float64"])
@pytest.mark.parametrize("after_gap", [1, 100], ids=["at_the_end", "in_the_middle"])
def test_max_error_bound_counts_each_bound_once_even_if_its_sample_was_held(input_type, after_gap):
    stream, answers = Feeder(max_error_bound=3, input_type=input_type).stream, []
    now = 0 if input_type == "float64" else None
    for count in [*range(100), *range(2100, 2100 + after_gap)]:
        answers += stream.feed(Message(EPOCH + count * MS, 0, ["value"], [0.0]), now)
    answers += stream.finish(trust=True)
    wide = [answer.bounds[0] for answer in answers[50:] if answer.bounds[0] > 3]
    published = stream.joints["value"].published
    assert (published.excesses, published.last_excess) == (len(wide), wide[-1])
