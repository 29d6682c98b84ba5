"""Picks each joint's settings."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stdiff_ros.core.estimate import VIOLATED
from stdiff_ros.core.settings import NOISES_PER_PERIOD, Settings, check_settings
from stdiff_ros.diagnostics.advice import to_digits
from stdiff_ros.errors import InputError
from stdiff_ros.offline.progress import progress
from stdiff_ros.offline.tuning.eccentricity import ECCENTRICITY, eccentricity
from stdiff_ros.offline.tuning.faults import PAUSE, SMEAR, Fault, cut_faults
from stdiff_ros.offline.tuning.frontier import least_noise
from stdiff_ros.offline.tuning.limits import LEAST_SAMPLES, Limits, find_limits
from stdiff_ros.offline.tuning.resolution import find_resolution
from stdiff_ros.offline.tuning.tracks import Track
from stdiff_ros.offline.tuning.trial import Outcome, choose_estimator, usual_estimator
from stdiff_ros.offline.tuning.wraps import Wrap, find_wrap, unwrap

DEFAULT_MARGIN = 1.25
_PLACEHOLDER_ACCELERATION, _PLACEHOLDER_NOISE = 10.0, 1e-3
_UNSEEN_WINDOWS = 2.1
"""Measured on the certificate. No test at all can see a pulse of under √2 windows."""
_SMEARED = (
    "Its readings are smeared across each wrap, which then looks like a quick turn back. Switch "
    "off the driver's averaging."
)
_NO_POSITION = (
    "It crosses much of its range at each sample, so it is no position, or is sampled too slowly. "
    "If it wraps, give --wrap-period, and else --max-acceleration."
)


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


@dataclass(frozen=True)
class Tuned:
    """What was found for one joint."""

    settings: Settings
    track: Track
    """Unwrapped, and without its faults."""
    wrap: Wrap | None
    wraps: int
    """How often it wrapped."""
    faults: list[Fault]
    resolution: float
    """The encoder's step, or 0."""
    eccentricity: float
    limits: Limits
    """As the track alone suggests them."""
    trial: Outcome
    placeholder: bool = False
    """Whether L is a guess, since the joint showed no acceleration."""

    @property
    def moved(self) -> bool:
        return self.limits.acceleration > 0

    @property
    def cause(self) -> str:
        """What N is due to."""
        return ECCENTRICITY if self.eccentricity > self.limits.noise else self.limits.cause

    @property
    def bound(self) -> float:
        return self.settings.certified_bound(self.track.usual_step)

    @property
    def unseen(self) -> float:
        """Seconds for which the joint can accelerate at 2·L, with no contradiction."""
        return max(_UNSEEN_WINDOWS * self.settings.window, self.track.usual_step)


class Tuning(dict[str, Tuned]):
    """By joint name."""

    def __init__(self) -> None:
        self.left_out: dict[str, str] = {}
        """Why each of the other joints cannot be tuned."""


def tune(tracks: dict[str, Track], request: Request | None = None) -> Tuning:
    """Raises InputError if no joint at all can be tuned."""
    request = request or Request()
    if all(len(track.values) < LEAST_SAMPLES for track in tracks.values()):
        raise InputError(f"tuning needs {LEAST_SAMPLES} samples or more. Record for longer.")
    found = Tuning()
    for name, track in progress(tracks.items(), "tuning", len(tracks), "joints"):
        try:
            found[name] = _tune_joint(track, request)
        except InputError as error:
            found.left_out[name] = str(error)
    if not found:
        name, reason = next(iter(found.left_out.items()))
        raise InputError(f"no joint can be tuned. {name!r}: {reason}")
    moved = [joint.settings for joint in found.values() if joint.moved]
    for name, joint in found.items():
        if not joint.moved:
            found[name] = _borrow(joint, moved, request)
    return found


def _tune_joint(recorded: Track, request: Request) -> Tuned:
    wrap, period, wraps = find_wrap(recorded, request.scale), request.wrap_period, 0
    if period is None:
        period = wrap.period if wrap else 0.0
    if turn := period or (wrap.measured if wrap else 0.0):
        recorded, wraps = unwrap(recorded, turn)
    track, faults = cut_faults(recorded, turn)
    kinds = Counter(fault.kind for fault in faults)
    if kinds[SMEAR] > wraps:
        raise InputError(_SMEARED)
    resolution, known = max(request.resolution, find_resolution(track)), request.max_acceleration
    limits = find_limits(track, resolution)
    if not known and _is_erratic(track, limits.noise, resolution):
        raise InputError(_NO_POSITION)

    def with_margin(acceleration: float, noise: float) -> Settings:
        both = [to_digits(request.margin * each, 3, math.ceil) for each in (acceleration, noise)]
        return check_settings(known or both[0] or _PLACEHOLDER_ACCELERATION, both[1])

    eccentric = eccentricity(track, turn or math.tau) if limits.acceleration else 0.0
    # A larger L than the track needs does not make its noise any smaller.
    noise = max(limits.noise + eccentric, least_noise(track, known) if known else 0.0)
    trial = Outcome(with_margin(limits.acceleration, noise))
    if limits.acceleration:
        while _share_in_alarm(track, settings := with_margin(limits.acceleration, noise)):
            noise *= 1.1
        if kinds[PAUSE]:  # The joint does stop and start there, and may keep the node in alarm.
            raised = (with_margin(factor * limits.acceleration, noise) for factor in (1, 2, 4, 8))
            settings = next((s for s in raised if _share_in_alarm(recorded, s) < 0.1), settings)
        trial = choose_estimator(track, settings, request.estimator)
    if 0 < period <= NOISES_PER_PERIOD * trial.settings.noise_bound:
        raise InputError(
            f"Its noise, {trial.settings.noise_bound:g}, is too large for a wrap at {period:g}. "
            "Check --wrap-period, and its unit."
        )
    settings = replace(trial.settings, wrap_period=period)
    return Tuned(settings, track, wrap, wraps, faults, resolution, eccentric, limits, trial)


def _is_erratic(track: Track, noise: float, resolution: float) -> bool:
    """Whether lasting noise fills its range, and that is too wide for a joint at rest."""
    spread, middle = np.ptp(track.values), abs(np.median(track.values))
    lasting = min(noise, 2 * np.median(abs(track.changes)))
    return bool(max(32 * resolution, 0.2, middle / 10) < spread < 8 * lasting)


def _share_in_alarm(track: Track, settings: Settings) -> float:
    """By the certificate's own test."""
    statuses = (track.run(settings, part).status for part in track.stretches())
    return sum(int(np.sum(each == VIOLATED)) for each in statuses) / len(track.values)


def _borrow(joint: Tuned, moved: list[Settings], request: Request) -> Tuned:
    """The largest limits of the joints that moved, or else values that suit a small robot."""
    own = joint.settings
    noise = max(each.noise_bound for each in (own, *moved)) or _PLACEHOLDER_NOISE
    if 0 < own.wrap_period <= NOISES_PER_PERIOD * noise:
        noise = own.noise_bound
    guess = to_digits(_PLACEHOLDER_ACCELERATION * max(1, noise / _PLACEHOLDER_NOISE), 2, math.ceil)
    largest = max((other.max_acceleration for other in moved), default=guess)
    settings = replace(
        own,
        max_acceleration=request.max_acceleration or largest,
        noise_bound=noise,
        estimator=request.estimator or usual_estimator(moved),
    )
    return replace(joint, settings=settings, placeholder=not request.max_acceleration)
