"""What all pictures share. They keep to matplotlib 3.5, which Ubuntu 22.04 ships.

It lacks `loc="outside ..."` (use `legend_above`), `ncols=` (use `ncol=`), and `width_ratios=` and
`height_ratios=` in `subplots` (put them in `gridspec_kw`).
"""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from matplotlib.figure import Figure

from stdiff_ros.errors import InputError
from stdiff_ros.offline.files import atomic
from stdiff_ros.offline.printable import printable

OURS, BOUND, TRUTH, ALARM = "#0072b2", "#d55e00", "#333333", "#f0a8b8"
_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_picture_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in one of {', '.join(_FORMATS)}.")


def plain(text: str) -> str:
    """A user's text, on one line, and kept from being read as TeX."""
    return printable(text).replace("$", r"\$")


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
