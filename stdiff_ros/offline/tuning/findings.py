"""What the user should know of a tuned joint, and do about it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from enum import Enum

import numpy as np
from scipy import ndimage

from stdiff_ros.offline.job import flag
from stdiff_ros.offline.tuning import faults, sensor
from stdiff_ros.offline.tuning.joint import Tuned
from stdiff_ros.offline.tuning.limits import (
    KEPT,
    MOTION,
    NOISE,
    RESOLUTION,
    SHARED,
    WORTH_REPAIRING,
)


class Finding(Enum):
    """Most important first."""

    PLACEHOLDER = (
        "PLACEHOLDER. Its speed never changes, so L is a guess. Record it speeding up and slowing "
        "down, or give --max-acceleration."
    )
    EXCESS = (
        "WARNING: it seems to accelerate this hard, which is above --max-acceleration. If it does, "
        "the bound is false."
    )
    WRONG_PERIOD = "WARNING: it wraps at this period, and not at --wrap-period."
    CODES = (
        "It seems to send an error code, which L and N leave out. Tune again with the flag shown, "
        "to make the node drop such readings for every joint. For this joint alone, set the "
        "parameter of that name in the file."
    )
    UNKNOWN_PERIOD = (
        "It may wrap, at about this period. If so, give the exact period with --wrap-period."
    )
    UNSETTLED = (
        "It has impacts or brief ramps, so the true acceleration may be above L, and the bound may "
        "fail there. Give --max-acceleration if you know it."
    )
    WIDE = (
        "Its bound, a worst case, is near its top speed. That can guard a speed limit, but cannot "
        "tell motion from rest."
    )
    INERTIA = "Using its effort makes the velocity more accurate, so inertia is set."
    ECCENTRICITY = (
        "Its error repeats with each turn, and N covers that. Centre or calibrate the sensor."
    )
    REPEATS = "It repeats old readings. Make the driver publish only new ones."
    JITTER = "Its stamps jitter. Stamp each reading with the time at which the sensor took it."
    SMEARS = (
        "Some readings are averaged across the wrap, and are left out of L and N. Switch off the "
        "driver's filter."
    )
    GLITCHES = (
        "Glitches are left out of L and N, so each may raise an alarm. Check the sensor and its "
        "wiring."
    )
    JUMPS = (
        "Jumps are left out of L and N, so each may raise an alarm. Check the sensor, unless these "
        "are homings or resets."
    )
    PAUSES = (
        "The joint stands still whenever the recording pauses. L may not cover the stop and start "
        "around a short pause."
    )
    GAPS = "Messages are missing. The bound is wider during and after each gap."
    WRAP = "It wraps, so wrap_period is set."


IMPORTANT = list(Finding)[: list(Finding).index(Finding.INERTIA) + 1]
"""A report never leaves these out."""
_FAULTS = {
    faults.SMEAR: Finding.SMEARS,
    faults.GLITCH: Finding.GLITCHES,
    faults.JUMP: Finding.JUMPS,
    faults.PAUSE: Finding.PAUSES,
    faults.GAP: Finding.GAPS,
}
_REPAIRS = {sensor.REPEATS: Finding.REPEATS, sensor.JITTER: Finding.JITTER}
_REMEDIES = {
    RESOLUTION: "a finer encoder",
    NOISE: "less sensor noise",
    sensor.JITTER: "exact stamps",
    sensor.REPEATS: "fresh readings",
    KEPT: "a smaller noise_bound",
    SHARED: "a smaller noise_bound",
}
"""By the cause of N."""


def findings(joint: Tuned) -> Iterator[tuple[Finding, str]]:
    """Each with the joint's own figures, or an empty text."""
    known, limits = joint.request.max_acceleration, joint.limits
    if not (joint.moved or known):
        yield Finding.PLACEHOLDER, ""
    elif known and limits.acceleration > 1.5 * known:
        yield Finding.EXCESS, f"{limits.acceleration:.3g} units/s²"
    elif limits.unsettled and not known:
        yield Finding.UNSETTLED, ""
    yield from _periods(joint)
    if joint.moved and joint.bound > 0.8 * _top_speed(joint):
        yield Finding.WIDE, _width(joint)
    if joint.codes:
        yield Finding.CODES, _codes(joint)
    if joint.trial.inertia:
        yield (
            Finding.INERTIA,
            f"inertia {joint.trial.inertia:g}, error {joint.trial.saving:.0%} lower",
        )
    if joint.eccentricity:
        yield Finding.ECCENTRICITY, f"±{joint.eccentricity:.2g}"
    if limits.cause in _REPAIRS and limits.repaired <= WORTH_REPAIRING:
        bound = limits.repaired * joint.bound
        yield _REPAIRS[limits.cause], f"mending it would give a bound of {bound:.2g}"
    for kind, finding in _FAULTS.items():
        if count := sum(fault.kind == kind for fault in joint.faults):
            yield finding, "once" if count == 1 else f"{count} times"


def _periods(joint: Tuned) -> Iterator[tuple[Finding, str]]:
    wrap, period, request = joint.wrap, joint.settings.wrap_period, joint.request
    jump = max(
        (abs(each.size) for each in joint.faults if each.onward and each.kind == faults.JUMP),
        default=0.0,
    )
    if wrap and not wrap.allows(period):
        seen = repr(wrap.period) if wrap.period else f"{wrap.measured:.7g} ± {wrap.tolerance:.2g}"
        yield Finding.UNKNOWN_PERIOD if request.wrap_period is None else Finding.WRONG_PERIOD, seen
    elif period and joint.wraps:
        yield Finding.WRAP, f"{joint.wraps} times at {period!r}"
    elif request.wrap_period is None and jump > 0.9 * np.ptp(joint.track.values):
        yield Finding.UNKNOWN_PERIOD, f"{jump:.4g}"


def _codes(joint: Tuned) -> str:
    """Their values, and the flags that drop them."""
    values = sorted({value for each in joint.codes for value in each.values})
    flags = [
        f"{flag(parameter)}={tightest(limits):.12g}"
        for parameter, tightest in (("min_position", max), ("max_position", min))
        if (limits := [each.limit for each in joint.codes if each.parameter == parameter])
    ]
    return f"{', '.join(f'{value:g}' for value in values)}: {' '.join(flags)}"


def _width(joint: Tuned) -> str:
    """How good the velocity is, and what would narrow its bound, 2·√(2·L·N) + L·step/2."""
    cause, settings = joint.limits.cause, joint.settings
    is_slow = cause == MOTION or joint.bound > 1.5 * settings.certified_bound(0.0)
    remedy = "a higher sample rate" if is_slow or cause not in _REMEDIES else _REMEDIES[cause]
    error = joint.trial.error
    return f"{f'RMS error {error:.2g}; ' if error else ''}{remedy} would narrow the bound"


def _top_speed(joint: Tuned) -> float:
    """Of the means over a window."""
    track = joint.track
    samples = math.ceil(joint.settings.window / track.usual_step)
    means = ndimage.uniform_filter1d(track.changes / track.periods, max(samples, 1))
    return float(abs(means).max()) / track.usual_step
