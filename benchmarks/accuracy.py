"""The error of both estimators, against linear filters that are tuned on the answer."""

from argparse import Namespace

import numpy as np

from benchmarks import cases, peers
from benchmarks.cases import OURS, UNAIDED, Case, estimate
from benchmarks.peers import KALMAN, PEERS, Floats
from benchmarks.tables import mean_and_worst, show
from stdiff_ros.core.settings import ADAPTIVE, ESTIMATORS

_STEADY_SPEEDS = (0.02, 0.1, 0.5, 2.0, 3.07, 20.0)
"""In rad/s. The fifth is two counts a sample."""


class Contest:
    """Every estimator on one signal. Each peer has its setting of least RMS error."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._counted = case.times - case.times[0] >= case.skip
        self.ours = {name: estimate(name, case) for name in OURS}
        self.velocities = {name: each.velocity for name, each in self.ours.items()}
        self._chosen: dict[str, int] = {}
        for name, peer in PEERS.items():
            found = peer(case.times, case.values)
            trained = found if case.training is None else peer(case.times, case.training)
            self._chosen[name] = int(np.square(self._errors(trained)).mean(axis=1).argmin())
            self.velocities[name] = found[self._chosen[name]].copy()
        self.best_peer = min(PEERS, key=self.rms_error)

    def rms_error(self, name: str) -> float:
        return float(np.sqrt(np.square(self._errors(self.velocities[name])).mean()))

    def largest_error(self, name: str) -> float:
        return float(abs(self._errors(self.velocities[name])).max())

    def bands(self) -> list[float]:
        """Of our interval, then of the Kalman filter's 3σ band: the percentage of samples with the
        truth outside, and the median half width."""
        _, bands = peers.kalman_with_band(self.case.times, self.case.values)
        band, centre = bands[self._chosen[KALMAN]], self.velocities[KALMAN]
        ours, truth, found = self.ours[ESTIMATORS[0]], self.case.truth, []
        for lower, upper in ((ours.lower, ours.upper), (centre - band, centre + band)):
            outside = ((truth < lower) | (truth > upper))[self._counted]
            found += [100 * outside.mean(), np.median((upper - lower)[self._counted]) / 2]
        return found

    def calibration(self, name: str) -> tuple[float, float]:
        """The RMS error over the RMS stddev, and the percentage within three."""
        errors, stddev = abs(self._errors(self.velocities[name])), self.ours[name].stddev
        stddev = stddev[self._counted]
        ratio = np.linalg.norm(errors) / np.linalg.norm(stddev)
        return float(ratio), 100 * float(np.mean(errors <= 3 * stddev))

    def _errors(self, velocities: Floats) -> Floats:
        return (velocities - self.case.truth)[..., self._counted]


def run(arguments: Namespace) -> None:
    folder = arguments.recordings
    groups = {
        "simulated": [Contest(case) for case in cases.simulated()],
        "coarsened": [Contest(case) for case in cases.coarsened(folder)] if folder else [],
        "recorded": [Contest(case) for case in cases.recorded(folder)] if folder else [],
    }
    _show_groups({name: group for name, group in groups.items() if group})
    _show_calibration([*groups["simulated"], *groups["coarsened"]])
    _show_signals([*map(Contest, cases.special()), *groups["recorded"]])
    _show_steady_speeds()


def _show_groups(groups: dict[str, list[Contest]]) -> None:
    def cell(name: str, group: list[Contest]) -> str:
        return mean_and_worst(
            [each.rms_error(name) / each.rms_error(each.best_peer) for each in group]
        )

    show(
        ["RMS error over the best peer's", *(f"{k}, {len(v)} signals" for k, v in groups.items())],
        ([name, *(cell(name, each) for each in groups.values())] for name in (*OURS, *PEERS)),
    )


def _show_calibration(contests: list[Contest]) -> None:
    def row(name: str) -> list[object]:
        ratios, within = np.transpose([each.calibration(name) for each in contests])
        return [name, ratios.min(), np.median(ratios), ratios.max(), within.min()]

    show(
        ["RMS error over RMS stddev", "Least", "Median", "Greatest", "Least % within three"],
        map(row, (ADAPTIVE, UNAIDED)),
    )


def _show_signals(contests: list[Contest]) -> None:
    def errors(contest: Contest) -> list[str]:
        return [
            f"{round(contest.rms_error(name), 9):.3g} ({round(contest.largest_error(name), 9):.3g})"
            for name in (*ESTIMATORS, KALMAN, contest.best_peer)
        ]

    show(
        ["RMS (largest) error", *ESTIMATORS, KALMAN, "Best peer"],
        ([each.case.name, *errors(each)] for each in contests),
    )
    show(
        ["Signal", "Outside our interval, %", "Half width", "Outside Kalman's 3σ, %", "Half width"],
        ([each.case.name, *each.bands()] for each in contests),
    )


def _show_steady_speeds() -> None:
    def cell(name: str, case: Case) -> str:
        error = 1e3 * (estimate(name, case).velocity - case.truth)[case.times >= case.skip]
        return f"{round(error.mean(), 1) + 0.0:g} ± {error.std():.1f}"

    steady = [cases.steady(speed) for speed in _STEADY_SPEEDS]
    show(
        ["Error at a steady speed, mrad/s", *(case.name for case in steady)],
        ([name, *(cell(name, case) for case in steady)] for name in OURS),
    )
