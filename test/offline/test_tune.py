import itertools
import math
import re
from pathlib import Path

import numpy as np
import pytest

from stdiff_ros.config.paramfile import load_config
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.outputs.ticker import Ticker
from stdiff_ros.stream.stream import Stream
from support.bags import EPOCH, read_results, two_joints, write_bag
from support.motion import quantise
from support.tuning import STEP, TIMES, WAVE, number, replay_status, tune


def waves(times):
    sizes, paces = np.array([1, 0.4, 0.1]), np.array([0.7, 2.3, 5.1])
    phases = paces * times[:, None]
    return np.sin(phases) @ sizes, np.cos(phases) @ (sizes * paces), 5.0


def moves(times):
    ramps = [(1.003, 1), (1.51, -1), (2.5, -1), (3.007, 1)]
    since = [
        (3 * sign * (-1) ** move, np.maximum(times - start - 4.01 * move, 0))
        for move, (start, sign) in itertools.product(range(5), ramps)
    ]
    return sum(a * t**2 / 2 for a, t in since), sum(a * t for a, t in since), 3.0


@pytest.mark.parametrize("motion", [waves, moves])
@pytest.mark.parametrize("rate", [20, 125, 1000])
@pytest.mark.parametrize("counts", [256, 4096, 2**17])
@pytest.mark.quick_one_in(7)
def test_simulated_encoders_get_limits_near_their_true_ones(stdiff, motion, rate, counts):
    times, step = np.arange(20 * rate) / rate, math.tau / counts
    position, velocity, acceleration = motion(times)
    settings = tune(stdiff, times=times, a=quantise(position, step))[0]["a"]
    assert acceleration <= settings.max_acceleration <= 2 * acceleration
    assert step / 2 <= settings.noise_bound <= 2 * max(step, acceleration / rate**2 / 8)
    assert replay_status(stdiff) == 0
    rows = [(row["velocity"], row["error_bound"]) for row in read_results("out.csv")]
    estimates, bounds = np.array(rows, dtype=float).T
    assert (abs(estimates - velocity) <= bounds).all()


@pytest.mark.parametrize("kind", ["none", "gauss", "jitter", "gap", "restart", "impact"])
def test_a_replay_with_the_tuned_file_passes_even_without_a_margin(stdiff, kind):
    rng = np.random.default_rng(0)
    times, values = {
        "none": (TIMES, WAVE),
        "gauss": (TIMES, WAVE + rng.normal(0, 0.01, 2000)),
        "jitter": (TIMES + rng.uniform(0, 0.004, 2000), quantise(WAVE, STEP)),
        "gap": (TIMES + 3 * (TIMES > 9), quantise(np.sin(2 * (TIMES + 3 * (TIMES > 9))), STEP)),
        "restart": (TIMES % 7, quantise(WAVE, STEP)),
        "impact": (TIMES, quantise(abs(WAVE), STEP)),
    }[kind]
    assert "left out" not in tune(stdiff, "--margin", 1, times=times, a=values)[1]
    assert replay_status(stdiff) == 0


def test_the_margin_multiplies_both_limits(stdiff):
    one, two = (
        tune(stdiff, "--margin", margin, a=quantise(WAVE, STEP))[0]["a"] for margin in (1, 2)
    )
    assert two.max_acceleration == pytest.approx(2 * one.max_acceleration, rel=0.01)
    assert two.noise_bound == pytest.approx(2 * one.noise_bound, rel=0.01)
    assert one.noise_bound >= STEP / 2


@pytest.mark.parametrize("kind", ["glitch", "jump"])
@pytest.mark.parametrize("size", [0.1, -1, 1e6])
def test_a_break_is_reported_and_sets_nothing(stdiff, kind, size):
    clean = quantise(WAVE, STEP)
    broken = clean.copy()
    broken[700 : 701 if kind == "glitch" else None] += size
    found, said = tune(stdiff, "--verbose", clean=clean, broken=broken)
    assert re.search(rf"\nbroken \(once\): {kind.title()}e?s are left out of L and N", said)
    assert float(re.search(rf"a {kind} of (\S+) at 7.000 s", said)[1]) == pytest.approx(size, 0.2)
    assert "alarms: 1 for broken." in said or "alarms: 2 for broken." in said
    for limit in ("max_acceleration", "noise_bound"):
        wanted = getattr(found["clean"], limit)
        assert getattr(found["broken"], limit) == pytest.approx(wanted, rel=0.05)


