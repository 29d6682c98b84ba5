"""The speed monitor, on a made-up clock. L is 10, N is 0.001, and the limit is 1."""

import pytest

from stdiff_ros import SettingsError, replay
from stdiff_ros.config.config import make_config
from stdiff_ros.config.unreachable import unreachable_settings
from stdiff_ros.diagnostics.health import LEVEL_ERROR, LEVEL_OK, LEVEL_WARN
from support.feeder import EPOCH, MS, NO_LIMITS, SECOND
from support.lookout import Lookout, sweep

LIMITS = {"max_acceleration": 10, "noise_bound": 0.001}


def rest(_):
    return 0.0


@pytest.mark.quick_one_in(10)
@pytest.mark.parametrize("seed", range(0, 100, 5))
def test_it_is_never_false_while_the_joint_is_too_fast(seed):
    worst, false = zip(*(sweep(seed + more, 7) for more in range(5)), strict=True)
    assert 0.3 < max(worst) <= 1
    assert sum(false) > 100


@pytest.mark.parametrize("rate", [0, 1, 100])
@pytest.mark.parametrize("offset", [EPOCH, SECOND, 2 * EPOCH])
def test_it_is_true_at_the_start_false_at_rest_and_true_again_in_a_silence(rate, offset):
    with Lookout(rate=rate) as node:
        node.advance(SECOND)
        assert node.since(0) == {True}
        node.follow(1, rest, offset=offset)
        assert node.since(1200 * MS) == {False}
        assert node.reports["a"].level == LEVEL_OK
        node.said.clear()
        node.advance(4 * SECOND)
        assert node.since(2100 * MS) == {True}  # From rest, L reaches the limit in 0.1 s.
        assert len(node.said) >= 38
        assert node.reports["a"].values["speed_verdict"] == "cannot be proved slow"


def test_a_stale_joint_is_not_slow_however_high_its_limit():
    with Lookout(speed_limit=1e6) as node:
        node.follow(1, rest)
        node.advance(1450 * MS)
        assert not node.over
        node.advance(1550 * MS)
        assert node.over


@pytest.mark.parametrize(
    ("speed", "late", "words"),
    [
        (-1.5, 0, "proved too fast: its speed was at least 1."),
        (0.9, 0, "cannot be proved slower than speed_limit (1). Its velocity may be anywhere"),
        (0.0, 2 * SECOND, "s old, which adds 20"),
    ],
)
def test_the_diagnostics_say_why(speed, late, words):
    with Lookout() as node:
        node.follow(2, lambda time: speed * time, late=late)
        assert node.since(0) == {True}
        assert node.reports["a"].level == LEVEL_ERROR
        assert node.reports["a"].message.startswith("overspeed: ")
        assert words in node.reports["a"].message


@pytest.mark.parametrize("clock_step", [0, 100 * MS])
@pytest.mark.parametrize(
    ("offset", "late", "words"),
    [
        (EPOCH, 0, ""),
        (EPOCH, 9 * SECOND, ""),
        (EPOCH, 60 * SECOND, "s behind the node's clock"),
        (SECOND, 0, "1.79e+09 s behind"),
        (EPOCH + 300 * MS, 0, "s ahead of the node's clock"),
    ],
)
def test_stamps_that_could_hide_a_delay_get_a_warning(offset, late, words, clock_step):
    with Lookout(clock_step) as node:
        node.follow(1.1, rest, late=late, offset=offset)
        report = node.reports["/topic"]
        assert (report.level, words in report.message) == (LEVEL_WARN if words else LEVEL_OK, True)
        node.change(speed_limit=0)
        node.follow(1, rest, late=late, offset=offset)
        assert node.reports["/topic"].level == LEVEL_OK


def test_a_delay_that_grows_past_any_plausible_one_still_counts_in_full():
    with Lookout(speed_limit=100, timeout=30) as node:
        node.follow(1, rest, late=9 * SECOND)
        assert not node.over
        node.advance(3 * SECOND)
        node.follow(1, rest, late=11 * SECOND)
        assert node.since(2050 * MS) == {True}


def test_a_delay_that_lasts_is_not_put_down_to_a_foreign_clock():
    with Lookout() as node:
        node.follow(1, rest, offset=SECOND)
        node.advance(1200 * MS)
        node.follow(12, rest, late=200 * MS, offset=SECOND)
        assert node.since(1200 * MS) == {True}


def test_a_gap_that_looks_like_a_step_of_the_clock_forgives_no_delay():
    with Lookout() as node:
        node.follow(1, rest, offset=SECOND)
        node.advance(2 * SECOND)
        node.follow(6, rest, late=SECOND, offset=SECOND)
        node.follow(1, rest, late=300 * MS, offset=SECOND)
        assert node.stream.joints["a"].clock_steps == 1
        assert node.since(1200 * MS) == {True}


def test_a_slow_crystal_is_no_delay():
    with Lookout(speed_limit=0.31) as node:
        for step in range(1, 1500):
            node.advance(step * 10 * MS)
            node.deliver(step * 9_991_000, EPOCH + node.now, a=0.0)
        assert node.since(SECOND) == {False}


@pytest.mark.parametrize("release", ["move", "reset"])
def test_a_sensor_that_froze_in_motion_is_not_slow(release):
    """The limit is set only afterwards, and neither that nor a jump of the clock releases it."""
    with Lookout(speed_limit=0) as node:
        node.follow(3, lambda time: 3 * min(time, 1))
        assert not node.said
        node.change(speed_limit=1, max_acceleration=11)
        node.follow(2, lambda _: 3.0, offset=SECOND)
        assert node.since(0) == {True}
        assert node.stream.joints["a"].status == "certified"
        assert "may have frozen" in node.reports["a"].message
        if release == "reset":
            node.server.reset()
        node.follow(0.2, lambda _: 3.0 + 0.001 * (release == "move"), offset=SECOND)
        assert not node.over


