"""What the smoother and the comparison found, in plain words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from math import inf, isnan

from stdiff_ros.core.settings import SUPER_TWISTING
from stdiff_ros.diagnostics.advice import percent
from stdiff_ros.offline.hindsight.comparison import Comparison
from stdiff_ros.offline.hindsight.study import Hindsight
from stdiff_ros.offline.printable import aligned, printable
from stdiff_ros.smoothing.stages import describe
from stdiff_ros.stream.stream import Stream

_CAVEAT = (
    "The errors are RMS distances from the smoothed velocity, in units/s. That reference is an "
    "estimate from the same positions, and not the truth."
)
_TIE = 1.1
"""A ratio of errors that the reference cannot tell from 1."""
_RIGHT_SCALE = 0.02
_NO_LAG = 0.25
"""Samples."""


def report(
    hindsight: Hindsight, comparisons: Mapping[str, Comparison], stream: Stream
) -> Iterator[str]:
    if hindsight.replaces:
        yield "The results are smoothed. The table above and the exit status come from the node."
    for name, counts in hindsight.set_aside.items():
        if counts:
            yield f"{printable(name)}: {describe(counts)}."
    if not comparisons:
        return
    rows = [["joint", "ours", "low-passed difference", "driver", "reference's stddev"]]
    for name, found in comparisons.items():
        errors = found.error, found.low_pass_error, found.driver_error, found.reference_error
        rows.append([printable(name), *("none" if isnan(e) else f"{e:.3g}" for e in errors)])
    yield from ("", *aligned(rows), _CAVEAT)
    for name, found in comparisons.items():
        yield f"{printable(name)}:"
        twists = stream.joints[name].pipeline.settings.estimator == SUPER_TWISTING
        yield from (f"  {sentence}" for sentence in _verdict(found, twists))


def _verdict(found: Comparison, is_super_twisting: bool) -> Iterator[str]:
    if isnan(found.error):
        yield "It has too few samples to compare."
        return
    yield from _driver(found)
    if found.moves:
        yield from _ranking(found)
    else:
        yield "The joint stands still, or nearly so. The errors are only noise, and are not ranked."
    others = found.low_pass_error, found.driver_error
    if found.moves and is_super_twisting and any(found.error > _TIE * each for each in others):
        yield "Ours is super_twisting here. --estimator adaptive is usually more accurate."
    if not isnan(found.driver_proved_wrong):
        share = percent(found.driver_proved_wrong)
        yield f"If the limits hold, {share} of the driver's samples are proved wrong."


def _ranking(found: Comparison) -> Iterator[str]:
    cutoff = found.low_pass_cutoff
    low_pass = (
        "a plain difference" if cutoff == inf else f"a difference low-passed at {cutoff:.3g} Hz"
    )
    others = {low_pass: found.low_pass_error, "the driver's velocity": found.driver_error}
    for other, error in others.items():
        if isnan(error):
            continue
        if max(found.error, error) <= found.reference_error:
            yield f"The reference is too uncertain to rank ours against {other}."
        elif max(found.error, error) <= _TIE * min(found.error, error):
            yield f"Ours is about as good as {other}."
        elif found.error < error:
            yield f"Ours is better than {other}{_by(error, found.error, 'whose')}."
        else:
            yield f"Ours is worse than {other}{_by(found.error, error, 'and our')}."


def _by(larger: float, smaller: float, whose: str) -> str:
    return (
        f", {whose} error is {larger / smaller:.3g} times as large"
        if larger < 1e3 * smaller
        else ""
    )


def _driver(found: Comparison) -> Iterator[str]:
    scale, lag = found.driver_scale, found.driver_lag
    if isnan(found.driver_error):
        yield "The driver's velocity is missing. Only a JointState or a table's column gives one."
    elif found.driver_is_zero:
        moves = ", although the position changes" if found.moves else ""
        yield f"The driver's velocity is always 0{moves}."
    elif not found.moves:
        return
    elif isnan(scale):
        yield "The driver's scale is unknown: it follows the position too loosely, or too briefly."
    elif abs(scale - 1) <= _RIGHT_SCALE:
        yield "The driver's velocity has the right scale and sign."
    elif abs(scale - 1) <= (margin := 3 * found.driver_scale_stddev):
        yield f"The driver's velocity has the right sign, and the right scale to ±{margin:.0%}."
    else:
        sign = " Its sign is wrong." if scale < 0 else ""
        size = f"{scale:.2g}" if abs(scale) < 0.5 else f"{scale:.3g}"
        yield f"The driver's velocity is {size} times the rate of its position.{sign}"
    if abs(samples := lag / found.step) >= _NO_LAG:
        verb = "lags" if lag > 0 else "leads the position"
        yield f"The driver {verb} by {abs(lag) * 1e3:.3g} ms, which is {abs(samples):.1f} samples."
    elif not isnan(lag):
        yield "The driver has no lag."