def test_a_joint_that_never_moved_gets_a_marked_placeholder(stdiff):
    flicker = STEP * (np.arange(2000) == 900)
    found, said = tune(stdiff, a=quantise(WAVE, STEP), still=np.ones(2000), flicker=flicker)
    assert "still, flicker: PLACEHOLDER" in said
    assert Path("tuned.yaml").read_text().count("# PLACEHOLDER") == 2
    assert found["still"].max_acceleration == found["a"].max_acceleration
    assert found["still"].noise_bound >= STEP / 2
    assert replay_status(stdiff) == 0
    assert tune(stdiff, still=np.zeros(2000))[0]["still"].noise_bound > 0


def test_the_file_keeps_odd_names_the_topic_and_an_older_file(stdiff):
    names = ["on", "a: b # c\n", "arm.2", "=é\"'"]
    rows = [(stamp, names, [1, 2, 3, 4] * np.array(at[0])) for stamp, _, at in two_joints()]
    bag = write_bag(Path("bag"), rows, topics=["/arm/state"])
    Path("tuned.yaml").write_text("mine")
    status, said = stdiff("tune", bag, "--output", "tuned.yaml", "--plot", "tuned.png")
    config = load_config(Path("tuned.yaml"), "/stdiff")
    assert (status, list(config.overrides), config.input_topic) == (0, names, "/arm/state")
    assert "cover only motion like this" in said
    assert Path("tuned.yaml.bak").read_text() == "mine"
    assert Path("tuned.png").read_bytes().startswith(b"\x89PNG")
    assert replay_status(stdiff, bag) == 0


@pytest.mark.parametrize("place", [0, -1])
def test_a_wrong_sample_at_an_end_is_a_glitch(stdiff, place):
    values = quantise(WAVE / 10, STEP)
    values[place] += 6.1
    found, said = tune(stdiff, "--verbose", a=values)
    assert number(said, "a glitch of") == pytest.approx(6.1, abs=0.01)
    assert "wrap" not in said
    assert found["a"].noise_bound < STEP


@pytest.mark.parametrize("size", [0, 0.02, 3])
def test_what_is_said_of_the_replay_is_true(stdiff, size):
    """The small jump is left out, and yet within the L of the impacts."""
    values = quantise(np.where(TIMES < 10, abs(10 * WAVE), abs(10 * WAVE[1000])), STEP)
    said = tune(stdiff, a=values + size * (TIMES > 15))[1]
    assert ("Jumps" in said) == (size > 0)
    assert replay_status(stdiff) == ("exits with 1" in said) == (size == 3)
    assert ("No sample contradicts" in said) == (size < 3)


def test_a_column_that_is_no_position_is_left_out_of_the_file(stdiff):
    drive = np.random.default_rng(0).integers(0, 1024, 2000)
    said = tune(stdiff, a=quantise(WAVE, STEP), b=drive)[1]
    assert "b: LEFT OUT" in said
    assert replay_status(stdiff) == 0
    assert {row["name"] for row in read_results("out.csv")} == {"a"}
    status, said = stdiff("tune", "table.csv", "--columns", "b", "--output", "none.yaml")
    assert (status, Path("none.yaml").exists()) == (2, False)
    assert "no joint can be tuned. 'b'" in said


def test_an_element_with_no_samples_is_left_out_of_an_array(stdiff):
    rows = [(EPOCH + k * 10**7, [], [math.nan, at]) for k, at in enumerate(quantise(WAVE, STEP))]
    bag = write_bag(Path("bag"), rows, scalar="Float64MultiArray")
    assert "0: LEFT OUT" in stdiff("tune", bag, "--output", "tuned.yaml")[1]
    assert replay_status(stdiff, bag) == 0
    assert {row["name"] for row in read_results("out.csv")} == {"1"}


def test_the_noise_of_a_joint_at_rest_is_no_reason_to_leave_it_out(stdiff):
    noise = np.random.default_rng(0).normal(0, 1, 2000)
    said = tune(stdiff, fine=1e-4 * noise, counts=np.round(50_000 + 10 * noise))[1]
    assert "fine, counts: PLACEHOLDER" in said


