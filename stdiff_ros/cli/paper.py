"""Reproduce the paper's numbers and both of its figures."""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np

from stdiff_ros import differentiate, paper
from stdiff_ros.cli.exits import FINE
from stdiff_ros.core.theory.bounds import certified_bound
from stdiff_ros.core.theory.signals import Signal

L, N, LAMBDA1, LAMBDA2, ALPHA, STEP = 1.0, 0.01, 4.1, 1.1, 4.0, 5e-4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        type=Path,
        metavar="DIR",
        help="the folder for the figures (default: a new one, stdiff_paper)",
    )


def run(arguments: argparse.Namespace) -> int:
    low, high = paper.lambda1_range(LAMBDA2, ALPHA)
    bound = paper.theorem_bound(L, N, LAMBDA2, ALPHA)
    ours = certified_bound(L, N, STEP)
    simulation = paper.simulation_signal()
    worst = paper.worst_case_signal(np.arange(2001) * STEP, L, N, LAMBDA2, peak_time=1.0)
    plain, guarded = _error(simulation, guard=False), _error(simulation, guard=True)
    numbers = {
        "condition (3) holds": paper.satisfies_condition(LAMBDA1, LAMBDA2, ALPHA),
        "admissible lambda1": f"{low:.4f} to {high:.4f}",
        "least lambda2 for this alpha": f"{paper.least_lambda2(ALPHA):.3f}",
        "least alpha for these gains": f"{paper.least_alpha(LAMBDA1, LAMBDA2):.3f}",
        "upper bound (theorem)": f"{bound:.3f}",
        "lower bound (proposition)": f"{paper.worst_case_lower_bound(L, N, LAMBDA2):.3f}",
        "  the error on its worst-case signal": f"{abs(_error(worst, guard=False)).max():.3f}",
        "noise-free convergence from 1 unit/s": f"{paper.convergence_time(1, L, LAMBDA2):.1f} s",
        "simulation, f = -t^2/2: largest error": f"{abs(plain).max():.3f}",
        "  with the caption's f = +t^2/2": (
            f"{abs(_error(paper.simulation_signal(+1.0), guard=False)).max():.3f}"
        ),
        "  with our guard": f"{abs(guarded).max():.3f}, under our bound {ours:.3f}",
    }
    print(
        'R. Seeber, "Worst-Case Error Bounds for the Super-Twisting Differentiator in Presence of '
        f'Measurement Noise"\nL = {L:g}, N = {N}, lambda1 = {LAMBDA1}, lambda2 = {LAMBDA2}, '
        f"alpha = {ALPHA:g}, step = {STEP}"
    )
    for label, number in numbers.items():
        print(f"{label:40} {number}")

    from stdiff_ros.offline import paper_plots
    from stdiff_ros.offline.files import unused_name

    folder = arguments.output or unused_name(Path("stdiff_paper"))
    folder.mkdir(parents=True, exist_ok=True)
    paper_plots.plot_level_curves(folder / "level_curves.png")
    paper_plots.plot_simulation(folder / "simulation.png", simulation, plain, bound)
    print(f"Saved {folder / 'level_curves.png'} and {folder / 'simulation.png'}")
    return FINE


def _error(signal: Signal, guard: bool) -> np.typing.NDArray[np.float64]:
    estimates = differentiate(signal.times, signal.values, L, N, alpha=ALPHA, guard=guard)
    return estimates.velocity - signal.velocity
