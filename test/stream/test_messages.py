import math
import pickle

import pytest

from stdiff_ros.diagnostics.health import LEVEL_ERROR, LEVEL_OK, LEVEL_STALE, LEVEL_WARN
from stdiff_ros.transport.losses import LossCounter
from support.feeder import MS, SECOND, SPEED, Feeder


@pytest.mark.parametrize(("joints", "order"), [([], ["b", "a", "c"]), (["c", "a"], ["c", "a"])])
def test_joints_are_matched_by_name_in_a_stable_order(joints, order):
    feeder = Feeder(joints=joints)
    for names in [("b", "a"), ("a", "b")] * 20 + [("c", "a", "b"), ("b", "c", "a")] * 20:
        feeder.wait(10 * MS)
        feeder.send(feeder.stamp, names, [feeder.position + ord(name) for name in names])
    assert feeder.answers[-1].names == feeder.answers[-2].names == order
    assert feeder.ticker.tick(feeder.now).names == order
    assert feeder.drops() == {}
    for name in order:
        feeder.assert_sound(name)


def test_each_driver_keeps_its_own_time_and_goes_stale_alone():
    feeder = Feeder()
    for _ in range(100):
        feeder.run(1, ["a"])
        feeder.send(feeder.stamp - 30 * MS, ["b"])
    assert feeder.drops() == {}
    feeder.assert_sound("b")
    feeder.run(100, ["b"])
    tick = feeder.ticker.tick(feeder.now)
    assert (tick.names, tick.stale) == (["b"], ["a"])


@pytest.mark.parametrize("shift", [0, 3 * MS])
def test_two_publishers_that_disagree_are_named(shift):
    feeder = Feeder()
    feeder.publishers = 2
    for _ in range(300):
        feeder.run(1, ["a", "b"])
        feeder.send(feeder.stamp + shift, ["a"], [0.0])
    assert feeder.said("2 publishers") == {LEVEL_ERROR}
    assert max(abs(result.velocity) for result in feeder.results()) < SPEED + 0.4
    feeder.assert_sound("b")


@pytest.mark.parametrize("rival_period", [3, 10, 11, 23, 100])
def test_a_rival_publisher_at_any_rate_makes_no_spike(rival_period):
    feeder = Feeder()
    for millisecond in range(10_000):
        feeder.wait(MS)
        if millisecond % 10 == 0:
            feeder.send(feeder.stamp, positions=[0.0])
        if millisecond % rival_period == 2:
            feeder.send(feeder.stamp + 1000, positions=[1.0])
    assert max(abs(result.velocity) for result in feeder.results()) < 0.4


@pytest.mark.parametrize(
    ("names", "positions", "drops"),
    [
        (["a"], [], {"no_position": 1}),
        (["a", "b"], [9.0], {"unequal_arrays": 1}),
        (["a"], [9.0, 9.0], {"unequal_arrays": 1}),
        (["a", "a"], [9.0, 8.0], {"repeated_name": 2}),
        ([], [9.0], {"no_names": 1}),
        ([""], [9.0], {"no_names": 1}),
        *((["a"], [bad], {"not_finite": 1}) for bad in (math.nan, -math.inf, 1e308)),
    ],
)
def test_a_malformed_message_is_counted_and_changes_nothing(names, positions, drops):
    feeder, calm = Feeder(), Feeder()
    feeder.run(50)
    assert feeder.send(feeder.stamp + MS, names, positions) == []
    feeder.run(100)
    calm.run(150)
    assert feeder.results() == calm.results()
    assert feeder.drops() == drops
    counted = next(report.values for report in reversed(feeder.reports) if report.name == "a")
    assert {cause: int(counted[f"dropped_{cause}"]) for cause in drops} == drops


def test_other_joints_carry_on_beside_a_nan():
    feeder = Feeder()
    for _ in range(300):
        feeder.wait(10 * MS)
        feeder.send(feeder.stamp, ["b", "a"], [math.nan, feeder.position])
    feeder.assert_sound()
    assert LEVEL_STALE in feeder.said("NaN", "b")


@pytest.mark.parametrize(("period", "low"), [(math.tau, -math.pi), (math.tau, 0), (256.0, 0)])
def test_a_wrap_without_wrap_period_suggests_it(period, low):
    feeder = Feeder()
    for _ in range(300):
        feeder.wait(10 * MS)
        feeder.send(feeder.stamp, positions=[(feeder.position - 3) % period + low])
    assert feeder.said(f"set wrap_period to {period!r}") == {LEVEL_ERROR}
    assert max(abs(result.velocity - SPEED) for result in feeder.results()[20:]) < 0.4


def test_no_periodic_report_can_miss_a_short_alarm():
    feeder = Feeder()
    feeder.run(205)
    feeder.reports.clear()
    feeder.send(feeder.stamp + MS, positions=[0.0])
    feeder.run(1)
    assert [report.level for report in feeder.reports_on()] == [LEVEL_ERROR]
    assert "noise_bound of at least" in feeder.reports[0].message
    feeder.run(200)
    assert [report.level for report in feeder.reports_on()] == [LEVEL_ERROR, LEVEL_ERROR, LEVEL_OK]


@pytest.mark.parametrize("silence", [1100 * MS, 1400 * MS, 1700 * MS])
@pytest.mark.parametrize("pause", [0, SECOND], ids=["running", "node_paused"])
def test_staleness_does_not_hide_an_alarm(silence, pause):
    feeder = Feeder()
    feeder.run(100)
    feeder.wait(silence)
    feeder.run(5)
    feeder.send(feeder.stamp + MS, positions=[0.0])
    feeder.now += pause
    feeder.wait(50 * MS)
    assert feeder.said("noise_bound of at least") == {LEVEL_ERROR}
    assert feeder.report().values["status"] == ("stale" if pause else "violated")
    feeder.wait(1300 * MS)
    assert feeder.report().level == LEVEL_STALE


def test_a_listed_joint_that_never_comes_is_named():
    feeder = Feeder(joints=["a", "elbw"])
    feeder.run(350, ["a", "elbow"])
    assert feeder.said("'elbw' was never seen", "elbw") >= {LEVEL_STALE}
    assert feeder.said("the topic has: a, elbow", "elbw")


def test_names_beyond_the_limit_are_refused_in_bounded_memory():
    feeder, sizes = Feeder(), []
    for count in range(6400):
        feeder.send(SECOND + count, [f"joint_{count:05}"])
        if count in (3199, 6399):
            sizes.append(len(pickle.dumps(feeder.stream)))
    assert len(feeder.stream.joints) == 1024
    assert feeder.drops() == {"too_many_joints": 6400 - 1024}
    assert sizes[1] <= 1.01 * sizes[0]
    feeder.wait(MS)
    assert feeder.said("limit of 1024 joints", "/topic") == {LEVEL_WARN}


@pytest.mark.parametrize(
    ("publishers", "numbers", "lost"),
    [(1, [7, 8, 9], 0), (1, [7, 8, 12], 3), (2, [7, 90, 8, 91, 10, 92], 1), (1, [7, 8, 1, 2], 0)],
)
def test_lost_messages_are_counted_from_sequence_numbers(publishers, numbers, lost):
    assert sum(map(LossCounter(lambda: publishers).lost_before, numbers)) == lost
