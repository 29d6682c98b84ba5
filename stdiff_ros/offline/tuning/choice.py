"""Picks each joint's settings from the pairs that its track allows."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from stdiff_ros.core.bounds import certified_bound, window
from stdiff_ros.core.estimate import VIOLATED
from stdiff_ros.core.gains import PAPER_LAMBDA2
from stdiff_ros.core.settings import Settings, check_settings
from stdiff_ros.errors import InputError, SettingsError
from stdiff_ros.offline.progress import progress
from stdiff_ros.offline.tuning.faults import Cleaned, clean
from stdiff_ros.offline.tuning.frontier import Frontier, least_noise
from stdiff_ros.offline.tuning.resolution import encoder_step, roughness
from stdiff_ros.offline.tuning.tracks import Track
from stdiff_ros.offline.tuning.trial import Trial
from stdiff_ros.stream.advice import to_digits

DEFAULT_MARGIN = 1.25
_LEAST_SAMPLES = 8
_STILL = 5.0
"""A joint that stays within this many times its noise of a straight line shows no acceleration."""
_FACTORS = (1.0, 1.2, 0.85, 1.45, 0.7, 0.6, 0.5)
"""Of the knee's L, in order of preference."""
_LAMBDA2S = (PAPER_LAMBDA2, 2.0, 4.0)
_PLAIN_NOISE = 1.25
_WIDER_BOUND = 1.25
_AS_GOOD = 1.02
_PLACEHOLDER_NOISE = 1e-3
_PLACEHOLDER_ACCELERATION = 10.0


@dataclass(frozen=True)
class Tuned:
    """What was found for one joint."""

    settings: Settings
    cleaned: Cleaned
    encoder_step: float
    frontier: Frontier | None
    """None if the joint showed no acceleration. L is then a placeholder."""

    @property
    def bound(self) -> float:
        return self.settings.certified_bound(self.cleaned.track.usual_step)


def tune(
    tracks: dict[str, Track],
    margin: float = DEFAULT_MARGIN,
    wrap_period: float | None = None,
    resolution: float = 0.0,
) -> dict[str, Tuned]:
    """`margin` multiplies both L and N. `resolution` is the encoder step, if the user knows it."""
    if all(len(track.values) < _LEAST_SAMPLES for track in tracks.values()):
        raise InputError(f"tuning needs {_LEAST_SAMPLES} samples or more. Record for longer.")
    found = {}
    for name, track in progress(tracks.items(), "tuning", len(tracks), "joints"):
        try:
            found[name] = _tune_joint(clean(track, wrap_period), margin, resolution)
        except SettingsError as error:
            raise InputError(f"joint {name!r} cannot be tuned: {error}") from None
    moved = [joint.settings for joint in found.values() if joint.frontier]
    return {
        name: joint if joint.frontier else _with_placeholder(joint, moved)
        for name, joint in found.items()
    }


def _tune_joint(cleaned: Cleaned, margin: float, resolution: float) -> Tuned:
    track = cleaned.track
    step = max(resolution, encoder_step(track))
    dust = 4 * track.precision * float(abs(track.values).max())
    floor = max(step / 2, roughness(track), dust)
    straight = least_noise(track, 0.0)
    if straight <= _STILL * floor or len(track.values) < _LEAST_SAMPLES:
        noise = max(straight, floor) if max(straight, floor) > 2 * dust else 0.0
        settings = _settings(_PLACEHOLDER_ACCELERATION, noise, margin, cleaned.wrap_period)
        return Tuned(settings, cleaned, step, None)

    # Even a noise-free signal needs a floor above 0.
    frontier = Frontier(track, max(floor, 1e-12 * straight))
    acceleration, lambda2 = _choose(frontier, track)
    noise = frontier.noise(acceleration)
    while True:
        settings = _settings(acceleration, noise, margin, cleaned.wrap_period, lambda2)
        if not _contradicts(track, settings):
            return Tuned(settings, cleaned, step, frontier)
        noise *= 1.1


def _choose(frontier: Frontier, track: Track) -> tuple[float, float]:
    """(L, λ2): near the knee, with the velocity that comes closest to the smoothed one."""
    knee = frontier.knee()

    def bound(acceleration: float) -> float:
        return certified_bound(acceleration, frontier.noise(acceleration), track.usual_step)

    # Where the noise is known apart from the motion, the knee is the joint's real acceleration.
    plain = frontier.noise(knee) <= _PLAIN_NOISE * frontier.floor
    trial = Trial(track, window(knee, frontier.noise(knee)))
    errors = {
        (acceleration, lambda2): trial.error(
            _settings(acceleration, frontier.noise(acceleration), DEFAULT_MARGIN, 0.0, lambda2)
        )
        for acceleration in (knee * factor for factor in _FACTORS if factor >= 1 or not plain)
        if bound(acceleration) <= _WIDER_BOUND * bound(knee)
        for lambda2 in _LAMBDA2S
    }
    good = _AS_GOOD * min(errors.values())
    return next(choice for choice, error in errors.items() if error <= good)


def _settings(
    acceleration: float, noise: float, margin: float, period: float, lambda2: float = PAPER_LAMBDA2
) -> Settings:
    limits = [to_digits(margin * limit, 3, math.ceil) for limit in (acceleration, noise)]
    return check_settings(limits[0], limits[1], lambda2=lambda2, wrap_period=period)


def _contradicts(track: Track, settings: Settings) -> bool:
    """The certificate's own test."""
    settings = replace(settings, wrap_period=0.0)
    return any(
        result[5] == VIOLATED for part in track.stretches() for result in track.run(settings, part)
    )


def _with_placeholder(joint: Tuned, moved: list[Settings]) -> Tuned:
    """The largest limits of the joints that moved, or else values that suit a small robot."""
    own = joint.settings
    noise = max([own.noise_bound, *(other.noise_bound for other in moved)]) or _PLACEHOLDER_NOISE
    if own.wrap_period and noise >= own.wrap_period / 8:
        noise = own.noise_bound
    fallback = to_digits(max(_PLACEHOLDER_ACCELERATION, 1e4 * noise), 2, math.ceil)
    acceleration = max((other.max_acceleration for other in moved), default=fallback)
    return replace(joint, settings=replace(own, max_acceleration=acceleration, noise_bound=noise))
