"""The demo's picture: each estimator's velocity, and its error beside what the node says."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from stdiff_ros.core.settings import ADAPTIVE, SUPER_TWISTING
from stdiff_ros.offline.plots import BOUND, OURS, TRUTH, legend_above, picture

_COLOURS = {SUPER_TWISTING: "#009e73", ADAPTIVE: OURS}
_HEADROOM = 1.7
"""The error's axis ends at this many usual bounds. The first few are far larger."""


def plot_demo(
    path: Path,
    times: Sequence[float],
    truth: Sequence[float],
    velocities: Mapping[str, Sequence[float]],
    bounds: Mapping[str, Sequence[float]],
    stddevs: Sequence[float],
) -> None:
    """`velocities` and `bounds` are by estimator. `stddevs` are those of `adaptive`."""
    with picture(path, (9, 4.8)) as figure:
        grid = figure.add_gridspec(2, len(velocities))
        top = figure.add_subplot(grid[0, :])
        top.set_title("A 4096-count encoder at 200 Hz, through the node", fontsize="medium")
        top.set(ylabel="velocity (rad/s)", ylim=(min(truth) - 0.3, max(truth) + 0.3))
        finite = [bound for each in bounds.values() for bound in each if np.isfinite(bound)]
        highest = _HEADROOM * float(np.median(finite or [1.0]))
        for column, (name, velocity) in enumerate(velocities.items()):
            top.plot(times, velocity, color=_COLOURS[name], label=name)
            below = figure.add_subplot(grid[1, column])
            bound = np.minimum(bounds[name], highest)
            below.fill_between(times, bound, color=BOUND, alpha=0.3, lw=0, label="published bound")
            error = abs(np.subtract(velocity, truth))
            below.plot(times, error, color=_COLOURS[name], linewidth=0.8)
            if name == ADAPTIVE:
                below.plot(times, stddevs, color="#e69f00", linewidth=1.2, label="published stddev")
            below.set_title(f"The true error of {name}", fontsize="medium")
            below.set(xlabel="time (s)", ylabel="rad/s", ylim=(0, highest))
        top.plot(times, truth, color=TRUTH, linestyle="--", linewidth=1, label="true velocity")
        legend_above(figure)
