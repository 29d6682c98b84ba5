"""Tunes one joint: unwraps it, cuts out its faults, finds its limits and tries the estimators."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stdiff_ros.core.estimate import VIOLATED
from stdiff_ros.core.settings import NOISES_PER_PERIOD, Settings, check_settings
from stdiff_ros.diagnostics.advice import to_digits
from stdiff_ros.errors import InputError
from stdiff_ros.offline.tuning.eccentricity import find_eccentricity
from stdiff_ros.offline.tuning.faults import PAUSE, SMEAR, Fault, cut_faults
from stdiff_ros.offline.tuning.limits import Limits, find_limits, least_noise
from stdiff_ros.offline.tuning.sensor import find_resolution
from stdiff_ros.offline.tuning.tracks import Track
from stdiff_ros.offline.tuning.trial import Trial, try_estimators
from stdiff_ros.offline.tuning.wraps import Wrap, find_wrap, unwrap

DEFAULT_MARGIN = 1.25
PLACEHOLDER_ACCELERATION = 10.0
_UNSEEN_WINDOWS = 2.1
"""Measured on the certificate. No test at all can see a pulse of under √2 windows."""


class Request(NamedTuple):
    """What the user knows or wants. None leaves a thing to the recording."""

    margin: float = DEFAULT_MARGIN
    """Multiplies N, and L unless that is known."""
    wrap_period: float | None = None
    resolution: float = 0.0
    max_acceleration: float | None = None
    estimator: str | None = None
    scale: float = 1.0
    sample_period: float = 0.0

    def settings(self, acceleration: float, noise: float) -> Settings:
        """For the limits that were found."""
        both = [to_digits(self.margin * each, 3, math.ceil) for each in (acceleration, noise)]
        return check_settings(self.max_acceleration or both[0] or PLACEHOLDER_ACCELERATION, both[1])


class Tuned(NamedTuple):
    """What was found for one joint."""

    settings: Settings
    track: Track
    """Unwrapped, and without its faults."""
    wrap: Wrap | None
    wraps: int
    """How often it wrapped."""
    faults: list[Fault]
    resolution: float
    eccentricity: float
    limits: Limits
    """As the track alone suggests them."""
    trial: Trial

    @property
    def moved(self) -> bool:
        return self.limits.acceleration > 0

    @property
    def bound(self) -> float:
        return self.settings.certified_bound(self.track.usual_step)

    @property
    def unseen(self) -> float:
        """Seconds for which the joint can accelerate at 2·L, with no contradiction."""
        return max(_UNSEEN_WINDOWS * self.settings.window, self.track.usual_step)


def tune_joint(recorded: Track, request: Request) -> Tuned:
    """Raises InputError, with the reason, if the joint must be left out."""
    wrap, period, wraps = find_wrap(recorded, request.scale), request.wrap_period, 0
    if period is None:
        period = wrap.period if wrap else 0.0
    if turn := period or (wrap.measured if wrap else 0.0):
        recorded, wraps = unwrap(recorded, turn)
    track, faults = cut_faults(recorded, turn)
    kinds = [fault.kind for fault in faults]
    if kinds.count(SMEAR) > wraps:
        raise InputError(
            "Its readings are smeared across each wrap, which then looks like a quick turn back. "
            "Switch off the driver's averaging."
        )
    resolution, known = max(request.resolution, find_resolution(track)), request.max_acceleration
    limits = find_limits(track, resolution)
    if not known and _is_all_noise(track, limits.noise, resolution):
        raise InputError(
            "It crosses much of its range at each sample, so it is no position, or is sampled too "
            "slowly. If it wraps, give --wrap-period, and else --max-acceleration."
        )
    eccentricity = find_eccentricity(track, period) if limits.acceleration else 0.0
    # A larger L than the track needs does not make its noise any smaller.
    noise = max(limits.noise + eccentricity, least_noise(track, known) if known else 0.0)
    settings = request.settings(limits.acceleration, noise)
    if 0 < period <= NOISES_PER_PERIOD * settings.noise_bound:
        raise InputError(
            f"Its noise, {settings.noise_bound:g}, is too large for a wrap at {period:g}. "
            "Check --wrap-period, and its unit."
        )
    if PAUSE in kinds:  # The joint does stop and start there, and may keep the node in alarm.
        raised = (request.settings(factor * limits.acceleration, noise) for factor in (1, 2, 4, 8))
        settings = next((s for s in raised if _share_in_alarm(recorded, s) < 0.1), settings)
    trial = Trial(settings)
    if limits.acceleration:
        trial = try_estimators(track, settings, request.estimator)
    settings = replace(trial.settings, wrap_period=period)
    return Tuned(settings, track, wrap, wraps, faults, resolution, eccentricity, limits, trial)


def _is_all_noise(track: Track, noise: float, resolution: float) -> bool:
    """Whether lasting noise fills its range, and that is too wide for a joint at rest."""
    spread, middle = np.ptp(track.values), abs(np.median(track.values))
    lasting = min(noise, 2 * np.median(abs(track.changes)))
    return bool(max(32 * resolution, 0.2, middle / 10) < spread < 8 * lasting)


def _share_in_alarm(track: Track, settings: Settings) -> float:
    statuses = (track.run(settings, part).status for part in track.stretches())
    return sum(int(np.sum(each == VIOLATED)) for each in statuses) / len(track.values)
