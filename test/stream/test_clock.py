"""A seeded family of publishers: offsets, paces, drift, jitter, batches, steps, stalls, pairs."""

import math
import random
import re
from dataclasses import replace

import pytest

from stdiff_ros.core.settings import ESTIMATORS
from stdiff_ros.diagnostics.health import LEVEL_ERROR, LEVEL_OK, LEVEL_WARN
from support.feeder import EPOCH, MS, SECOND, Feeder
from support.network import Network, Source, motion

DAY = 86400 * SECOND
FAULT = 4 * SECOND
seeds = pytest.mark.parametrize("seed", range(12))


@pytest.fixture
def rng(seed):
    return random.Random(seed)


@pytest.fixture
def network(monkeypatch, rng):
    def make(*sources, **options):
        chosen = {"ids": rng.random() < 0.5, "estimator": rng.choice(ESTIMATORS)}
        return Network(monkeypatch, *sources, **chosen | options)

    return make


def healthy(rng, **changes):
    period = rng.choice([4, 10, 20, 50, 100]) * MS
    delay, jitter = rng.choice([0, 2, 30]) * MS, rng.choice([0, 1, 10, 40]) * MS
    source = Source(
        period=period,
        offset=rng.choice([1, EPOCH, EPOCH + 47 * SECOND]),
        date=EPOCH + rng.choice([0, -47 * SECOND, DAY]),
        drift=rng.uniform(-5e-4, 5e-4),
        batch=rng.choice([1, 1, max(1, 40 * MS // period)]),
        latency=lambda _: delay + round(jitter * rng.random()),
        start=rng.randrange(period),
    )
    return replace(source, **changes)


def congested(source, rng, lost):
    """From `FAULT` on, the link holds messages up, by up to 2 s. Then it clears, or loses them."""
    usual, growth = source.latency, rng.choice([0.5, 1, 10])
    end = FAULT + 3 * SECOND // 2

    def latency(sent):
        if FAULT <= sent < end:
            return usual(sent) + min(2 * SECOND, round(growth * (sent - FAULT)))
        return None if lost and end <= sent < end + 3 * SECOND // 2 else usual(sent)

    return replace(source, latency=latency)


@seeds
def test_a_healthy_publisher_gets_no_warning(network, rng):
    found = network(healthy(rng), recorded=rng.random() < 0.3).run(9)
    assert found.warnings() == found.warnings("/topic") == found.broken() == []
    assert max(found.bounds()) < 4


@seeds
def test_two_publishers_on_machines_apart_get_no_warning_if_their_stamps_agree(network, rng):
    same = {"offset": EPOCH, "drift": 0, "batch": 1, "latency": lambda _: rng.randrange(5 * MS)}
    found = network(healthy(rng, **same), healthy(rng, name="b", **same)).run(7)
    assert found.warnings() == found.warnings("b") == found.warnings("/topic") == []
    assert found.broken() == []


@seeds
def test_another_pace_is_named_and_followed(network, rng, seed):
    pace = [0.001, 0.1, 0.5, 2, 5, 1000][seed % 6]
    source = healthy(rng, pace=pace, period=20 * MS, batch=1)
    found = network(source).run(7)
    assert found.broken() == []
    assert found.stream.joints["a"].restarts == 0
    said = found.warnings(start=4)
    assert [report.level for report in said] == [LEVEL_WARN] * 3
    for report in said:
        assert "use_sim_time" in report.message
        ratio = float(re.search(r"they run (\S+) times as fast", report.message)[1])
        assert ratio == pytest.approx(pace, rel=0.1)
    # No output is stamped ahead of the sensor's clock.
    late = [output for output in found.outputs if output.now > 6 * SECOND]
    assert pace < 0.01 or all(output.ahead <= 1.1 * pace * output.age + MS for output in late)


@seeds
@pytest.mark.parametrize("size", [-DAY, -SECOND, 400 * MS, 2 * SECOND, DAY])
def test_a_step_of_the_clock_starts_afresh_and_breaks_no_bound(network, rng, size):
    source = healthy(rng, offset=EPOCH, step=(FAULT, size))
    found = network(source, recorded=rng.random() < 0.3).run(7)
    joint = found.stream.joints["a"]
    assert (joint.clock_steps, joint.jumps_back) == (size > 0, size < 0)
    assert joint.pipeline.contradictions == joint.rivals.disputes == 0
    assert found.broken() == found.warnings(start=6.5) == []


@pytest.mark.parametrize("pace", [0.1, 0.5, 3])
def test_a_step_is_seen_at_any_pace(monkeypatch, pace):
    found = Network(monkeypatch, Source(pace=pace, step=(7 * SECOND, SECOND))).run(8)
    assert (found.stream.joints["a"].clock_steps, found.broken()) == (1, [])


@seeds
@pytest.mark.parametrize("moving", [True, False])
def test_a_stalled_link_is_no_step_of_the_clock(network, rng, moving):
    source = congested(healthy(rng), rng, lost=True)
    source = source if moving else replace(source, position=lambda _: 2.0)
    found = network(source, recorded=True).run(9)
    assert found.stream.joints["a"].restarts == 0
    assert not moving or found.broken() == []


@seeds
@pytest.mark.parametrize("lost", [True, False])
def test_input_that_is_held_up_is_stale_also_beside_another_publisher(network, rng, lost):
    arm = congested(healthy(rng), rng, lost)
    found = network(arm, healthy(rng, name="b", offset=arm.offset)).run(10)
    old = [o.bound for o in found.outputs if o.name == "a" and o.age > 550 * MS]
    assert set(old) == {math.inf}
    assert "stale" in {report.values["status"] for report in found.warnings()}
    assert max(found.bounds("b") + found.bounds("a", start=9)) < math.inf
    assert found.broken() == []


def rival(rng, source, **changes):
    apart = rng.choice([-DAY, -SECOND, -150 * MS, 150 * MS, SECOND, DAY])
    period = rng.choice([7, 33, 100, 500]) * MS
    changes |= {"period": period, "batch": 1, "start": SECOND}
    return healthy(rng, offset=source.offset + apart, **changes)


@pytest.mark.parametrize("seed", range(20))
def test_a_rival_on_another_clock_makes_the_bound_infinite_until_it_stops(network, rng):
    source = healthy(rng, offset=EPOCH)
    found = network(source, rival(rng, source, position=lambda _: 0.0, end=5 * SECOND)).run(17)
    assert set(found.bounds(start=2.7, end=5)) == {math.inf}
    for report in found.warnings(start=3, end=5):
        assert report.level == LEVEL_ERROR
        assert "2 publishers are on /topic (/one, /other)" in report.message
    assert max(found.bounds(start=12)) < math.inf
    # The rival's readings that were set aside count for ten seconds.
    assert {report.cause for report in found.warnings(start=12)} <= {"set_aside"}
    assert found.warnings(start=16) == []


@pytest.mark.parametrize(("period", "behind"), [(10, 10), (20, 30), (50, 30)])
def test_a_fast_rival_just_behind_cannot_end_each_alarm_by_a_restart(monkeypatch, period, behind):
    zeros = Source(period=7 * MS, offset=EPOCH - behind * MS, position=lambda _: 0.0, start=SECOND)
    found = Network(monkeypatch, Source(period=period * MS), zeros).run(4)
    assert [output for output in found.broken() if output.now > 1.5 * SECOND] == []


@pytest.mark.parametrize(("period", "zeros", "behind"), [(20, 2, 30), (100, 10, 150), (50, 10, 80)])
def test_a_rivals_leaps_are_no_staircase(period, zeros, behind):
    feeder = Feeder(estimator="adaptive")
    for millisecond in range(1, 8000):
        feeder.now = millisecond * MS
        if millisecond % period == 0:
            feeder.send(feeder.stamp)
        if millisecond > 1000 and millisecond % zeros == 1:
            feeder.send(feeder.stamp - behind * MS, positions=[0.0])
    assert max(abs(result.velocity) for result in feeder.results()) < 3


def test_a_rival_with_the_same_stamps_is_found_too():
    feeder = Feeder()
    for _ in range(300):
        feeder.follow(1, lambda _: 0.0)
        feeder.send(feeder.stamp)
    assert {result.error_bound for result in feeder.results()[30:]} == {math.inf}
    assert feeder.said("its stamps keep repeating") == {LEVEL_ERROR}


@pytest.mark.parametrize("samples_a_stamp", [2, 3, 10])
def test_a_coarse_clock_is_no_rival_even_in_an_alarm(samples_a_stamp):
    feeder = Feeder()
    for count in range(3000):
        feeder.wait(2 * MS)
        stamp = EPOCH + count // samples_a_stamp * samples_a_stamp * 2 * MS
        feeder.send(stamp, positions=[math.sin(count / 100)])
    joint = feeder.stream.joints["a"]
    assert joint.pipeline.contradictions > joint.rivals.disputes == 0


def test_a_coarse_clock_is_no_rival_when_a_joint_starts_and_stops():
    feeder = Feeder()
    for count in range(400):
        feeder.wait(50 * MS)
        cycles, phase = divmod(count, 20)
        moved = cycles + (1 - math.cos(math.pi * min(phase / 8, 1))) / 2
        feeder.send(EPOCH + count // 2 * 100 * MS, positions=[0.3 * moved])
    joint = feeder.stream.joints["a"]
    assert (joint.pipeline.contradictions, joint.rivals.disputes) == (0, 0)


def test_a_message_that_comes_twice_hides_no_rival():
    feeder = Feeder()
    for _ in range(300):
        feeder.run(1)
        feeder.send(feeder.stamp)
        feeder.send(feeder.stamp - SECOND, positions=[0.0])
    assert {result.error_bound for result in feeder.results()[30:]} == {math.inf}


def test_a_rival_with_no_stamps_is_found_too():
    feeder = Feeder()
    feeder.offset = SECOND
    for _ in range(300):
        feeder.run(1)
        feeder.send(None, positions=[0.0])
    assert {result.error_bound for result in feeder.results()[30:]} == {math.inf}
    assert feeder.said("Two sources seem") == {LEVEL_ERROR}


@seeds
def test_a_second_source_that_agrees_is_no_rival(network, rng):
    source = healthy(rng, offset=EPOCH, batch=1)
    twin = replace(rival(rng, source), offset=EPOCH + rng.choice([-DAY, DAY]), drift=source.drift)
    assert network(source, twin).run(6).stream.joints["a"].rivals.disputes == 0


@seeds
def test_samples_out_of_order_are_no_rival(rng):
    feeder = Feeder()
    times = range(0, 5 * SECOND, 10 * MS)
    for arrival, time in sorted((time + rng.randrange(60 * MS), time) for time in times):
        feeder.now = arrival
        feeder.send(EPOCH + time, positions=[motion(time / SECOND)[0]])
    assert feeder.drops()["late"] > 50
    assert feeder.stream.joints["a"].rivals.disputes == 0


def test_a_clock_that_is_set_back_again_and_again_is_no_rival():
    feeder = Feeder()
    for _ in range(6):
        feeder.offset -= 15 * MS
        feeder.run(150)
    joint = feeder.stream.joints["a"]
    assert (joint.pipeline.contradictions, joint.rivals.disputes) == (5, 0)


def test_a_simulation_that_is_reset_again_and_again_is_no_rival():
    feeder = Feeder()
    for length in range(100, 200, 10):
        feeder.offset, start = SECOND + length - feeder.now, feeder.now / SECOND
        feeder.follow(length, lambda time, start=start: time - start)
    assert feeder.stream.joints["a"].rivals.disputes == 0
    assert feeder.report().level == LEVEL_OK
