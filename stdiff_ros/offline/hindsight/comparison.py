"""Measures our velocity, a low-passed difference and the driver's against the smoothed one."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf, nan, pi

import numpy as np
from scipy.signal import lfilter

from stdiff_ros.core.estimate import Estimates
from stdiff_ros.offline.hindsight.driver import fit_driver
from stdiff_ros.offline.hindsight.samples import Samples
from stdiff_ros.smoothing.arrays import Floats, Mask, usual_step
from stdiff_ros.smoothing.turns import unwrap

_EDGE = 10
"""Samples at each end of a history that are left out. At the start no filter knows the speed yet,
and at the end nothing shows whether a reading is false."""
_CLEARLY = 4.0
"""Standard errors. A smaller speed may be the reference's own error."""
_TIME_CONSTANTS = np.append(0.0, np.geomspace(0.2, 1000.0, 48))
"""In samples."""
_BINS = 250
"""Of the errors' course in time."""


@dataclass(frozen=True)
class Comparison:
    """Errors are RMS distances from the smoothed velocity, in units/s. NaN is unknown."""

    error: float = nan
    """Of the velocity that the node would publish."""
    low_pass_error: float = nan
    """Of a difference through the first-order low-pass that suits this recording best."""
    low_pass_cutoff: float = nan
    """In Hz. It is `inf` if the plain difference is best."""
    driver_error: float = nan
    """Of the recording's own velocity, as it is."""
    driver_scale: float = nan
    driver_scale_stddev: float = nan
    driver_lag: float = nan
    """In seconds. The driver gives about `driver_scale` times the velocity of this long ago."""
    driver_is_zero: bool = False
    """Whether it is 0 all through the recording."""
    driver_proved_wrong: float = nan
    """The share of its samples with a proved interval that lie outside it."""
    reference_error: float = nan
    """The RMS `stddev` of the smoothed velocity itself."""
    moves: bool = False
    """Whether the smoothed velocity is clearly more than that."""
    step: float = nan
    """The usual one, in seconds."""
    course: dict[str, Floats] = field(default_factory=dict, repr=False, compare=False)
    """For a plot: each error over short spans of the recording, and their `stamp` in seconds."""


def compare(
    samples: Samples, unit: float, wrap_period: float, reference: Estimates, ours: Floats
) -> Comparison:
    """`unit` is that of the samples' times, in seconds."""
    steps, changes, judged = _steps(samples, unit, wrap_period)
    if not judged.any():
        return Comparison()
    step, truth = usual_step(np.cumsum(steps)), reference.velocity
    errors = [_rms((_low_pass(steps, changes, each) - truth)[judged]) for each in _TIME_CONSTANTS]
    constant = float(_TIME_CONSTANTS[np.argmin(errors)])
    recorded = np.asarray(samples.recorded)
    driver = np.where(abs(recorded) < 1e100, recorded, nan)
    velocities = {"ours": ours, "low_pass": _low_pass(steps, changes, constant), "driver": driver}
    misses = {name: np.where(judged, each - truth, nan) for name, each in velocities.items()}
    doubt = _rms(reference.stddev[judged])
    moves = _rms(truth[judged]) > _CLEARLY * doubt
    fit = fit_driver(np.where(judged & moves, driver, nan), truth)
    proved = np.isfinite(reference.error_bound) & ~np.isnan(driver)
    wrong = (driver < reference.lower) | (driver > reference.upper)
    spans = np.array_split(np.arange(len(truth)), min(_BINS, len(truth) // 5 + 1))
    course = {name: np.array([_rms(each[rows]) for rows in spans]) for name, each in misses.items()}
    course["stamp"] = np.array([samples.stamps[rows[len(rows) // 2]] * 1e-9 for rows in spans])
    return Comparison(
        error=_rms(misses["ours"]),
        low_pass_error=min(errors),
        low_pass_cutoff=1 / (2 * pi * constant * step) if constant else inf,
        driver_error=_rms(misses["driver"]),
        driver_scale=fit.scale,
        driver_scale_stddev=fit.scale_stddev,
        driver_lag=fit.lag * step,
        driver_is_zero=bool((driver == 0).any() and not (abs(driver) > 0).any()),
        driver_proved_wrong=float(wrong[proved].mean()) if proved.any() else nan,
        reference_error=doubt,
        moves=moves,
        step=step,
        course=course,
    )


def _steps(samples: Samples, unit: float, wrap_period: float) -> tuple[Floats, Floats, Mask]:
    """Each sample's seconds and change since the last, which are 0 where a history begins, and
    whether it is judged."""
    steps, changes = np.zeros((2, len(samples.times)))
    judged = np.zeros(len(steps), bool)
    for rows in samples.histories():
        times, values = np.asarray(samples.times)[rows] * unit, np.asarray(samples.values)[rows]
        if len(times) > 2:
            values = unwrap(times, values, wrap_period) if wrap_period else values
            steps[rows][1:], changes[rows][1:] = np.diff(times), np.diff(values)
            edge = min(_EDGE, len(times) // 3)
            judged[rows][edge:-edge] = True
    return steps, changes, judged


def _low_pass(steps: Floats, changes: Floats, time_constant: float) -> Floats:
    """The low-passed changes over the low-passed steps. On even steps, that is the low-passed
    difference. On uneven ones it is the better, since a short step makes no spike."""
    poles = [1.0, -np.exp(-1 / time_constant) if time_constant else 0.0]
    distance, time = (lfilter([1.0], poles, each) for each in (changes, steps))
    return np.asarray(distance / np.where(time > 0, time, inf))


def _rms(errors: Floats) -> float:
    known = errors[~np.isnan(errors)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else nan
