"""The stream and its diagnostics, with no L and no N."""

import math

import pytest

from stdiff_ros import SettingsError
from stdiff_ros.config.config import make_config
from stdiff_ros.diagnostics.health import LEVEL_OK, LEVEL_STALE, LEVEL_WARN
from support.feeder import MS, NO_LIMITS, SECOND, SPEED, Feeder


def test_the_level_is_ok_and_a_tick_has_an_infinite_bound():
    feeder = Feeder(**NO_LIMITS, scale=-2)
    feeder.run(150)
    assert (feeder.report().level, feeder.report().values["status"]) == (LEVEL_OK, "uncertified")
    (tick,) = feeder.ticker.tick(feeder.now + 5 * MS).results
    assert (tick.velocity, tick.error_bound) == (pytest.approx(-2 * SPEED), math.inf)
    assert 0 <= tick.stddev < 0.1


def test_silent_and_frozen_input_is_still_reported():
    feeder = Feeder(**NO_LIMITS)
    feeder.run(300)
    stamp = feeder.stamp
    for _ in range(150):
        feeder.wait(10 * MS)
        feeder.send(stamp, positions=[6.0])
    assert feeder.report().level >= LEVEL_WARN and "same stamp" in feeder.report().message
    feeder.wait(3 * SECOND)
    assert feeder.report().level == LEVEL_STALE


@pytest.mark.parametrize("wrap_period", [0, 1])
def test_setting_both_limits_starts_the_certifier(wrap_period):
    feeder = Feeder(**NO_LIMITS, wrap_period=wrap_period)
    for change in ({}, {"max_acceleration": 10}, {"noise_bound": 0.001}):
        feeder.change(**change)
        feeder.follow(100, lambda time: SPEED * time % (wrap_period or math.inf))
    results = feeder.results()
    assert {each.status for each in results[:200]} == {"uncertified"}
    assert results[-1].status == "certified"
    assert results[-1].position == pytest.approx(feeder.position, abs=0.01)
    assert all(abs(r.velocity - SPEED) <= min(r.error_bound, 0.1) for r in results[5:])


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"max_acceleration": 1}, "no noise_bound"),
        ({"joint.a.noise_bound": 1}, "no max_acceleration"),
        ({"estimator": "super_twisting"}, "super_twisting"),
        ({"joint.a.lambda2": 2}, "lambda2"),
        ({"max_error_bound": 1}, "max_error_bound needs"),
    ],
)
def test_a_mistake_does_not_pass_for_no_limits(parameters, words):
    with pytest.raises(SettingsError, match=words):
        make_config(parameters)
