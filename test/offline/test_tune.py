import itertools
import math
from pathlib import Path

import numpy as np
import pytest

from stdiff_ros.offline.paramfile import load_config
from stdiff_ros.offline.tuning.frontier import least_noise
from stdiff_ros.offline.tuning.tracks import Track
from support.bags import read_results, two_joints, write_bag
from support.motion import quantise

STEP = math.tau / 4096
TIMES = np.arange(2000) / 100
WAVE = np.sin(2 * TIMES)


@pytest.fixture
def tune(stdiff):
    """Tunes columns of positions. Returns (the settings by name, what was said)."""

    def run(*flags, times=TIMES, **columns):
        rows = np.column_stack([times, *columns.values()])
        np.savetxt(
            "table.csv", rows, "%.12g", ",", header=",".join(["time", *columns]), comments=""
        )
        status, said = stdiff("tune", "table.csv", "--output", "tuned.yaml", *flags)
        assert status == 0, said
        config = load_config(Path("tuned.yaml"), "/stdiff")
        return {name: config.settings(name) for name in columns}, said

    return run


def replay_status(stdiff, source="table.csv"):
    return stdiff("replay", source, "--params", "tuned.yaml", "--output", "out.csv")[0]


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
def test_simulated_encoders_get_limits_near_their_true_ones(tune, stdiff, motion, rate, counts):
    times, step = np.arange(20 * rate) / rate, math.tau / counts
    position, velocity, acceleration = motion(times)
    settings = tune(times=times, a=quantise(position, step))[0]["a"]
    assert acceleration <= settings.max_acceleration <= 2 * acceleration
    assert step / 2 <= settings.noise_bound <= 2 * max(step, acceleration / rate**2 / 8)
    assert replay_status(stdiff) == 0
    rows = [(row["velocity"], row["error_bound"]) for row in read_results("out.csv")]
    estimates, bounds = np.array(rows, dtype=float).T
    assert (abs(estimates - velocity) <= bounds).all()


@pytest.mark.parametrize("kind", ["none", "gauss", "jitter", "gap", "restart", "impact"])
def test_a_replay_with_the_tuned_file_passes_even_without_a_margin(tune, stdiff, kind):
    rng = np.random.default_rng(0)
    times, values = {
        "none": (TIMES, WAVE),
        "gauss": (TIMES, WAVE + rng.normal(0, 0.01, 2000)),
        "jitter": (TIMES + rng.uniform(0, 0.004, 2000), quantise(WAVE, STEP)),
        "gap": (TIMES + 3 * (TIMES > 9), quantise(np.sin(2 * (TIMES + 3 * (TIMES > 9))), STEP)),
        "restart": (TIMES % 7, quantise(WAVE, STEP)),
        "impact": (TIMES, quantise(abs(WAVE), STEP)),
    }[kind]
    assert "Left out" not in tune("--margin", 1, times=times, a=values)[1]
    assert replay_status(stdiff) == 0


def test_the_margin_multiplies_both_limits(tune):
    one, two = (tune("--margin", margin, a=quantise(WAVE, STEP))[0]["a"] for margin in (1, 2))
    assert two.max_acceleration == pytest.approx(2 * one.max_acceleration, rel=0.01)
    assert two.noise_bound == pytest.approx(2 * one.noise_bound, rel=0.01)
    assert one.noise_bound >= STEP / 2


@pytest.mark.parametrize("kind", ["glitch", "jump"])
@pytest.mark.parametrize("size", [0.1, -1, 1e6])
def test_a_break_is_reported_and_sets_nothing(tune, kind, size):
    clean = quantise(WAVE, STEP)
    broken = clean.copy()
    broken[700 : 701 if kind == "glitch" else None] += size
    found, said = tune(clean=clean, broken=broken)
    assert f"broken: Left out of L and N: a {kind} of" in said
    assert "at 7.000 s" in said
    for limit in ("max_acceleration", "noise_bound"):
        wanted = getattr(found["clean"], limit)
        assert getattr(found["broken"], limit) == pytest.approx(wanted, rel=0.05)


@pytest.mark.parametrize(("period", "low"), [(math.tau, -math.pi), (math.tau, 0), (4096, 0)])
def test_a_usual_wrap_is_found_and_set(tune, stdiff, period, low):
    step = period / 4096
    found, said = tune(a=(quantise(period * (WAVE / 4 + TIMES / 2), step) - low) % period + low)
    assert found["a"].wrap_period == period
    assert found["a"].noise_bound < step
    assert "wrap_period" in said
    assert replay_status(stdiff) == 0


def test_an_unusual_wrap_is_suggested_and_can_be_given(tune, stdiff):
    counts = np.round(100 * WAVE + 300 * TIMES) % 1440
    found, said = tune(a=counts)
    assert found["a"].noise_bound < 1
    assert "If the value wraps, at about 14" in said
    tune("--wrap-period", 1440, a=counts)
    assert replay_status(stdiff) == 0


def test_a_joint_that_never_moved_gets_a_marked_placeholder(tune, stdiff):
    flicker = STEP * (np.arange(2000) == 900)
    found, said = tune(a=quantise(WAVE, STEP), still=np.ones(2000), flicker=flicker)
    assert "still, flicker: PLACEHOLDER" in said
    assert Path("tuned.yaml").read_text().count("# PLACEHOLDER") == 2
    assert found["still"].max_acceleration == found["a"].max_acceleration
    assert found["still"].noise_bound >= STEP / 2
    assert replay_status(stdiff) == 0
    assert tune(still=np.zeros(2000))[0]["still"].noise_bound > 0


def test_the_file_keeps_odd_names_the_topic_and_an_older_file(stdiff):
    names = ["on", "a: b # c\n", "arm.2", "=é\"'"]
    rows = [(stamp, names, [1, 2, 3, 4] * np.array(at[0])) for stamp, _, at in two_joints()]
    bag = write_bag(Path("bag"), rows, topics=["/arm/state"])
    Path("tuned.yaml").write_text("mine")
    status, said = stdiff("tune", bag, "--output", "tuned.yaml", "--plot", "tuned.png")
    config = load_config(Path("tuned.yaml"), "/stdiff")
    assert (status, list(config.overrides), config.input_topic) == (0, names, "/arm/state")
    assert "cover only motion like the recording's" in said
    assert Path("tuned.yaml.bak").read_text() == "mine"
    assert Path("tuned.png").read_bytes().startswith(b"\x89PNG")
    assert replay_status(stdiff, bag) == 0


@pytest.mark.parametrize("acceleration", [0, 3, 300])
def test_the_least_noise_is_that_of_the_worst_triple(acceleration):
    rng = np.random.default_rng(0)
    ticks, values = np.cumsum(rng.integers(1, 100, 25)), rng.normal(size=25)
    needed = [
        abs(values[j] - np.interp(ticks[j], ticks[[i, k]], values[[i, k]])) / 2
        - acceleration * (ticks[j] - ticks[i]) * (ticks[k] - ticks[j]) * 1e-6 / 4
        for i, j, k in itertools.combinations(range(25), 3)
    ]
    track = Track(ticks, values, np.ones(24, dtype=bool), 1e-3, 0)
    assert least_noise(track, acceleration) == pytest.approx(max(needed))
