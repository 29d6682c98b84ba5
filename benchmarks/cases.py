"""The signals on which accuracy is compared."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.peers import Floats
from stdiff_ros import InputError, paper
from stdiff_ros.core.settings import Settings, check_settings
from stdiff_ros.offline.reading.sources import open_recording
from stdiff_ros.offline.tuning.choice import tune
from stdiff_ros.offline.tuning.tracks import collect
from support.motion import quantise

STEP = math.tau / 4096


class Case(NamedTuple):
    name: str
    times: Floats
    values: Floats
    truth: Floats
    settings: Settings
    skip: float = 1.0
    """Seconds at the start that do not count."""
    training: Floats | None = None
    """The values that the peers are tuned on, if not `values`."""


def simulated() -> Iterator[Case]:
    times = np.arange(6000) / 1000
    sine, slope = quantise(np.sin(3 * times), STEP), 3 * np.cos(3 * times)
    limits = check_settings(9, STEP / 2)
    yield Case("quantised sine", times, sine, slope, limits)

    ramps = [
        (9 * sign, np.maximum(times - at, 0)) for at, sign in ((2, 1), (2.3, -1), (4, -1), (4.3, 1))
    ]
    move = quantise(sum(push * since**2 / 2 for push, since in ramps), STEP)
    yield Case("trapezoidal move", times, move, np.sum([a * t for a, t in ramps], axis=0), limits)

    yield Case("start in motion", times[:500], sine[:500], slope[:500], limits, skip=0.01)

    signal = paper.simulation_signal()
    yield Case(
        "paper's noise", signal.times, signal.values, signal.velocity, check_settings(1, 0.01)
    )

    glitched = sine + 0.5 * (np.arange(len(times)) == 3000)
    yield Case("glitch", times, glitched, slope, limits, training=sine)


def recorded(folder: Path) -> Iterator[Case]:
    """Of each recording, the joint that moves most, if the recording has its velocity."""
    bags = [path.parent for path in folder.rglob("metadata.yaml")]
    files = [path for suffix in ("bag", "csv") for path in folder.rglob(f"*.{suffix}")]
    for path in sorted(bags + files):
        try:
            yield _recorded_case(
                path, path.relative_to(folder).parts[0] if path != folder else "bag"
            )
        except InputError as error:
            print(f"Left out {path.relative_to(folder)}: {error}")


def _recorded_case(path: Path, label: str) -> Case:
    recording = open_recording(path)
    tracks, _ = collect(recording, 0.0)
    name = max(tracks, key=lambda each: float(abs(np.diff(tracks[each].values)).sum()))
    track, tuned = tracks[name], tune(tracks)[name]
    drive = np.array(
        [row[4][row[2].index(name)] for row in recording.messages() if name in row[2] and row[4]]
    )
    if not tuned.frontier or len(drive) != len(track.values) or not track.linked.all():
        raise InputError("it needs a joint in motion, with a velocity for every sample.")
    times = track.ticks.astype(np.float64) * track.unit
    # A drive's velocity may lag, or be in another unit. A centred difference shows both.
    centred = np.gradient(track.values) / np.gradient(times)
    lag = max(range(20), key=lambda k: np.corrcoef(drive[k:], centred[: len(drive) - k])[0, 1])
    count = len(drive) - lag
    scale = float(drive[lag:] @ centred[:count] / (drive[lag:] @ drive[lag:]))
    scale = 1.0 if abs(scale - 1) < 0.1 else scale
    print(f"{label}: {name}, with the drive's velocity {lag} samples earlier, times {scale:.3g}.")
    return Case(label, times[:count], track.values[:count], scale * drive[lag:], tuned.settings)
