"""What commit 9055ed3 computed and wrote. The data beside this file came from that commit."""

import hashlib
import json
import random
from itertools import product
from pathlib import Path

import pytest

from stdiff_ros import Differentiator
from stdiff_ros.config.config import make_config
from stdiff_ros.config.paramfile import load_config
from stdiff_ros.stream.stream import Stream

HERE = Path(__file__).parent
SENSORS = {  # Nanoseconds a step, its relative jitter, the encoder's step, and the noise.
    "encoder": (10**6, 0, 0.0015, 0),
    "slow": (50 * 10**6, 0.25, 0.0015, 0),
    "noisy": (5 * 10**6, 0.1, 0, 0.002),
    "exact": (2 * 10**6, 0, 0, 0),
}
OPTIONS = {"plain": {}, "unguarded": {"guard": False}, "gains": {"lambda2": 3.0}}
OPTIONS["wrapping"] = {"wrap_period": 1.0}
CASES = ["-".join(words) for words in product(SENSORS, OPTIONS, ("library", "stream"))]


def samples(sensor):
    """From rest, within L = 10. Only exactly rounded arithmetic, so that platforms agree."""
    usual, jitter, count, noise = SENSORS[sensor]
    rng, stamp, position, velocity, push = random.Random(sensor), 0, 0.3, 0.0, 0.0
    for _ in range(2000):
        value = round(position / count) * count if count else position
        yield stamp, value + noise * (2 * rng.random() - 1)
        if rng.random() < 0.02 or abs(velocity) > 3:
            push = 9.5 * rng.random() * (-1 if velocity > 0 else 1)
        step = usual + round(usual * jitter * (2 * rng.random() - 1))
        position += (velocity + push * step / 2e9) * step / 1e9
        velocity += push * step / 1e9
        stamp += step


def fingerprint(case):
    """Of every velocity and bound, to the bit. Their sums show how large a difference is."""
    sensor, option, layer = case.split("-")
    noise = SENSORS[sensor][2] / 2 + SENSORS[sensor][3] + 1e-12
    settings = {"max_acceleration": 10.0, "noise_bound": noise, **OPTIONS[option]}
    differentiator, stream, rows = Differentiator(**settings), Stream(make_config(settings)), []
    for stamp, value in samples(sensor):
        value = value % 1.0 if option == "wrapping" else value
        if layer == "library":
            result = differentiator.update(stamp / 1e9, value)
        else:
            (result,) = stream.feed(1_790_000_000 * 10**9 + stamp, 0, stamp, "a", [value])[
                0
            ].results
        _, velocity, _, _, bound, _ = result
        rows.append((velocity, bound))
    sums = [f"{sum(column):.9g}" for column in zip(*rows[1:], strict=True)]
    return " ".join([*sums, hashlib.sha256(repr(rows).encode()).hexdigest()[:16]])


def limits(path):
    config = load_config(path, "/stdiff")
    return {
        "structure": [config.joints, config.input_topic, config.input_type, config.rate],
        "times": [config.timeout, config.sample_period],
        "joints": {
            name: [s.max_acceleration, s.noise_bound, *s.gains, s.guard, s.wrap_period]
            for name, s in {"": config.default, **config.overrides}.items()
        },
    }


def recorded(name):
    return json.loads((HERE / "9055ed3.json").read_text(encoding="utf-8"))[name]


@pytest.mark.parametrize("case", CASES)
def test_healthy_signals_that_start_at_rest_keep_their_results(case):
    assert fingerprint(case) == recorded(case)


@pytest.mark.parametrize("name", ["arm", "paper", "scalar", "wheels", "tuned", "data_sheet"])
def test_parameter_files_keep_their_meaning(name):
    assert limits(HERE / "parameters" / f"{name}.yaml") == recorded(name)
