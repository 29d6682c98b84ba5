"""Tunes one joint: unwraps it, cuts out its faults, finds its limits and tries the estimator."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stdiff_ros.config.digits import to_digits
from stdiff_ros.core.estimate import VIOLATED
from stdiff_ros.core.settings import ADAPTIVE, NOISES_PER_PERIOD, Settings, check_settings
from stdiff_ros.errors import InputError
from stdiff_ros.offline.tuning.codes import Codes, find_codes
from stdiff_ros.offline.tuning.eccentricity import find_eccentricity
from stdiff_ros.offline.tuning.faults import CODE, GAP, PAUSE, SMEAR, Fault, cut_faults
from stdiff_ros.offline.tuning.limits import Limits, find_limits, least_noise
from stdiff_ros.offline.tuning.sensor import find_resolution
from stdiff_ros.offline.tuning.tracks import Track
from stdiff_ros.offline.tuning.trial import Trial, try_estimator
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
    estimator: str = ADAPTIVE
    scale: float = 1.0
    fits_inertia: bool = True

    def settings(self, acceleration: float, noise: float) -> Settings:
        """For the limits that were found."""
        both = [to_digits(self.margin * each, 3, math.ceil) for each in (acceleration, noise)]
        limit = self.max_acceleration or both[0] or PLACEHOLDER_ACCELERATION
        return check_settings(limit, both[1], estimator=self.estimator)


class Tuned(NamedTuple):
    """What was found for one joint."""

    request: Request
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
    codes: Sequence[Codes] = ()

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
    recorded, codes, runs = _without_codes(recorded, request)
    wrap, period, wraps = find_wrap(recorded, request.scale), request.wrap_period, 0
    if period is None:
        period = wrap.period if wrap else 0.0
    if turn := period or (wrap.measured if wrap else 0.0):
        recorded, wraps = unwrap(recorded, turn)
    track, faults = cut_faults(recorded, turn)
    if codes:  # They have left the gaps.
        faults = sorted([*runs, *(f for f in faults if f.kind != GAP)], key=lambda f: f.time)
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
            "It crosses much of its range at each sample, so either it is not a position, or it is "
            "sampled too slowly. If it wraps, give --wrap-period. To tune it as it is, give "
            "--max-acceleration."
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
        trial = try_estimator(track, settings, request.fits_inertia)
    settings = replace(trial.settings, wrap_period=period)
    found = wrap, wraps, faults, resolution, eccentricity, limits, trial, codes
    return Tuned(request, settings, track, *found)


def idle_joint(track: Track, request: Request) -> Tuned:
    """One whose whole motion is noise."""
    limits = Limits(0.0, max(float(np.ptp(track.values)), request.resolution) / 2)
    settings = replace(request.settings(0.0, limits.noise), wrap_period=request.wrap_period or 0.0)
    return Tuned(request, settings, track, None, 0, [], 0.0, 0.0, limits, Trial(settings))


def combine(parts: Sequence[Tuned]) -> Tuned:
    """One joint in several recordings: its hardest motion, with limits that cover them all."""
    hardest = max(parts, key=lambda part: (part.moved, part.settings.max_acceleration))
    noisiest = max(parts, key=lambda part: part.settings.noise_bound)
    wrapping = max(parts, key=lambda part: (bool(part.settings.wrap_period), part.wraps))
    return hardest._replace(
        settings=replace(
            hardest.settings,
            noise_bound=noisiest.settings.noise_bound,
            wrap_period=wrapping.settings.wrap_period,
        ),
        wrap=wrapping.wrap,
        wraps=sum(part.wraps for part in parts),
        faults=[fault for part in parts for fault in part.faults],
        eccentricity=noisiest.eccentricity,
        limits=noisiest.limits._replace(
            acceleration=max(part.limits.acceleration for part in parts),
            unsettled=hardest.limits.unsettled,
        ),
        codes=[each for part in parts for each in part.codes],
    )


def _without_codes(track: Track, request: Request) -> tuple[Track, list[Codes], list[Fault]]:
    """The track, the error codes that were taken out of it, and a fault for each run of them."""
    if not (codes := list(find_codes(track))):
        return track, [], []
    wrap = find_wrap(track, request.scale)
    if np.ptp(track.values) <= (request.wrap_period or (wrap.period if wrap else 0.0)):
        return track, [], []  # They are the other side of the wrap.
    starts = np.concatenate([np.flatnonzero(each.starts) for each in codes])
    runs = [Fault(CODE, track.ticks[at] * track.unit, track.values[at]) for at in starts]
    return track.only(~np.any([each.where for each in codes], axis=0)), codes, runs


def _is_all_noise(track: Track, noise: float, resolution: float) -> bool:
    """Whether it fills a range from 0 evenly and in no order, as a duty cycle or a fast counter
    does. The noise of a joint at rest is bell-shaped, or does not end just at 0."""
    low, lower, upper, high = np.quantile(abs(track.values), (0.0, 0.25, 0.75, 1.0))
    lasting, spread = min(noise, 2 * np.median(abs(track.changes))), np.ptp(track.values)
    even = upper - lower > spread / 3 and low < high / 20
    return bool(even and 32 * resolution < spread < 8 * lasting)


def _share_in_alarm(track: Track, settings: Settings) -> float:
    statuses = (track.run(settings, part).status for part in track.stretches())
    return sum(int(np.sum(each == VIOLATED)) for each in statuses) / len(track.values)
