"""The velocity while L or N does not hold, against filters that are tuned on the answer.

Ours keep the L and N of the healthy signal. Each peer may also take the readings with their spikes
and jumps removed by a running median.
"""

from argparse import Namespace
from collections.abc import Callable
from itertools import islice

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import median_filter

from benchmarks import cases
from benchmarks.cases import OURS, Case, estimate
from benchmarks.peers import PEERS, Floats
from benchmarks.tables import mean_and_worst, show

_ONSET = 2.0
"""Seconds. Faults begin here, and errors count from here."""
_EVERY = 5
"""Of the simulated signals. This takes in every motion and every sensor."""


def _moved(case: Case, speed: Floats) -> Case:
    shift = cumulative_trapezoid(speed, case.times, initial=0)
    return case._replace(values=case.values + shift, truth=case.truth + speed)


def _events(case: Case, rng: np.random.Generator) -> Floats:
    """Five samples that are not 0, of either sign, and from 0.2 to 1 in size."""
    events = np.zeros(len(case.times))
    places = rng.choice(np.flatnonzero(case.times > _ONSET), 5, replace=False)
    events[places] = rng.choice([-1, 1], 5) * rng.uniform(0.2, 1, 5)
    return events


def _knocks(case: Case, rng: np.random.Generator) -> Case:
    return _moved(case, np.cumsum(_events(case, rng)) * 0.5 * case.settings.max_acceleration)


def _shaking(case: Case, rng: np.random.Generator) -> Case:
    pace = rng.uniform(6, 15)
    swing = np.sin(pace * np.maximum(case.times - _ONSET, 0))
    return _moved(case, 8 * case.settings.max_acceleration / pace * swing)


def _noise(case: Case, rng: np.random.Generator) -> Case:
    noise = 8 * case.settings.noise_bound * rng.normal(size=len(case.times))
    return case._replace(values=case.values + noise * (case.times > _ONSET))


def _glitches(case: Case, rng: np.random.Generator) -> Case:
    return case._replace(values=case.values + _events(case, rng))


def _jumps(case: Case, rng: np.random.Generator) -> Case:
    return case._replace(values=case.values + np.cumsum(_events(case, rng)))


def _held(case: Case, rng: np.random.Generator) -> Case:
    index = np.arange(len(case.times))
    age = index % rng.integers(2, 7) * (case.times > _ONSET)
    return case._replace(values=case.values[index - age])


def _late_stamps(case: Case, rng: np.random.Generator) -> Case:
    steps = np.diff(case.times, append=case.times[-1])
    times = case.times + 0.8 * steps * rng.random(len(steps)) * (case.times > _ONSET)
    return case._replace(times=times, truth=np.interp(times, case.times, case.truth))


FAULTS: dict[str, Callable[[Case, np.random.Generator], Case]] = {
    "knocks": _knocks,
    "shaking at 8 L": _shaking,
    "noise of 8 N": _noise,
    "glitches": _glitches,
    "jumps": _jumps,
    "readings held for 2 to 6 samples": _held,
    "stamps up to 0.8 steps late": _late_stamps,
}


def run(arguments: Namespace) -> None:
    healthy = list(islice(cases.simulated(), 0, None, _EVERY))
    healthy = healthy[-max(1, round(len(healthy) * arguments.scale)) :]
    rng, rows = np.random.default_rng(0), []
    found = {name: [_judge(fault(case, rng)) for case in healthy] for name, fault in FAULTS.items()}
    found["all"] = [each for signals in found.values() for each in signals]
    for name, signals in found.items():
        ratios, drifts = np.transpose(signals)
        rows.append([name, *map(mean_and_worst, ratios), *(100 * drifts.max(axis=1))])
    errors = (f"{name}: RMS error over the best peer's" for name in OURS)
    show(["Fault", *errors, *(f"{name}: worst mean error, %" for name in OURS)], rows)


def _judge(case: Case) -> list[tuple[float, float]]:
    """For each estimator: its RMS error over the best peer's, and its mean over the RMS speed."""
    times, counted = case.times, case.times > _ONSET

    def rms(velocities: Floats) -> Floats:
        return np.asarray(np.sqrt(np.mean(velocities[..., counted] ** 2, axis=-1)))

    slopes = median_filter(np.diff(case.values) / np.diff(times), 5, origin=2)
    copies = case.values, np.append(0.0, np.cumsum(slopes * np.diff(times)))
    best = min(rms(peer(times, v) - case.truth).min() for peer in PEERS.values() for v in copies)
    errors = (estimate(name, case).velocity - case.truth for name in OURS)
    return [(rms(e) / best, abs(e[counted].mean()) / rms(case.truth)) for e in errors]
