"""What all pictures share. They keep to matplotlib 3.5, which Ubuntu 22.04 ships.

It lacks `loc="outside ..."` (use `legend_above`), `ncols=` (use `ncol=`), and `width_ratios=` and
`height_ratios=` in `subplots` (put them in `gridspec_kw`).
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from stdiff_ros.errors import InputError
from stdiff_ros.offline.files import atomic

OURS, BOUND, TRUTH, ALARM = "#0072b2", "#d55e00", "#333333", "#f0a8b8"
_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_picture_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in one of {', '.join(_FORMATS)}.")


def plain(text: str) -> str:
    """A user's text, kept from being read as TeX."""
    return text.replace("$", r"\$")


@contextmanager
def picture(path: Path, inches: tuple[float, float]) -> Iterator[Figure]:
    figure = Figure(figsize=inches, layout="constrained")
    yield figure
    with atomic(path) as draft, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(draft, dpi=110)


def legend_above(figure: Figure) -> None:
    """One legend for all axes, in a row where the figure's title would be."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.suptitle(" ", fontsize=20)  # The layout keeps room for a title, and none for a legend.
    figure.legend(entries.values(), entries.keys(), loc="upper center", ncol=len(entries))


def plot_demo(path: Path, rows: Sequence[tuple[float, float, float, float]]) -> None:
    time, truth, velocity, bound = np.array(rows).T
    bound = np.where(np.isfinite(bound), bound, np.nan)
    with picture(path, (9, 4.2)) as figure:
        top, bottom = figure.subplots(2, 1, sharex=True, gridspec_kw={"height_ratios": (3, 2)})
        top.fill_between(
            time, velocity - bound, velocity + bound, color=OURS, alpha=0.25, label="± bound"
        )
        top.plot(time, velocity, color=OURS, label="published velocity")
        top.plot(time, truth, color=TRUTH, linestyle="--", linewidth=1, label="true velocity")
        top.set(ylabel="rad/s", ylim=(truth.min() - 0.5, truth.max() + 0.5))
        figure.suptitle("A 4096-count encoder at 200 Hz, through the node")
        top.legend(loc="upper left", bbox_to_anchor=(1, 1))
        bottom.plot(time, bound, color=BOUND, linewidth=1, label="published bound")
        bottom.plot(time, abs(velocity - truth), color=OURS, linewidth=1, label="true error")
        bottom.set(xlabel="time (s)", ylabel="rad/s", ylim=(0, 0.3))
        bottom.legend(loc="upper left", bbox_to_anchor=(1, 1))
