import math
import re
from pathlib import Path

import pytest

from stdiff_ros.config.paramfile import load_config
from support.tuning import number

SHEET = "--resolution 0.002 --max-acceleration 8 --rate 100 --max-speed 3 --stamp-jitter 1e-4"


def bound(resolution=0.002, rate=100, jitter=1e-4):
    return 2 * math.sqrt(2 * (resolution / 2 + 3 * jitter) * 8) + 8 / rate / 2


def test_the_file_the_bound_and_the_trade_off(stdiff):
    status, said = stdiff("tune", *SHEET.split(), "--output", "a.yaml", "--plot", "a.png")
    settings = load_config(Path("a.yaml"), "/stdiff").default
    assert (status, settings.max_acceleration, settings.noise_bound) == (0, 8, 0.0013)
    assert number(said, "at most") == pytest.approx(bound(), rel=0.005)
    assert re.search(r"\n +2 +4\.9\d* +0\.64\d +0\.375\n", said)  # 3/((2 − 1)·8) = 0.375 s
    assert Path("a.png").exists()


@pytest.mark.parametrize(
    ("flags", "estimator", "growth"),
    [([], "adaptive", 16), (["--estimator", "super_twisting"], "super_twisting", 8)],
)
def test_the_estimator_the_scale_and_the_bound_at_a_fixed_rate(stdiff, flags, estimator, growth):
    said = stdiff("tune", *SHEET.split(), *flags, "--scale", 0.002, "--output", "a.yaml")[1]
    config = load_config(Path("a.yaml"), "/stdiff")
    assert (config.default.estimator, config.joint_value("a", "scale")) == (estimator, 0.002)
    assert number(said, "one step, expect") == pytest.approx(bound() + growth / 100, rel=0.005)


def test_a_wanted_bound_names_the_resolution_or_rate_that_just_reaches_it(stdiff):
    said = stdiff("tune", *SHEET.split(), "--target-bound", 0.3)[1]
    assert 0.299 < bound(resolution=number(said, "a resolution of")) <= 0.3
    assert 0.299 < bound(rate=number(said, "a rate of")) <= 0.3


def test_a_bound_out_of_reach_names_a_combination(stdiff):
    said = stdiff("tune", *SHEET.split(), "--target-bound", 0.02)[1]
    found = [number(said, words) for words in ("a resolution of", "at", "jitter of")]
    assert 0.019 < bound(*found) <= 0.02


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "Missing: --resolution, --max-acceleration, --rate"),
        ("--resolution 1 --max-acceleration 1 --rate 1 --stamp-jitter 1", "Missing: --max-speed"),
        (f"{SHEET} --margin 0.5", "1 or more"),
        (f"{SHEET} --rate nan", "not a finite number"),
        ("some.bag --live 3", "Give only one"),
        ("--live 3 --columns a", "for a table only"),
        ("--live 3 --topic 9lives", "must be a topic name"),
        (f"{SHEET} some.bag", "for a data sheet only"),
    ],
)
def test_unusable_values_write_nothing(stdiff, flags, words):
    status, said = stdiff("tune", *flags.split(), "--output", "a.yaml")
    assert status == 2
    assert words in said
    assert not Path("a.yaml").exists()
