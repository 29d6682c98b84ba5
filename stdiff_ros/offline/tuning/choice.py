"""Picks each joint's settings."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from stdiff_ros.core.estimate import VIOLATED
from stdiff_ros.core.settings import (
    ADAPTIVE,
    NOISES_PER_PERIOD,
    SUPER_TWISTING,
    Settings,
    check_settings,
)
from stdiff_ros.diagnostics.advice import to_digits
from stdiff_ros.errors import InputError
from stdiff_ros.offline.progress import progress
from stdiff_ros.offline.tuning.datasheet import bound_at_a_fixed_rate
from stdiff_ros.offline.tuning.faults import Cleaned, clean
from stdiff_ros.offline.tuning.frontier import Frontier
from stdiff_ros.offline.tuning.limits import LEAST_SAMPLES, Limits, find_limits
from stdiff_ros.offline.tuning.resolution import encoder_step
from stdiff_ros.offline.tuning.tracks import Track
from stdiff_ros.offline.tuning.trial import choose_estimator

DEFAULT_MARGIN = 1.25
_PLACEHOLDER_NOISE = 1e-3
_PLACEHOLDER_ACCELERATION = 10.0
_PLACEHOLDER_PER_NOISE = 1e4
_NOISE_GROWTH = 1.1
_UNSEEN_WINDOWS = 2.1
"""Measured on the certificate. No test at all can see a pulse of under √2 windows."""
_ERRATIC = 1 / 8
"""Of a signal's range. So much lasting noise leaves nothing to differentiate."""
_RESTING_STEPS, _RESTING_UNITS, _RESTING_SHARE = 32, 0.2, 0.1
"""A range under any of these may be the noise of a joint at rest. The share is of the value."""


class Request(NamedTuple):
    """What the user knows or wants. None leaves a thing to the recording."""

    margin: float = DEFAULT_MARGIN
    """Multiplies N, and L unless that is known."""
    wrap_period: float | None = None
    resolution: float = 0.0
    """The encoder's step."""
    max_acceleration: float | None = None
    estimator: str | None = None
    scale: float = 1.0
    sample_period: float = 0.0


@dataclass(frozen=True)
class Tuned:
    """What was found for one joint."""

    settings: Settings
    cleaned: Cleaned
    encoder_step: float
    limits: Limits
    """As the track alone suggests them."""
    errors: dict[str, float] = field(default_factory=dict)
    """By estimator, from the trial."""
    placeholder: bool = False
    """Whether L is a guess, since the joint showed no acceleration."""

    @property
    def frontier(self) -> Frontier | None:
        return self.limits.frontier

    @property
    def bound(self) -> float:
        return self.settings.certified_bound(self.cleaned.track.usual_step)

    @property
    def bound_at_a_fixed_rate(self) -> float:
        return bound_at_a_fixed_rate(self.settings, self.cleaned.track.usual_step)

    @property
    def unseen(self) -> float:
        """Seconds for which the joint can accelerate at 2·L, with no contradiction."""
        return max(_UNSEEN_WINDOWS * self.settings.window, self.cleaned.track.usual_step)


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
            found[name] = _tune_joint(clean(track, request.wrap_period, request.scale), request)
        except InputError as error:
            found.left_out[name] = str(error)
    if not found:
        name, reason = next(iter(found.left_out.items()))
        raise InputError(f"no joint can be tuned. {name!r}: {reason}")
    moved = [joint.settings for joint in found.values() if joint.frontier]
    for name, joint in found.items():
        if not joint.frontier:
            found[name] = _borrow(joint, moved, request)
    return found


def usual_estimator(settings: list[Settings]) -> str:
    counts = Counter(each.estimator for each in settings)
    return max((ADAPTIVE, SUPER_TWISTING), key=counts.__getitem__)


def _tune_joint(cleaned: Cleaned, request: Request) -> Tuned:
    track, known = cleaned.track, request.max_acceleration
    step = max(request.resolution, encoder_step(track))
    limits = find_limits(track, step)
    if not known and _is_erratic(track, limits, step):
        raise InputError(
            "It crosses much of its range from one sample to the next, so it is no position, or "
            "is sampled too slowly. If it is one, give --max-acceleration."
        )

    def with_margin(limit: float) -> float:
        return to_digits(request.margin * limit, 3, math.ceil)

    acceleration = known or with_margin(limits.acceleration) or _PLACEHOLDER_ACCELERATION
    # A larger L than the track needs does not make its noise any smaller.
    noise = max(limits.noise, limits.frontier.noise(known) if known and limits.frontier else 0.0)
    settings = check_settings(acceleration, with_margin(noise))
    errors: dict[str, float] = {}
    if limits.frontier:
        while _contradicts(track, settings):
            noise *= _NOISE_GROWTH
            settings = check_settings(acceleration, with_margin(noise))
        estimators = [request.estimator] if request.estimator else [ADAPTIVE, SUPER_TWISTING]
        settings, errors = choose_estimator(track, settings, estimators)
    if 0 < cleaned.wrap_period <= NOISES_PER_PERIOD * settings.noise_bound:
        raise InputError(
            f"Its noise, {settings.noise_bound:g}, is too large for a wrap at "
            f"{cleaned.wrap_period:g}. Check --wrap-period, and its unit."
        )
    return Tuned(replace(settings, wrap_period=cleaned.wrap_period), cleaned, step, limits, errors)


def _is_erratic(track: Track, limits: Limits, step: float) -> bool:
    spread, middle = float(np.ptp(track.values)), abs(float(np.median(track.values)))
    resting = max(_RESTING_STEPS * step, _RESTING_UNITS, _RESTING_SHARE * middle)
    return spread > resting and min(limits.evidence.steady, limits.noise) > _ERRATIC * spread


def _contradicts(track: Track, settings: Settings) -> bool:
    """The certificate's own test."""
    return any(VIOLATED in track.run(settings, part).status for part in track.stretches())


def _borrow(joint: Tuned, moved: list[Settings], request: Request) -> Tuned:
    """The largest limits of the joints that moved, or else values that suit a small robot."""
    own = joint.settings
    noise = max([own.noise_bound, *(other.noise_bound for other in moved)])
    noise = noise or _PLACEHOLDER_NOISE
    if 0 < own.wrap_period <= NOISES_PER_PERIOD * noise:
        noise = own.noise_bound
    guess = to_digits(max(_PLACEHOLDER_ACCELERATION, _PLACEHOLDER_PER_NOISE * noise), 2, math.ceil)
    largest = max((other.max_acceleration for other in moved), default=guess)
    settings = replace(
        own,
        max_acceleration=request.max_acceleration or largest,
        noise_bound=noise,
        estimator=request.estimator or usual_estimator(moved),
    )
    return replace(joint, settings=settings, placeholder=not request.max_acceleration)
