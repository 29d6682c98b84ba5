"""What the releases, commits 9055ed3, a6342cf, 9e2f59a and 6ba79bb, computed, read and wrote.

The data beside this file came from those commits. Never write it anew from later code.
"""

import hashlib
import random
from functools import cache
from itertools import product

import pytest

from stdiff_ros import Differentiator
from stdiff_ros.config.config import make_config
from stdiff_ros.config.paramfile import load_config
from stdiff_ros.offline.reading.sources import open_recording
from stdiff_ros.offline.reading.tables.table import TableOptions
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.stream import Stream
from support.bags import read_results, rosbags
from support.releases import RELEASE, RELEASES, parameter_files, recorded
from support.tables import render

SENSORS = {  # Nanoseconds a step, its relative jitter, the encoder's step, and the noise.
    "encoder": (10**6, 0, 0.0015, 0),
    "slow": (50 * 10**6, 0.25, 0.0015, 0),
    "noisy": (5 * 10**6, 0.1, 0, 0.002),
    "exact": (2 * 10**6, 0, 0, 0),
}
OPTIONS = {"plain": {}, "unguarded": {"guard": False}, "gains": {"lambda2": 3.0}}
OPTIONS["wrapping"] = {"wrap_period": 1.0}
OPTIONS["moving"] = {}
SIGNALS = [
    (release, "-".join(words))
    for release in RELEASES
    for words in product(SENSORS, OPTIONS, ("library", "stream"))
    if release != "9055ed3" or "moving" not in words
]
TABLES = recorded("tables")
"""Made-up tables, each with what the releases in `by` rightly read from it."""


def samples(sensor, velocity):
    """Within L = 10. Only exactly rounded arithmetic, so that platforms agree."""
    usual, jitter, count, noise = SENSORS[sensor]
    rng, stamp, position, push = random.Random(sensor), 0, 0.3, 0.0
    for _ in range(2000):
        value = round(position / count) * count if count else position
        yield stamp, value + noise * (2 * rng.random() - 1)
        if rng.random() < 0.02 or abs(velocity) > 3:
            push = 9.5 * rng.random() * (-1 if velocity > 0 else 1)
        step = usual + round(usual * jitter * (2 * rng.random() - 1))
        position += (velocity + push * step / 2e9) * step / 1e9
        velocity += push * step / 1e9
        stamp += step


@cache
def fingerprint(case):
    """Of every velocity and bound, to the bit. Their sums show how large a difference is."""
    sensor, option, layer = case.split("-")
    noise = SENSORS[sensor][2] / 2 + SENSORS[sensor][3] + 1e-12
    settings = {"max_acceleration": 10.0, "noise_bound": noise, **OPTIONS[option]}
    differentiator, stream, rows = Differentiator(**settings), Stream(make_config(settings)), []
    for stamp, value in samples(sensor, 2.0 if option == "moving" else 0.0):
        value = value % 1.0 if option == "wrapping" else value
        if layer == "library":
            result = differentiator.update(stamp / 1e9, value)
        else:
            (result,) = stream.feed(
                Message(1_790_000_000 * 10**9 + stamp, 0, "a", [value], arrival=stamp)
            )[0].results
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
            if s
        },
    }


def added_by_a6342cf(path):
    config = load_config(path, "/stdiff")
    return {
        name: [s.estimator, *(config.joint_value(name, k) for k in ("scale", "max_error_bound"))]
        for name, s in {"": config.default, **config.overrides}.items()
        if s
    }


def added_by_9e2f59a(path):
    config = load_config(path, "/stdiff")
    base = config.base
    return {
        "inertia": {name: config.joint_value(name, "inertia") for name in ("", *config.overrides)},
        "base": base and [base.wheels, base.jacobian, base.frame_id, base.slip],
    }


def added_by_6ba79bb(path):
    config = load_config(path, "/stdiff")
    base, names = config.base, ("", *config.overrides)
    return {
        "ranges": {name: list(map(str, config.position_range(name))) for name in names},
        "odometry": base and [base.odom_frame_id, base.enable_odom_tf],
    }


@pytest.mark.parametrize(("release", "case"), SIGNALS)
def test_healthy_signals_keep_their_results(release, case):
    assert fingerprint(case) == recorded(release)[case]


@pytest.mark.parametrize(("release", "name"), parameter_files())
def test_parameter_files_keep_their_meaning(release, name):
    path, then = RELEASE / "parameters" / f"{name}.yaml", recorded(release)[name]
    if release != "9055ed3":
        assert added_by_a6342cf(path) == then.pop("later")
    if release in ("9e2f59a", "6ba79bb"):
        assert added_by_9e2f59a(path) == then.pop("latest")
    if release == "6ba79bb":
        assert added_by_6ba79bb(path) == then.pop("6ba79bb")
    assert limits(path) == then


@pytest.mark.parametrize("name", TABLES)
def test_tables_are_read_as_they_were(tmp_path, name):
    then, path = TABLES[name], tmp_path / "table.csv"
    path.write_text(render(then["header"], then["row"]), encoding="utf-8")
    recording = open_recording(path, table=TableOptions(**then["flags"]))
    rows = [
        [m.stamp, m.received, *map(list, (m.names, m.positions, m.velocities))]
        for m in recording.messages()
    ]
    assert list(dict.fromkeys(name for row in rows for name in row[2])) == then["joints"]
    assert rows[-1] == then["last"]
    assert hashlib.sha256(repr(rows).encode()).hexdigest()[:12] == then["digest"]


SAVED = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "old_line_ends": lambda text: text.replace("\n", "\r"),
    "windows": lambda text: "\ufeff" + text.replace("\n", "\r\n"),
    "upper_case": str.upper,
    "lower_case": str.lower,
    "title": lambda text: "Position over time, trial 3 of 5\n\n" + text,
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.quick_one_in(4)
def test_tables_read_the_same_however_they_were_saved(tmp_path, way):
    def read(text, flags):
        (path := tmp_path / "table.csv").write_bytes(text.encode())
        messages = open_recording(path, table=TableOptions(**flags)).messages()
        return [(m.stamp, m.positions, m.velocities) for m in messages]

    texts = {name: render(then["header"], then["row"]) for name, then in TABLES.items()}
    flags = {name: then["flags"] for name, then in TABLES.items()}
    assert not [
        n for n, text in texts.items() if read(SAVED[way](text), flags[n]) != read(text, flags[n])
    ]


@pytest.mark.parametrize("suffix", ["csv", "mcap"])
@pytest.mark.parametrize(
    "name", ["results", "accelerations", "stddevs", "uncertified"], ids=RELEASES
)
def test_stored_results_open_whole(name, suffix):
    topic = rosbags("rosbag2") and "/stdiff/velocity" if suffix == "mcap" else None
    recording = open_recording(RELEASE / "results" / f"{name}.{suffix}", topic)
    assert [
        (message.stamp, *sample)
        for message in recording.messages()
        for sample in zip(message.names, message.positions, message.velocities, strict=True)
    ] == [
        (int(r["time"].replace(".", "")), r["name"], float(r["position"]), float(r["velocity"]))
        for r in read_results(RELEASE / "results" / f"{name}.csv")
    ]
