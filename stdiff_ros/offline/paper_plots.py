"""The paper's two figures."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stdiff_ros.core.theory.lyapunov import lyapunov
from stdiff_ros.core.theory.signals import Signal
from stdiff_ros.offline.plots import BOUND, OURS, TRUTH, picture


def plot_level_curves(path: Path) -> None:
    lambda2, alpha = 1.1, 4 / 2.1
    x1, x2 = np.meshgrid(np.linspace(-7.5, 7.5, 601), np.linspace(-6, 6, 601))
    height = lyapunov(x1, x2, 1.0, lambda2, alpha)
    with picture(path, (7, 5)) as figure:
        axes = figure.subplots()
        axes.contourf(x1, x2, height, [0, 1], colors=[OURS], alpha=0.15)
        axes.clabel(axes.contour(x1, x2, height, [0.25, 0.5, 1, 1.5, 2, 3, 4, 6], colors=OURS))
        for limit in (-4, 4):
            axes.axhline(limit, color=BOUND, linestyle="--", linewidth=1)
        axes.set(
            xlabel="position error $x_1$",
            ylabel="velocity error $x_2$",
            title="Level curves of V for λ2 = 1.1, L = 1, α = 4/2.1\n"
            "Shaded: the invariant set for N = 1. Dashed: the theorem bound, 4.",
        )


def plot_simulation(path: Path, signal: Signal, error: NDArray[np.float64], bound: float) -> None:
    with picture(path, (8, 6)) as figure:
        top, bottom = figure.subplots(2, 1, gridspec_kw={"height_ratios": (2, 1)})
        top.plot(signal.times, abs(error), color=OURS, linewidth=1, label="error")
        top.axhline(bound, color=BOUND, linestyle="--", label=f"theorem bound, {bound:.3f}")
        top.set(xlabel="time (s)", ylabel="|y − f′|", title="The paper's simulation, f = −t²/2")
        top.legend(loc="lower right")
        early = signal.times <= 0.25
        bottom.step(signal.times[early], signal.noise[early], color=TRUTH, linewidth=1)
        bottom.set(xlabel="time (s); the pulses go on to the end", ylabel="noise η")
