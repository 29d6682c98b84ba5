"""Cuts out what neither L nor N should cover: glitches, jumps and long gaps.

    residual[k] = u[k+1] − u[k] − (running median of the speed) · step[k],  in units

An impact has none, since the speed changes with it. Steps whose residual stands out form runs, and
a run's sum says what it is: about 0 for a glitch, and a turn for a smeared wrap. Any other run is a
jump if one step makes it, and else a quick move, which stays. The constants are fitted.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from stdiff_ros.offline.tuning.sensor import find_repeats, find_resolution
from stdiff_ros.offline.tuning.tracks import Floats, Mask, Track

GLITCH, JUMP, GAP, PAUSE, SMEAR = "glitch", "jump", "gap", "pause", "smeared wrap"
CODE = "code"
_STANDOUT = 6.0
"""How many times the usual residual a fault must be."""
_LONGEST_GLITCH = 4
"""Samples."""
_AROUND = 25
"""Samples that show what is usual."""
_LEAST_STEPS = 16
_COARSEST = 0.02
"""Of the reading. On a joint that is otherwise still, a lone change up to this is one count."""


class Fault(NamedTuple):
    """A glitch leaves the track and comes back, and a jump stays away. In a gap messages are
    missing, and in a pause the motion waits too. A smeared wrap has readings between the two ends
    of the range. The size of a gap or a pause is in seconds, and that of an error code is its
    value."""

    kind: str
    time: float
    size: float
    onward: bool = False
    """Of a jump: whether the joint moves against it on both sides, as it does across a wrap."""


def cut_faults(track: Track, period: float) -> tuple[Track, list[Fault]]:
    """`track` is unwrapped. It loses its wrong readings, and is cut where it does not go on."""
    long = np.flatnonzero(track.periods > _LONGEST_GLITCH)
    gaps = [Fault(GAP, track.ticks[at + 1] * track.unit, track.steps[at]) for at in long]
    faults: list[Fault] = []
    # Faults that lie close together hide each other, so each round may find more.
    for find in (_far_readings, _outlying_steps, _outlying_steps):
        if track.linked.sum() >= _LEAST_STEPS:
            track, found = find(track, period)
            faults += found
    times = {fault.time for fault in faults}
    faults += [gap for gap in gaps if gap.time not in times]
    return track, sorted(faults, key=lambda fault: fault.time)


def _far_readings(track: Track, _period: float) -> tuple[Track, list[Fault]]:
    """Drops those that are much further from the running median than that ever moves nearby."""
    middle = ndimage.median_filter(track.values, 2 * _LONGEST_GLITCH + 1, mode="mirror")
    moves = ndimage.maximum_filter(abs(np.diff(middle, prepend=middle[0])), _AROUND)
    offsets, usual = track.values - middle, moves + np.median(abs(track.changes))
    far = abs(offsets) > _STANDOUT * usual
    far &= abs(offsets) > _STANDOUT * _resolution(track, far[1:] | far[:-1])
    starts = np.flatnonzero(np.diff(far, prepend=False) & far)
    faults = [Fault(GLITCH, track.ticks[at] * track.unit, offsets[at]) for at in starts]
    return track.only(~far), faults


def _outlying_steps(track: Track, period: float) -> tuple[Track, list[Fault]]:
    times, expected = track.ticks[1:] * track.unit, track.change_per_period * track.periods
    unexplained = track.changes - expected
    cut = (track.periods > _LONGEST_GLITCH) & (abs(unexplained) >= abs(expected) / 2)
    residual, outlying = _residuals(track, cut)
    paused = track.gaps & (abs(track.changes - track.change_per_period) < abs(unexplained) / 2)
    if paused.sum() <= track.gaps.sum() / 2:  # Some lost messages look like a pause by chance.
        paused &= outlying | (cut & (abs(expected) > _STANDOUT * abs(track.changes)))
    named = np.flatnonzero(paused & (track.periods > 2))  # A shorter one is a loop that ran late.
    faults = [Fault(PAUSE, times[at], track.steps[at]) for at in named]
    kept, places = np.ones(len(track.values), bool), np.flatnonzero(outlying & ~paused)
    for run in np.split(places, np.flatnonzero(np.diff(places) > _LONGEST_GLITCH) + 1):
        if not len(run):
            continue
        first, peak = run[0], run[np.argmax(abs(residual[run]))]
        size, net = residual[peak], residual[run].sum()
        beside = residual[[max(peak - 1, 0), min(peak + 1, len(residual) - 1)]] / size
        smeared = abs(abs(net) - period) < period / 8
        # A reading is lost or doubled now and then, as the sensor's clock drifts past the driver's.
        one_period_off = abs(net) < 1.3 * abs(track.change_per_period[peak])
        if abs(net) < abs(size) / 4:
            kept[first + 1 : run[-1] + 1] = False
            faults.append(Fault(GLITCH, times[first], residual[first]))
        elif smeared or (beside.max() < 1 / _STANDOUT and not one_period_off):
            cut[run] = True
            sides = track.changes[max(first - _AROUND, 0) : first], track.changes[run[-1] + 1 :]
            onward = all(net * side[:_AROUND].sum() < 0 for side in sides)
            faults.append(Fault(SMEAR if smeared else JUMP, times[first], net, onward))
    return replace(track, linked=track.linked & ~cut & ~paused).only(kept), faults


def _residuals(track: Track, cut: Mask) -> tuple[Floats, Mask]:
    """Each step's residual, and where that stands out."""
    changes, repeats = track.changes, find_repeats(track, find_resolution(track))
    residual = changes - track.change_per_period * track.periods
    residual *= track.linked & ~cut & ~repeats[1:] & ~repeats[:-1]
    sizes = abs(residual) / track.periods
    curvature = abs(np.diff(changes / track.periods, append=changes[-1] / track.periods[-1]))
    usual = ndimage.rank_filter(curvature, -8, _AROUND, mode="mirror")
    outlying = sizes > _STANDOUT * (usual + track.precision * abs(track.values[1:]))
    # Real noise has long tails, so a fault must stand out from the whole track too.
    noise = max(_resolution(track, outlying), float(np.quantile(sizes * ~outlying, 0.995)))
    return residual, outlying & (sizes > _STANDOUT * noise)


def _resolution(track: Track, outlying: Mask) -> float:
    """The encoder's step, which the `outlying` steps must not set unless nothing else moves."""
    if track.changes[~outlying].any():
        return find_resolution(replace(track, linked=track.linked & ~outlying))
    resolution = find_resolution(track)
    is_fine = resolution <= _COARSEST * np.median(abs(track.values))
    return resolution if is_fine or outlying.sum() > 2 else 0.0
