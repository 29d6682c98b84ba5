"""Draws the pictures in this folder: python docs/pictures/draw.py"""

import math
import os
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from stdiff_ros import differentiate, paper
from stdiff_ros.cli.main import main
from stdiff_ros.core.theory.bounds import certified_bound
from stdiff_ros.offline.plots import BOUND, OURS, picture

HERE = Path(__file__).resolve().parent


def draw_guard() -> None:
    worst = paper.worst_case_signal(np.arange(2001) * 5e-4, 1, 0.01, 1.1, peak_time=0.6)
    signals = {
        "Pulses of noise": paper.simulation_signal(),
        "Noise that hides a start": worst,
    }
    with picture(HERE / "guard.png", (10, 3.6)) as figure:
        panels = figure.subplots(1, 2, sharey=True)
        for axes, (title, signal) in zip(panels, signals.items(), strict=True):
            axes.axhline(
                paper.theorem_bound(1, 0.01, 1.1, 4), c=BOUND, ls=":", label="theorem bound"
            )
            axes.axhline(certified_bound(1, 0.01, 5e-4), c=OURS, ls=":", label="certified bound B")
            for guard, colour in ((False, BOUND), (True, OURS)):
                velocity = differentiate(signal.times, signal.values, 1, 0.01, guard=guard).velocity
                label = f"error, guard {'on' if guard else 'off'}"
                axes.plot(
                    signal.times, abs(velocity - signal.velocity), c=colour, lw=1, label=label
                )
            axes.set(title=f"{title}: L = 1, N = 0.01", xlabel="time (s)")
        panels[0].set(ylabel="velocity error (units/s)")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def draw_tuning() -> None:
    """A simulated elbow: 4096 counts at 200 Hz, up to 6.7 rad/s², and one wrong reading."""
    times, step = np.arange(4000) / 200, math.tau / 4096
    angle = np.round((np.sin(1.1 * times) + 0.4 * np.sin(3.7 * times)) / step) * step
    angle[2500] += 0.5
    rows = np.column_stack([times, angle])
    np.savetxt("arm.csv", rows, "%.9g", ",", header="time,elbow", comments="")
    main(["tune", "arm.csv", "--output", "arm.yaml", "--plot", f"{HERE}/tune.png"])
    main(["replay", "arm.csv", "--params", "arm.yaml", "--plot", f"{HERE}/replay.png"])


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        os.chdir(scratch)
        draw_guard()
        draw_tuning()
        main(["demo", "--output", f"{HERE}/demo.png"])
