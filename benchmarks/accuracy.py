"""Error, lag and the honesty of the bands, against other velocity estimators."""

from argparse import Namespace

import numpy as np

from benchmarks import cases, peers
from benchmarks.cases import Case
from benchmarks.peers import Floats
from benchmarks.tables import show
from stdiff_ros import differentiate

Scores = dict[str, dict[str, float]]
"""By measure, then by estimator."""


def run(arguments: Namespace) -> None:
    found = list(cases.simulated())
    found += cases.recorded(arguments.recordings) if arguments.recordings else ()
    scores = [_compare(case) for case in found]
    for measure, estimators in scores[0].items():
        rows = ([name, *(each[measure][name] for each in scores)] for name in estimators)
        show([measure, *(case.name for case in found)], rows)


def _compare(case: Case) -> Scores:
    times, counted = case.times, case.times - case.times[0] >= case.skip
    step, settings = float(np.median(np.diff(times))), case.settings
    training = case.values if case.training is None else case.training

    def rms(velocity: Floats, truth: Floats = case.truth) -> float:
        return float(np.sqrt(np.mean((velocity - truth)[counted] ** 2)))

    def lag(velocity: Floats) -> float:
        """The delay of the truth that fits best."""
        delays = np.arange(-100, 601) * 1e-3
        delay = min(delays, key=lambda d: rms(velocity, np.interp(times - d, times, case.truth)))
        return float(round(1e3 * delay))

    def percent(outside: Floats) -> float:
        return float(100 * np.mean(outside[counted] > 0))

    limits = settings.max_acceleration, settings.noise_bound
    ours = {
        name: differentiate(times, case.values, *limits, lambda2=lambda2, guard=guard)
        for name, guard, lambda2 in (
            ("stdiff", True, settings.gains.lambda2),
            ("stdiff, guard off", False, settings.gains.lambda2),
            ("stdiff, lambda2 = 4", True, 4.0),
        )
    }
    velocities = {name: estimates.velocity for name, estimates in ours.items()}
    best = {}
    for name, (peer, choices) in peers.choices(step).items():
        best[name] = choices[int(np.argmin([rms(peer(times, training, each)) for each in choices]))]
        velocities[name] = peer(times, case.values, best[name])
    kalman, band = peers.kalman_with_band(times, case.values, best["Kalman"])
    _, _, lower, upper, _, _ = ours["stdiff"]
    return {
        "RMS error": {name: rms(each) for name, each in velocities.items()},
        "Largest error": {
            name: float(abs(each - case.truth)[counted].max()) for name, each in velocities.items()
        },
        "Lag, ms": {name: lag(each) for name, each in velocities.items()},
        "Truth outside, %": {
            "stdiff's interval": percent(np.maximum(lower - case.truth, case.truth - upper)),
            "Kalman's 3σ band": percent(abs(kalman - case.truth) - band),
        },
        "Median half width": {
            "stdiff's interval": float(np.median((upper - lower)[counted]) / 2),
            "Kalman's 3σ band": float(np.median(band[counted])),
        },
    }
