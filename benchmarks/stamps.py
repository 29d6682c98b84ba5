"""The velocity of an evenly sampled wheel whose stamps are late, against tuned filters.

Each peer may take the stamps, or ignore them and take the mean step. The truth is the velocity at
the sampling instant.
"""

from argparse import Namespace

import numpy as np

from benchmarks.peers import PEERS
from benchmarks.tables import mean_and_worst, show
from stdiff_ros import differentiate
from stdiff_ros.core.settings import ADAPTIVE
from support.links import DELAYS, MAX_ACCELERATION, Link, link

_RATES = 25, 50, 100, 250, 500, 1000
_SETTINGS = "N covers the stamps", "The encoder's N", "No limits"


def run(arguments: Namespace) -> None:
    rates = _RATES[: max(1, round(len(_RATES) * arguments.scale))]
    kinds = {kind: (kind, 0.0) for kind in DELAYS} | {"late stamps, 5% lost": ("late stamps", 0.05)}
    found = {
        name: [_judge(link(kind, rate, seed, lost=lost)) for seed, rate in enumerate(rates)]
        for name, (kind, lost) in kinds.items()
    }
    found["all"] = [each for signals in found.values() for each in signals]
    show(
        ["RMS error over the best peer's", *_SETTINGS],
        ([name, *map(mean_and_worst, np.transpose(rows)[0])] for name, rows in found.items()),
    )
    calibrations = np.transpose(found["all"])[1]
    show(
        ["RMS error over RMS stddev", *_SETTINGS],
        [["least", *calibrations.min(axis=1)], ["greatest", *calibrations.max(axis=1)]],
    )


def _judge(signal: Link) -> list[tuple[float, float]]:
    """For each of `_SETTINGS`: our RMS error over the best peer's, and over our RMS stddev."""
    stamps, values = signal.stamps, signal.values
    clocks = stamps, np.linspace(stamps[0], stamps[-1], len(stamps))
    best = min(
        signal.rms(p(t, values) - signal.truth).min() for p in PEERS.values() for t in clocks
    )
    limits = (MAX_ACCELERATION, signal.covering_noise()), (MAX_ACCELERATION, 0.6 * signal.count), ()
    ours = [differentiate(stamps, values, *each, estimator=ADAPTIVE) for each in limits]
    errors = [signal.rms(each.velocity - signal.truth) for each in ours]
    return [(e / best, e / signal.rms(each.stddev)) for e, each in zip(errors, ours, strict=True)]
