"""Why a joint's N is large, and which mends narrow its bound on this very track."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from stdiff_ros.offline.tuning.limits import Limits, find_limits
from stdiff_ros.offline.tuning.noise import roughness
from stdiff_ros.offline.tuning.repairs import with_even_stamps, without_dropouts, without_repeats
from stdiff_ros.offline.tuning.resolution import encoder_step
from stdiff_ros.offline.tuning.tracks import Track

WORTH_MENDING = 0.8
"""A mend must leave this share of the bound, or less."""
_AROUND = 25
_MOST_OF_N = 0.7
_GROWS_WITH_SPEED = 2.0
_LARGEST = 0.9
_GAP = 3.0
"""Usual steps."""


class Cause(Enum):
    STEP = "encoder step"
    REPEATS = "repeated readings"
    JITTER = "jitter"
    DROPOUTS = "dropouts"
    MOTION = "sharp motion"
    NOISE = "sensor noise"


class Diagnosis(NamedTuple):
    cause: Cause
    mends: dict[Cause, float]
    """For each fault whose repair helped: the share of the bound that was left."""
    gaps: int
    """How often messages are missing."""
    longest_gap: float


def diagnose(track: Track, limits: Limits, step: float) -> Diagnosis:
    repairs = {
        Cause.DROPOUTS: without_dropouts(track, step),
        Cause.REPEATS: without_repeats(track),
        Cause.JITTER: with_even_stamps(track),
    }
    mends = {}
    for cause, repaired in repairs.items():
        if repaired and (mended := find_limits(repaired, step)).frontier:
            share = mended.bound(repaired.usual_step) / limits.bound(track.usual_step)
            if share <= WORTH_MENDING:
                mends[cause] = share
    cause = min(mends, key=mends.__getitem__) if mends else _cause(track, limits, step)
    steps = track.steps * track.linked
    # A late stamp is followed by short steps. Missing messages are not.
    delay = np.cumsum(steps - track.usual_step * track.linked)
    left = ndimage.minimum_filter1d(delay, _AROUND, origin=-(_AROUND // 2), mode="nearest")
    gaps = steps[(steps > _GAP * track.usual_step) & (delay - left < steps / 4)]
    return Diagnosis(cause, mends, len(gaps), float(gaps.max(initial=0.0)))


def _cause(track: Track, limits: Limits, step: float) -> Cause:
    evidence, most = limits.evidence, _MOST_OF_N * limits.noise
    # Numbers with few significant digits have a step that grows with their size.
    sizes = abs(track.values)
    if limits.noise <= max(step, encoder_step(track.only(sizes >= np.quantile(sizes, _LARGEST)))):
        return Cause.STEP
    if evidence.repeats >= max(most, 2 * step):
        return Cause.REPEATS
    if evidence.stamps >= most:
        return Cause.JITTER
    if evidence.spikes >= max(most, 2 * evidence.steady) and evidence.slips < most:
        return Cause.DROPOUTS
    if max(evidence.steady, evidence.spikes, evidence.slips) < limits.noise:
        return Cause.MOTION
    speed = abs(ndimage.uniform_filter1d(track.changes, _AROUND))
    slow, *_, fast = np.array_split(roughness(track)[1:][np.argsort(speed)], 4)
    # An error in time makes an error in position that is in proportion to the speed.
    return Cause.JITTER if fast.mean() > _GROWS_WITH_SPEED * slow.mean() else Cause.NOISE
