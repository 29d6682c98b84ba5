"""Pictures of the trade-offs in tuning."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from stdiff_ros.core.theory.bounds import certified_bound
from stdiff_ros.offline.plots import BOUND, OURS, TRUTH, legend_above, picture, plain
from stdiff_ros.offline.replay_plot import MOST_JOINTS
from stdiff_ros.offline.tuning.datasheet import DataSheet
from stdiff_ros.offline.tuning.joint import Tuned
from stdiff_ros.offline.tuning.limits import least_noise

_SPAN = np.geomspace(1 / 8, 32, 25)
"""Of the L that was found."""


def plot_frontiers(path: Path, joints: Mapping[str, Tuned]) -> None:
    """Of the first `MOST_JOINTS` joints that moved."""
    moved = [(name, joint) for name, joint in joints.items() if joint.moved][:MOST_JOINTS]
    with picture(path, (10, 0.6 + 2.8 * max(1, len(moved)))) as figure:
        if not moved:
            figure.text(0.5, 0.5, "No joint moved, so there is no trade-off.", ha="center")
            return
        grid = figure.subplots(len(moved), 2, squeeze=False)
        for (name, joint), (left, right) in zip(moved, grid, strict=True):
            _draw(plain(name), joint, left, right)
        legend_above(figure)


def _draw(name: str, joint: Tuned, left: Axes, right: Axes) -> None:
    accelerations = joint.limits.acceleration * _SPAN
    noises = [max(joint.resolution / 2, least_noise(joint.track, each)) for each in accelerations]
    step, chosen = joint.track.usual_step, joint.settings
    top = 2 * max(*noises, chosen.noise_bound)
    left.fill_between(
        accelerations, noises, top, color=OURS, alpha=0.15, label="limits that fit the samples"
    )
    left.loglog(accelerations, noises, color=OURS, label="least N for each L")
    if joint.resolution:
        left.axhline(joint.resolution / 2, color=TRUTH, linestyle=":", label="half an encoder step")
    left.plot(chosen.max_acceleration, chosen.noise_bound, "o", color=BOUND, label="chosen")
    left.set(title=name, xlabel="max_acceleration L", ylabel="noise_bound N")
    pairs = zip(accelerations, noises, strict=True)
    right.loglog(accelerations, [certified_bound(*pair, step) for pair in pairs], color=OURS)
    right.plot(chosen.max_acceleration, joint.bound, "o", color=BOUND)
    right.set(xlabel="max_acceleration L", ylabel="error bound")


def plot_gains(path: Path, sheet: DataSheet, speed: float) -> None:
    rows = sheet.trade_off(speed)
    with picture(path, (7, 4)) as figure:
        axes = figure.subplots()
        points = [(time, settings.theorem_bound) for settings, time in rows]
        axes.semilogx(*np.array(points).T, "o-", color=OURS, label="theorem bound, guard off")
        for point, (settings, _) in zip(points, rows, strict=True):
            label = f"λ2 = {settings.gains.lambda2:g}"
            axes.annotate(label, point, xytext=(4, 4), textcoords="offset points")
        axes.axhline(sheet.bound, color=BOUND, linestyle="--", label="certified bound, guard on")
        axes.set(xlabel=f"time to converge from a speed of {speed:g} (s)", ylabel="error bound")
        axes.margins(0.15)
        axes.legend()
