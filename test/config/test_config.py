import math

import numpy as np
import pytest

from stdiff_ros import GainsError, SettingsError
from stdiff_ros.config.config import make_config
from stdiff_ros.config.describe import suggest_next_step
from support.feeder import MS, SECOND, Feeder
from support.motion import sine

LIMITS = {"max_acceleration": 10, "noise_bound": "1e-3"}


def test_a_joints_own_values_beat_the_common_ones():
    config = make_config({**LIMITS, "joint.arm.2.noise_bound": 0.5, "joint.arm.2.lambda2": 3})
    own, common = config.settings("arm.2"), config.settings("other")
    assert (own.max_acceleration, own.noise_bound, own.gains.lambda2) == (10, 0.5, 3)
    assert (common.noise_bound, common.gains[:2]) == (0.001, (4.1, 1.1))
    assert own.gains.lambda1 > math.sqrt(32)


@pytest.mark.parametrize("value", [None, "null", []])
def test_no_joints_means_all(value):
    assert make_config({**LIMITS, "joints": value}).joints == []


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("rtae", "rate"),
        ("Noise-Bound", "noise_bound"),
        ("frequency", "rate"),
        ("topic", "input_topic"),
        ("L", "max_acceleration"),
        ("wheel_radius", "base.wheel_radius"),
        ("base.rate", "rate"),
        ("joints.knee.gaurd", "joint.knee.guard"),
        ("knee.scale", "joint.knee.scale"),
        ("joint.scale", "joint.<name>.scale"),
    ],
)
def test_a_misspelt_or_misplaced_key_gets_a_suggestion(key, meant):
    with pytest.raises(SettingsError) as refusal:
        make_config({key: 1})
    assert str(refusal.value).endswith(f"Did you mean {meant}?")


@pytest.mark.parametrize(
    ("key", "listed"),
    [
        ("stamp_jitter", "timeout"),
        ("max_speed", "speed_limit"),
        ("period", "wrap_period"),
        ("joint.knee.max_velocity", "max_acceleration"),
        ("base.steering_joint_names", "base.wheel_radius"),
    ],
)
def test_any_other_key_gets_the_list_of_those_that_exist(key, listed):
    with pytest.raises(SettingsError) as refusal:
        make_config({key: 1})
    assert listed in str(refusal.value).partition(":")[2]
    assert "Did you mean" not in str(refusal.value)


def test_joints_without_settings_are_counted():
    own = {f"joint.a.{key}": value for key, value in LIMITS.items()}
    feeder = Feeder()
    feeder.stream.configure(make_config(own))
    feeder.run(150, ["a", "b"])
    assert feeder.drops() == {"no_settings": 150}
    assert feeder.said("Not taken: b", "/topic")


def test_gains_change_together_or_not_at_all():
    config = make_config(LIMITS)
    with pytest.raises(GainsError):
        config.changed({"lambda1": 5.0})
    assert config.changed({"lambda1": 5.0, "lambda2": 2.0}).default.gains[:2] == (5, 2)


@pytest.mark.parametrize("change", [{"rate": 5}, {"wrap_period": 4096}, {"joints": ["a"]}])
def test_structure_is_read_only(change):
    with pytest.raises(SettingsError, match="read-only"):
        make_config(LIMITS).changed(change)


def test_changes_while_running_make_no_spike_and_no_invalid_bound():
    feeder, rng, ticks = Feeder(), np.random.default_rng(0), []
    for count in range(5000):
        feeder.wait(5 * MS)
        position, velocity = sine(feeder.now / SECOND)
        feeder.send(feeder.stamp, positions=[float(position)])
        if count % 20 == 19:
            gains = [{"lambda1": 4.1, "lambda2": 1.1}, {"lambda1": 5.0, "lambda2": 2.0}][
                count % 3 > 0
            ]
            limits = {
                "max_acceleration": rng.uniform(9, 20),
                "noise_bound": rng.uniform(5e-4, 2e-3),
            }
            change = {**gains, **limits, "guard": bool(rng.random() < 0.7)}
            feeder.change(**change)
        tick = feeder.ticker.tick(feeder.now)
        ticks.append((abs(tick.velocities[0] - velocity), tick.bounds[0]))
    errors, bounds = np.array(ticks[20:]).T
    assert (errors <= bounds).all()
    assert errors.max() < 0.6
    assert bounds.max() < 1.2


@pytest.mark.parametrize("seed", range(20))
def test_lowered_limits_do_not_judge_the_time_before(seed):
    """Full acceleration and noise end just as the limits are lowered, between two samples."""
    feeder, rng = Feeder(max_acceleration=100, noise_bound=0.01), np.random.default_rng(seed)
    for count in range(200):
        feeder.wait(10 * MS)
        time, noise = feeder.now / SECOND, 0.01 if count < 100 else 0.001
        position = 50 * time**2 if time < 1.009 else 100.9 * time - 50 * 1.009**2
        feeder.send(feeder.stamp, positions=[position + noise * rng.uniform(-1, 1)])
        if count == 99:
            change = {"max_acceleration": 1, "noise_bound": 0.001}
            feeder.change(**change)
        tick = feeder.ticker.tick(feeder.now + 5 * MS)
        assert abs(tick.velocities[0] - min(100 * time + 0.5, 100.9)) <= tick.bounds[0]
        assert count < 1 or math.isfinite(tick.bounds[0])
    assert tick.bounds[0] < 0.1


def test_the_bound_on_a_wrapping_float32_does_not_grow_with_the_turns():
    feeder = Feeder(input_type="float32", wrap_period=math.tau)
    for count in range(30_000):
        position = float(np.float32(2.0 * count % math.tau))
        feeder.send(SECOND + count * 10 * MS, ["value"], [position])
    assert feeder.results("value")[-1].error_bound < 0.334


def test_a_lambda1_that_was_never_given_is_picked_anew():
    config = make_config({**LIMITS, "joint.a.lambda2": 3})
    for lambda2 in (2.0, 8.0, 1.1):
        config = config.changed({"lambda2": lambda2, "joint.a.lambda2": lambda2 + 1})
        at_start = make_config({**LIMITS, "lambda2": lambda2, "joint.a.lambda2": lambda2 + 1})
        assert (config.default, config.overrides) == (at_start.default, at_start.overrides)
    with pytest.raises(GainsError):
        make_config({**LIMITS, "lambda1": 4.1}).changed({"lambda2": 2.0})


@pytest.mark.parametrize(("kind", "keeps"), [("float64", False), ("std_msgs/msg/Float64", True)])
def test_the_way_to_a_bound_keeps_the_type_of_the_outputs(kind, keeps):
    """A file that `tune` writes anew names a scalar by its short name."""
    (line,) = suggest_next_step(make_config({"input_type": kind}), "/stdiff", "/angle")
    assert ("--params FILE" in line) == keeps
