"""The signals on which accuracy is compared."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.signal import savgol_filter

from benchmarks.peers import Floats
from stdiff_ros import Estimates, InputError, differentiate, paper
from stdiff_ros.core.settings import ESTIMATORS, Settings, check_settings
from stdiff_ros.offline.reading.sources import open_recording
from stdiff_ros.offline.tuning.joint import Request, tune_joint
from stdiff_ros.offline.tuning.tracks import collect
from support.bags import RECORDINGS
from support.motion import quantise

STEP = math.tau / 4096
_FINE_TIMES = np.arange(100_000) / 10_000
_MARGIN = 1.3
"""A user's L and N are this much above the least that would hold."""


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


UNAIDED = "adaptive, no limits"
OURS = (*ESTIMATORS, UNAIDED)


def estimate(name: str, case: Case) -> Estimates:
    """By one of `OURS`."""
    if name == UNAIDED:
        return differentiate(case.times, case.values)
    limits = case.settings.max_acceleration, case.settings.noise_bound
    return differentiate(case.times, case.values, *limits, estimator=name)


class Sensor(NamedTuple):
    rate: float
    bits: int
    noise: float = 0.0
    """The largest error before the rounding, in counts."""
    jitter: float = 0.0
    """The largest error of a stamp, in steps."""
    loss: float = 0.0
    """The share of samples that is lost."""


_SENSORS = (
    Sensor(rate=1000, bits=12),
    Sensor(rate=400, bits=16),
    Sensor(rate=200, bits=14, noise=3),
    Sensor(rate=125, bits=13, jitter=0.05),
    Sensor(rate=100, bits=11, loss=0.1),
    Sensor(rate=30, bits=10),
)


def _velocities(rng: np.random.Generator) -> dict[str, Floats]:
    times = _FINE_TIMES

    def wander(spacing: float) -> Floats:
        knots = np.arange(-1, times[-1] + 2 * spacing, spacing)
        return np.asarray(CubicSpline(knots, rng.normal(size=len(knots)))(times))

    corners = np.cumsum(rng.uniform(0.2, 0.9, 40))
    levels = np.repeat(rng.choice([-2.0, -0.5, 0.0, 0.0, 1.0, 3.0], 20), 2)
    reach = times % 1.6 / 1.1
    return {
        "swing": 2 * np.exp(-times / 8) * np.cos(4.4 * times),
        "sweep": np.sin(times + 0.6 * times**2),
        "joystick": 0.6 * wander(0.35),
        "ramps": np.interp(times, corners, levels),
        "reaches": (reach < 1) * np.sin(np.pi * reach) ** 2 * (-1) ** (times // 1.6),
        "conveyor": 4 + 0.1 * wander(0.5) + 0.02 * np.sin(19 * times),
        "tracking": 0.03 + 0.01 * wander(2.0),
    }


def simulated() -> Iterator[Case]:
    """Each motion on each sensor. The adaptive estimator was fitted on none of them."""
    rng = np.random.default_rng(0)
    for name, velocity in _velocities(rng).items():
        position = cumulative_trapezoid(velocity, _FINE_TIMES, initial=0)
        limit = max(1.0, float(abs(np.gradient(velocity, _FINE_TIMES)).max()))
        for sensor in _SENSORS:
            times = np.arange(0, _FINE_TIMES[-1], 1 / sensor.rate)
            times = times[rng.random(len(times)) >= sensor.loss]
            count, jitter = math.tau / 2**sensor.bits, sensor.jitter / sensor.rate
            noise = rng.triangular(-1, 0, 1, len(times)) * sensor.noise * count
            bound = (0.5 + sensor.noise) * count + jitter * float(abs(velocity).max())
            yield Case(
                f"{name}, {sensor.rate:g} Hz",
                times + rng.uniform(-jitter, jitter, len(times)),
                quantise(np.interp(times, _FINE_TIMES, position) + noise, count),
                np.interp(times, _FINE_TIMES, velocity),
                check_settings(_MARGIN * limit, _MARGIN * bound),
            )


def steady(speed: float) -> Case:
    times = np.arange(6000) / 1000
    values, limits = quantise(speed * times, STEP), check_settings(50, STEP / 2)
    return Case(f"{speed:g} rad/s", times, values, np.full(len(times), speed), limits)


def special() -> Iterator[Case]:
    """Signals that each show one thing."""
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


def coarsened(folder: Path) -> Iterator[Case]:
    """Real arms with fine encoders, as a coarse one would read them.

    These are the joints that the adaptive estimator was not fitted on.
    """
    if (path := folder / RECORDINGS["tiago"]).exists():
        joints = np.loadtxt(path, delimiter=",", skiprows=1)[:, 2:]
        for joint in (3, 5, 6, 7):
            yield _coarse_case(f"tiago {joint}", joints[:, joint - 1], 0.01, STEP, 0.09)
    if (path := folder / RECORDINGS["staubli"]).exists():
        motors = np.loadtxt(path, delimiter=",", skiprows=1)[::5]
        for motor in (3, 5, 6):
            yield _coarse_case(f"staubli {motor}", motors[:, motor - 1], 0.001, 64 * STEP, 0.021)


def _coarse_case(name: str, fine: Floats, step: float, count: float, smoothing: float) -> Case:
    """The truth is the fine signal, smoothed by a centred cubic over `smoothing` seconds."""
    length, times = round(smoothing / step), step * np.arange(len(fine), dtype=float)
    position = savgol_filter(fine, length, 3)
    velocity = savgol_filter(fine, length, 3, deriv=1, delta=step)
    limit = float(abs(np.diff(position, 2)).max()) / step**2
    settings = check_settings(_MARGIN * limit, _MARGIN * count / 2)
    return Case(name, times, quantise(position, count), velocity, settings)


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
    tracks, _ = collect(recording, {})
    name = max(tracks, key=lambda each: float(abs(np.diff(tracks[each].values)).sum()))
    track, tuned = tracks[name], tune_joint(tracks[name], Request())
    drive = np.array(
        [
            row.velocities[row.names.index(name)]
            for row in recording.messages()
            if name in row.names and row.velocities
        ]
    )
    if not tuned.moved or len(drive) != len(track.values) or not track.linked.all():
        raise InputError("it needs a joint in motion, with a velocity for every sample.")
    times = track.ticks.astype(np.float64) * track.unit
    if np.allclose(drive[1:], np.diff(track.values) / np.diff(times), rtol=1e-4):
        raise InputError("its velocity is only the difference of its positions.")
    # A drive's velocity may lag, or be in another unit. A centred difference shows both.
    centred = np.gradient(track.values) / np.gradient(times)
    lag = max(range(20), key=lambda k: np.corrcoef(drive[k:], centred[: len(drive) - k])[0, 1])
    count = len(drive) - lag
    fast = abs(drive[lag:]) > 0.5 * np.percentile(abs(drive), 90)
    scale = float(np.median(centred[:count][fast] / drive[lag:][fast]))  # Blind to glitches.
    scale = 1.0 if abs(scale - 1) < 0.1 else scale
    print(f"{label}: {name}, with the drive's velocity {lag} samples earlier, times {scale:.3g}.")
    return Case(label, times[:count], track.values[:count], scale * drive[lag:], tuned.settings)