def test_a_sensor_that_freezes_after_some_false_readings_is_not_slow():
    with Lookout() as node:
        node.follow(1, rest)
        node.follow(0.02, lambda _: 5.0)
        node.follow(5, lambda _: 5.0005)
        assert node.since(1010 * MS) == {True}


def test_a_breach_between_two_ticks_is_published():
    with Lookout(rate=1, noise_bound=1e-6, max_acceleration=1000, speed_limit=30) as node:
        node.follow(1.1, rest)
        node.advance(node.now + 30 * MS)
        node.follow(0.5, rest)
        assert node.since(SECOND) == {True, False}


@pytest.mark.parametrize(
    "parameters",
    [
        {"joints": ["a", "b"]},
        {"joint.b.max_acceleration": 20},
        {"speed_limit": 0, "joint.b.speed_limit": 1},
    ],
)
def test_it_waits_for_every_joint_that_it_knows_of(parameters):
    with Lookout(**parameters) as node:
        node.follow(3.1, rest)
        assert node.since(0) == {True}
        assert max(report.level for report in node.reports.values()) >= LEVEL_ERROR
        node.follow(0.2, rest, "ab")
        assert not node.over


def test_a_joint_with_no_limit_does_not_count_and_one_with_no_settings_does():
    with Lookout(**{"joint.b.speed_limit": 0}) as node:
        node.follow(0.2, rest, "ab")
        node.follow(1, rest)
        assert not node.over
    with Lookout(**NO_LIMITS, **{f"joint.a.{key}": v for key, v in LIMITS.items()}) as node:
        node.follow(1, rest, "ab")
        assert node.since(0) == {True}


@pytest.mark.parametrize("change", [{"speed_limit": 0.4}, {"max_acceleration": 1000}])
def test_a_live_change_counts_at_once_and_no_limit_releases_it(change):
    with Lookout() as node:
        node.follow(1, lambda time: 0.5 * time)
        assert not node.over
        node.change(**change)
        node.server.overspeed.send()
        assert node.over
        node.change(speed_limit=0)
        node.advance(2 * SECOND)
        assert not node.over


@pytest.mark.parametrize("input_goes_on", [False, True])
def test_nothing_is_proved_while_simulated_time_stands_still(input_goes_on):
    with Lookout(clock_step=MS, rate=100) as node:
        node.follow(1, rest)
        assert not node.over
        node.clock_runs = False
        node.follow(1, rest) if input_goes_on else node.advance(2 * SECOND)
        assert node.since(1550 * MS) == {True}


def test_it_needs_limits():
    with pytest.raises(SettingsError, match="speed_limit needs a bound"):
        make_config({"joint.a.speed_limit": 1})


def recording(folder, position, skip=()):
    rows = [f"{100 + k / 100:.2f},{position(k / 100)!r}\n" for k in range(400) if k not in skip]
    (folder / "a.csv").write_text("time,a\n" + "".join(rows))
    return folder / "a.csv"


def test_the_least_limit_that_is_named_is_the_least_that_passes(tmp_path):
    (line,) = unreachable_settings(make_config(LIMITS | {"speed_limit": 0.19}))
    assert "0.201 at best, and 0.301 with samples 10 ms apart" in line
    assert not list(unreachable_settings(make_config(LIMITS | {"speed_limit": 0.201})))
    path = recording(tmp_path, rest)
    assert not replay(path, speed_limit=0.301, **LIMITS).failures
    (failure,) = replay(path, speed_limit=0.299, **LIMITS).failures
    assert "even at rest" in failure and "0.301, with samples 10 ms apart" in failure


def test_a_max_error_bound_that_cannot_be_met_is_named(tmp_path, stdiff):
    (failure,) = replay(recording(tmp_path, rest), max_error_bound=0.1, **LIMITS).failures
    assert "cannot be met even at rest" in failure and "gaps" not in failure
    file = tmp_path / "a.yaml"
    file.write_text(f"/**:\n  ros__parameters: {LIMITS | {'max_error_bound': 0.1}}")
    status, *printed = stdiff("check", str(file))
    assert status == 0 and "cannot be met even at rest" in "".join(printed)


def test_replay_says_what_failed_and_when(tmp_path):
    def failures(position, skip=(), **more):
        path = recording(tmp_path, position, skip)
        return replay(path, **{"speed_limit": 1, **LIMITS, **more}).failures

    (fast,) = failures(lambda time: max(time - 2, 0) ** 2)  # It passes 1 at 2.5 s.
    assert "proved too fast, first at 2.6" in fast and "stamped 100.000" in fast
    (gap,) = failures(rest, range(150, 170))
    assert "cannot be proved slower than speed_limit (1), first at 1.490 s and last at 1.7" in gap
    (short,) = failures(rest, range(1, 400))
    assert "never settled" in short
    (unseen,) = failures(rest, **{"joint.typo.speed_limit": 1})
    assert unseen.startswith("typo: ")


def test_a_limit_that_is_set_during_a_delay_allows_for_it():
    """The stamps count from a boot. The joint starts to speed up at 3 s, by 10 rad/s²."""
    with Lookout(speed_limit=0) as node:
        node.follow(1, lambda _: 0.0, offset=SECOND)
        node.advance(1500 * MS)
        node.follow(1, lambda _: 0.0, late=500 * MS, offset=SECOND)
        node.change(speed_limit=1)
        node.follow(1.5, lambda time: 5 * max(time - 3, 0) ** 2, late=500 * MS, offset=SECOND)
        said = [(when, over) for when, over in node.said if when > 3.1 * SECOND]
        assert said and all(over for _, over in said)
