"""The adaptive velocity on random mixtures of ordinary motions, sensors and links: its error beside
those of plain filters, and a search for a velocity that contradicts the samples."""

from argparse import Namespace
from statistics import geometric_mean

import numpy as np
from scipy.signal import lfilter

from benchmarks.peers import PEERS, Floats, low_passed
from benchmarks.tables import show
from stdiff_ros import differentiate
from stdiff_ros.core.settings import ADAPTIVE
from support import everyday

_SIGNALS, _SAMPLES, _SETTLED = 200, 1500, 100
_SWEEP, _CLIMBS, _ROUNDS = 5000, 100, 200
_UNSEEN = 0.002
"""Of the RMS speed. It is added to each error, since no user would see less."""
_UNTUNED_SAMPLES = 5
_NAMES = (
    "`adaptive`, no limits",
    "`adaptive`, with limits",
    "Low-passed difference, tuned for each signal",
    f"Low-passed difference, time constant of {_UNTUNED_SAMPLES} samples",
    "Plain difference",
)


def run(arguments: Namespace) -> None:
    ratios = np.array([_judge(seed) for seed in range(max(1, round(_SIGNALS * arguments.scale)))])
    show(
        ("RMS error over the best tuned filter's", "Mean", "Above 2, in %", "Worst"),
        [
            (name, geometric_mean(each), 100 * float(np.mean(each > 2)), float(each.max()))
            for name, each in zip(_NAMES, ratios.T, strict=True)
        ],
    )
    sweep, climbs = (range(max(1, round(n * arguments.scale))) for n in (_SWEEP, _CLIMBS))
    found = {
        ("Sweep", len(sweep)): [everyday.violation(everyday.draw(seed), seed) for seed in sweep],
        ("Climb", len(climbs) * _ROUNDS): [everyday.climb(seed, _ROUNDS)[0] for seed in climbs],
    }
    show(
        ("Search", "Signals", "Seeds with a violation", "Largest"),
        [(*key, np.flatnonzero(np.array(each) > 1), max(each)) for key, each in found.items()],
    )
    if max(map(max, found.values())) > 1:
        raise SystemExit("The search found a velocity that contradicts its samples.")


def _judge(seed: int) -> Floats:
    """The ratio of each of `_NAMES`. A tuned filter may take the stamps or the mean step."""
    signal = everyday.make(everyday.draw(seed), seed, _SAMPLES)
    stamps, values, truth = signal.stamps, signal.values, signal.truth
    judged = slice(min(_SETTLED, len(stamps) // 4), None)

    def least_error(velocities: Floats) -> float:
        errors = np.sqrt(np.mean((velocities - truth)[..., judged] ** 2, axis=-1))
        return float(np.min(errors) + _UNSEEN * np.sqrt(np.mean(truth[judged] ** 2)))

    clocks = stamps, np.linspace(stamps[0], stamps[-1], len(stamps))
    with np.errstate(invalid="ignore"):  # Of a Kalman filter's band, which is not used.
        best = min(least_error(peer(times, values)) for peer in PEERS.values() for times in clocks)
    slopes, keep = np.r_[0, np.diff(values) / np.diff(stamps)], np.exp(-1 / _UNTUNED_SAMPLES)
    rise, run = (lfilter([1], [1, -keep], np.diff(each)) for each in (values, stamps))
    velocities = (
        differentiate(stamps, values).velocity,
        differentiate(stamps, values, *signal.limits, estimator=ADAPTIVE).velocity,
        np.concatenate([low_passed(times, values) for times in clocks]),
        np.r_[0, rise / run],
        slopes,
    )
    return np.array([least_error(each) / best for each in velocities])
