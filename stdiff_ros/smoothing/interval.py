"""The interval that the samples on both sides prove. docs/guarantee.md has the proof.

It is the intersection of three: that of `differentiate`, that of the same certificate run backwards
in time, and that of pairs of samples which straddle the instant. It rests on the stamps alone.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from dataclasses import replace
from math import inf, sqrt
from typing import Any, NamedTuple

import numpy as np

from stdiff_ros.core.bound.certificate import ROUNDING, Certificate, Format
from stdiff_ros.core.estimate import CERTIFIED, VIOLATED
from stdiff_ros.core.pipeline import Pipeline
from stdiff_ros.core.settings import SUPER_TWISTING, Settings
from stdiff_ros.smoothing.arrays import Floats, Mask

_CHUNK = 4096
"""Samples that are Python floats at one time."""
_REACHES = (0.0, 0.7, 1.0, 1.4)
"""Of the straddling pairs, in units of the best, √(2N/L). 0 stands for the nearest samples."""


class Forward(NamedTuple):
    """What `differentiate` makes of each sample."""

    samples: Floats
    """Unwrapped."""
    lower: Floats
    upper: Floats
    bound: Floats
    certified: Mask
    violated: Mask
    linked: Mask
    """Whether it follows the sample before with no alarm, and with its turns counted."""


def run_forward(times: Floats, values: Floats, settings: Settings, numbers: Format) -> Forward:
    plain = replace(settings, estimator=SUPER_TWISTING, guard=True)
    now, rows = Pipeline(plain, numbers), array("d")
    for time, value in _rows(times, values):
        now.update(time, value)
        status = (now.status == CERTIFIED) - (now.status == VIOLATED)
        rows.extend((now.sample, now.lower, now.upper, now.error_bound, status, now.lost_turns))
    samples, lower, upper, bound, statuses, lost = np.reshape(rows, (-1, 6)).T
    violated = statuses < 0
    linked = np.append(False, (np.diff(lost) == 0) & ~violated[1:] & ~violated[:-1])
    return Forward(samples, lower, upper, bound, statuses > 0, violated, linked)


def two_sided(
    times: Floats, forward: Forward, settings: Settings, numbers: Format
) -> tuple[Floats, Floats, Mask]:
    """(lower, upper, violated) for each sample. A violated one has no interval."""
    lower, upper, violated = _run_backward(times, forward, settings, numbers)
    np.maximum(lower, forward.lower, out=lower)
    np.minimum(upper, forward.upper, out=upper)
    violated |= forward.violated
    firsts = np.flatnonzero(~forward.linked | violated | np.roll(violated, 1))
    sizes = np.diff(firsts, append=len(times))
    first, last = np.repeat(firsts, sizes), np.repeat(firsts + sizes - 1, sizes)
    own = np.arange(len(times))
    for share in _REACHES:
        reach = share * sqrt(2 * settings.noise_bound / settings.max_acceleration) / numbers.unit
        old = np.maximum(np.minimum(np.searchsorted(times, times - reach), own - 1), first)
        new = np.minimum(np.maximum(np.searchsorted(times, times + reach), own + 1), last)
        pair = (times[old], forward.samples[old]), (times[new], forward.samples[new])
        slope, width = _straddle(times, *pair, settings, numbers)
        np.fmax(lower, slope - width, out=lower)
        np.fmin(upper, slope + width, out=upper)
    violated |= lower > upper
    lower[violated], upper[violated] = -inf, inf
    return lower, upper, violated


def time_error(times: Floats, numbers: Format) -> Floats:
    """The most that rounding can have added to a difference of such times, in seconds."""
    return np.where(abs(times) < numbers.exact_below, 0.0, ROUNDING / 2 * numbers.unit * abs(times))


def _straddle(
    times: Floats,
    old: tuple[Floats, Floats],
    new: tuple[Floats, Floats],
    settings: Settings,
    numbers: Format,
) -> tuple[Floats, Floats]:
    """The slope between the (time, value) a seconds before and that b seconds after, and

        |velocity − slope| ≤ (2N + L·(a² + b²)/2) / (a + b),    rounded up.

    Both are NaN where the two samples are one.
    """
    before, after = (times - old[0]) * numbers.unit, (new[0] - times) * numbers.unit
    span = np.where(new[0] > old[0], (new[0] - old[0]) * numbers.unit, np.nan)
    slope, limit = (new[1] - old[1]) / span, settings.max_acceleration
    precision = ROUNDING if settings.wrap_period else numbers.precision
    slack = 2 * precision * np.maximum(abs(old[1]), abs(new[1]))
    slack += 2 * settings.noise_bound + numbers.precision * settings.wrap_period
    width = (slack + limit * (before**2 + after**2) / 2) / span
    doubt = time_error(np.maximum(abs(old[0]), abs(new[0])), numbers) / span
    return slope, width + (abs(slope) + width + limit * span) * 2 * (ROUNDING + doubt)


def _run_backward(
    times: Floats, forward: Forward, settings: Settings, numbers: Format
) -> tuple[Floats, Floats, Mask]:
    """(lower, upper, suspect). An excess of the limits raises its alarm only once it has left a
    trace. So the samples before an alarm are suspect, back to where they contradict it in turn."""
    certificate, rows = Certificate(settings, numbers), array("d")
    alarms = forward.violated & ~np.roll(forward.violated, 1)
    goes_on = np.append((forward.linked | alarms)[1:], False)
    later, is_suspect = 0.0, False
    columns = -times[::-1], forward.samples[::-1], goes_on[::-1], alarms[::-1]
    for time, value, is_linked, is_alarm in _rows(*columns):
        if not (is_linked and certificate.add(time, value, (time - later) * numbers.unit)):
            certificate.start(time, value)
            is_suspect = is_alarm
        later = time
        rows.extend((-certificate.upper, -certificate.lower, is_suspect))
    lower, upper, suspect = np.reshape(rows, (-1, 3))[::-1].T
    return lower.copy(), upper.copy(), suspect > 0


def _rows(*columns: Any) -> Iterator[tuple[Any, ...]]:
    for start in range(0, len(columns[0]), _CHUNK):
        yield from zip(*(each[start : start + _CHUNK].tolist() for each in columns), strict=True)
