"""Fresh or silent: a node that is overloaded or frozen, on a made-up clock."""

import numpy as np
import pytest

from stdiff_ros.diagnostics.health import LEVEL_WARN
from support.feeder import MS, SECOND
from support.network import L, Network, Source

MIDDLEWARES = {
    "kilted": {"ids": True, "numbered": True},
    "jazzy": {"numbered": True},
    "cyclone": {},
    "no_info": {"recorded": True},
}
middlewares = pytest.mark.parametrize("middleware", MIDDLEWARES)


def burst(count):
    """That many messages, which all come at 1 s."""
    return Source(period=MS // 4, end=count * MS // 4, latency=lambda sent: SECOND - sent)


def assert_sound(found):
    assert found.outputs
    assert found.broken() == []
    counts = found.warnings(start=0)[-1].values
    assert [counts[key] for key in ("contradictions", "restarts", "dropped_future")] == ["0"] * 3


@pytest.mark.parametrize("load", [1.05, 2, 30])
def test_under_any_load_what_is_used_is_fresh(monkeypatch, load):
    found = Network(monkeypatch, Source(period=MS // 3), cost=int(load * MS / 3)).run(3)
    numbers = [sample.number for _, sample in found.used]
    ages = [now - sample.taken for now, sample in found.used]
    skipped = found.inbox.delivery().skipped
    assert skipped
    assert numbers == sorted(numbers)
    assert len(numbers) + skipped == numbers[-1]
    assert max(ages) <= 90 * MS
    assert (
        max(age for age, (now, _) in zip(ages, found.used, strict=True) if now > 2 * SECOND)
        <= 55 * MS
    )
    assert len(numbers) > 0.95 * 9000 / load


def test_a_burst_is_used_whole_if_it_is_little_work_even_if_the_machine_pauses(monkeypatch):
    pause = SECOND + MS, 2 * SECOND
    assert len(Network(monkeypatch, burst(1500), cost=MS // 50, frozen=pause).run(3).used) == 1500


@pytest.mark.parametrize("keeps_all", [False, True])
def test_at_rate_0_only_a_full_queue_loses_messages(monkeypatch, keeps_all):
    options = {"cost": 5 * MS, "rate": 0, "depth": 200, "keeps_all": keeps_all}
    assert len(Network(monkeypatch, burst(200), **options).run(3).used) == 200
    found = Network(monkeypatch, burst(210), **options).run(3)
    lost = 0 if keeps_all else 9  # The first is in use before the last ten are taken.
    assert (found.stream.drops["lost"], len(found.used)) == (lost, 210 - lost)
    assert [sample.number for _, sample in found.used[-200:]] == list(range(11, 211))


@pytest.mark.parametrize("rare", [1, 12])
def test_a_busy_publisher_does_not_crowd_out_rare_ones_whose_messages_are_as_long(
    monkeypatch, rare
):
    wheels = [Source(f"wheel_{k:02}", 200 * MS, start=k * MS) for k in range(rare)]
    found = Network(monkeypatch, Source("shoulder", MS // 3), *wheels, cost=3 * MS).run(2)
    assert found.inbox.delivery().skipped
    assert [found.stream.joints[wheel.name].samples for wheel in wheels] == [10] * rare


@middlewares
def test_an_overloaded_node_skips_input_and_stays_current(monkeypatch, middleware):
    found = Network(monkeypatch, Source(period=MS), cost=2 * MS, **MIDDLEWARES[middleware]).run(4)
    assert max(output.age - output.ahead for output in found.outputs) < 10 * MS
    assert max(found.bounds(start=1)) < 0.5 + 0.1 * L
    assert len(found.bounds(start=1, end=3)) == pytest.approx(100, abs=1)
    report = found.warnings()[-1]
    assert (report.level, report.cause) == (LEVEL_WARN, "overload")
    assert int(report.values["dropped_skipped"]) > 0
    assert report.values["dropped_lost"] == (
        "0" if "numbered" in MIDDLEWARES[middleware] else "unknown"
    )
    assert_sound(found)


@middlewares
def test_at_rate_0_overload_shows_as_a_backlog_and_not_as_silence(monkeypatch, middleware):
    options = {"cost": 8 * MS, "rate": 0, **MIDDLEWARES[middleware]}
    found = Network(monkeypatch, Source(period=4 * MS), **options).run(4)
    report = found.warnings()[-1]
    assert (report.level, report.cause) == (LEVEL_WARN, "backlog")
    assert (report.values["status"], report.values["dropped_skipped"]) == ("certified", "0")
    assert float(report.values["input_age"]) > 1
    assert_sound(found)


@middlewares
@pytest.mark.parametrize(("rate", "cause"), [(0, "backlog"), (50, "overload")])
def test_a_freeze_is_reported_and_breaks_nothing(monkeypatch, middleware, rate, cause):
    options = {"cost": MS, "frozen": (SECOND + 1, 3 * SECOND), **MIDDLEWARES[middleware]}
    found = Network(monkeypatch, Source(period=5 * MS), rate=rate, **options).run(5)
    assert max(float(report.values["input_age"]) for report in found.warnings()) > 1.9
    assert (LEVEL_WARN, cause) in {(each.level, each.cause) for each in found.warnings("/topic")}
    assert max(found.bounds(start=4)) < 1
    assert_sound(found)
    if rate:  # What waited must not go out under its old stamp, with its small bound.
        stamps = [o.now - o.age + o.ahead for o in found.outputs if o.bound < np.inf]
        assert np.diff(stamps).max() > 1.9 * SECOND