def test_a_known_limit_is_written_as_it_is(stdiff):
    columns = {"a": quantise(WAVE, STEP), "still": np.ones(2000)}
    found, said = tune(stdiff, "--max-acceleration", 50, **columns)
    assert [each.max_acceleration for each in found.values()] == [50, 50]
    assert STEP / 2 <= found["a"].noise_bound < STEP
    assert "PLACEHOLDER" not in said
    assert "WARNING" not in said


def test_a_limit_that_the_recording_exceeds_is_warned_of(stdiff):
    said = tune(stdiff, "--max-acceleration", 2, a=quantise(WAVE, STEP))[1]
    assert float(
        re.search(r"a \((\S+) units/s²\): WARNING: it seems to", said)[1]
    ) == pytest.approx(4, 0.05)
    assert replay_status(stdiff) == 0


@pytest.mark.parametrize(
    ("flags", "estimator"), [([], "adaptive"), (["--estimator=super_twisting"], "super_twisting")]
)
def test_every_joint_gets_adaptive_unless_the_user_asks_otherwise(stdiff, flags, estimator):
    """On such hops, `super_twisting` is the closer to a smoothed velocity."""
    hops = np.cumsum(np.roll(np.arange(2000) % 20 < 3, 9) * np.sign(np.sin(1.7 * TIMES + 0.01)))
    columns = {"smooth": quantise(WAVE, STEP), "hops": quantise(0.05 * hops, STEP)}
    found = tune(stdiff, *flags, **columns, still=np.ones(2000))[0]
    unseen = load_config(Path("tuned.yaml"), "/stdiff").settings("another")
    assert {each.estimator for each in [*found.values(), unseen]} == {estimator}


def test_the_error_that_is_reported_is_near_the_true_one(stdiff):
    said = tune(stdiff, "--verbose", a=quantise(WAVE, STEP))[1]
    replay_status(stdiff)
    misses = [float(row["velocity"]) for row in read_results("out.csv")] - 2 * np.cos(2 * TIMES)
    assert number(said, "RMS error of") == pytest.approx(np.std(misses[50:]), rel=0.25)


@pytest.mark.parametrize("estimator", ["adaptive", "super_twisting"])
def test_the_bound_at_a_fixed_rate_is_the_one_to_expect(stdiff, estimator):
    values = quantise(WAVE, STEP)
    said = tune(stdiff, "--verbose", "--estimator", estimator, a=values)[1]
    assert "grows by L times the sample's age" in said
    stream = Stream(load_config(Path("tuned.yaml"), "/stdiff"))
    ticker, bounds = Ticker(stream), []
    for count, value in enumerate(values, 1):
        now = count * 10**7
        stream.feed(Message(now, now, ["a"], [value], arrival=now))
        bounds += ticker.tick(now + 10**7 - 1).bounds
    per_message, at_a_rate = number(said, "at most"), number(said, "at most .*, or")
    assert 0.7 * per_message < max(bounds[50:]) <= at_a_rate < 1.6 * max(bounds[50:])


@pytest.mark.parametrize(
    ("kind", "input_type", "names"),
    [("Int16", "int16", ["value"]), ("Int32MultiArray", "int32_multi_array", ["0", "1"])],
)
def test_ticks_are_tuned_in_scaled_units_across_an_overflow(stdiff, kind, input_type, names):
    half = 2 ** (int(kind[3:5]) - 1)
    ticks = (np.round(WAVE / STEP).astype(np.int64) - 100) % (2 * half) - half
    rows = [(EPOCH + k * 10**7, [], [tick, tick]) for k, tick in enumerate(ticks.tolist())]
    bag = write_bag(Path("bag"), rows, scalar=kind)
    assert stdiff("tune", bag, f"--scale={-STEP}", "--output", "tuned.yaml")[0] == 0
    config = load_config(Path("tuned.yaml"), "/stdiff")
    assert config.input_type == input_type
    for name in names:
        settings = config.settings(name)
        assert (config.joint_value(name, "scale"), settings.wrap_period) == (-STEP, 0)
        assert 4 <= settings.max_acceleration <= 6
        assert STEP / 2 <= settings.noise_bound < STEP
    assert replay_status(stdiff, bag) == 0
