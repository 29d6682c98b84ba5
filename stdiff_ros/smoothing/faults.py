"""Finds outliers and jumps, with the samples on both sides of them in view.

A step's *excess* is its change beyond what the running median of the slopes explains. It is *wild*
if it is many times the noise, the count, and the usual change of slope nearby.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from stdiff_ros.smoothing.arrays import Floats, Mask, running_median

_GATE = 7.0
"""Times the median change of slope, which is 1.65 standard deviations of a white noise."""
_COUNTS = 6.0
_LONE = 0.5
"""An outlier need only be this share of wild, since little is lost with one sample."""
_ABRUPT = 6.0
"""A jump is this many times the excess of the steps beside it. A move builds up more slowly."""
_LONGEST_BURST = 50
"""Samples. A jump that is taken back within so many is a burst of false readings."""
_MOST_SCALE = 30.0
"""Times the changes' lowest fifth. Noise makes the scale 5 times that."""
_ROUNDS = 4
_LEAST_SAMPLES = 6
"""Fewer cannot outvote a false one."""


class _Steps(NamedTuple):
    """An element for each step, in units."""

    excess: Floats
    wild: Floats
    """The excess above which it is wild."""
    enormous: Floats
    """The excess above which it is beyond any motion in the recording."""
    seconds: Floats
    kinks: Floats
    """For each sample: the change of slope there, in units/s. It is `inf` at the ends."""
    moves: Mask
    """Whether it is part of a plain move, which the speed law forbids to set aside."""


def find_faults(times: Floats, values: Floats, grain: Floats) -> tuple[Mask, Mask]:
    """For each sample, whether it is sound. For each step between sound ones, whether it jumps."""
    sound = np.ones(len(times), bool)
    if len(times) < _LEAST_SAMPLES:
        return sound, ~sound[1:]
    steps = _measure(times, values, grain)
    for find in (_spikes, _bursts):
        for _ in range(_ROUNDS):
            false = find(steps) & ~np.pad(steps.moves[1:] & steps.moves[:-1], 1)
            if not 0 < false.sum() <= len(false) - _LEAST_SAMPLES + 1:
                break
            sound[sound] = ~false
            steps = _measure(times[sound], values[sound], grain[sound])
    jumps = _jumps(steps)
    return sound, jumps & ~jumps.all()


def jump_offsets(times: Floats, values: Floats, jumps: Mask) -> Floats:
    """What the jumps so far have added to each value, if the slopes beside them went on."""
    steps, changes = np.diff(times), np.diff(values)
    beside = np.arange(len(steps)), np.flatnonzero(~jumps)
    slopes = np.interp(*beside, changes[~jumps]) / np.interp(*beside, steps[~jumps])
    return np.append(0.0, np.cumsum(jumps * (changes - slopes * steps)))


def _measure(times: Floats, values: Floats, grain: Floats) -> _Steps:
    steps, changes = np.diff(times), np.diff(values)
    slopes = changes / steps
    speeds = running_median(slopes, 9)
    kinks = abs(np.diff(slopes))
    bends = kinks * np.minimum(steps[1:], steps[:-1])
    scale = np.maximum(running_median(bends, 21), np.median(bends))
    # Dense outliers spoil most changes of slope, but leave a fifth of the changes.
    sizes = np.where(changes == 0, np.inf, abs(changes))
    least = ndimage.percentile_filter(sizes, 20, min(41, len(changes)))
    scale = np.minimum(np.append(scale, scale[-1]), _MOST_SCALE * np.maximum(least, grain[1:]))
    wild = np.maximum(_GATE * scale, _COUNTS * np.maximum(grain[1:], grain[:-1]))
    longer = np.maximum(steps / running_median(steps, 9), 1)
    wild *= np.maximum(longer, (longer / 2) ** 2)  # A gap may hide a whole move.
    wild += 1e-12 * abs(values[1:])
    fastest = abs(running_median(slopes, 5))[2:-2].max(initial=0.0)
    excess, enormous = changes - speeds * steps, np.maximum(wild, _ABRUPT * fastest * steps)
    moves = _moves(excess * (changes != 0), _LONE * wild)  # A frozen reading is no move.
    return _Steps(excess, wild, enormous, steps, np.pad(kinks, 1, constant_values=np.inf), moves)


def _moves(excess: Floats, large: Floats) -> Mask:
    """Four large steps one way, or three there and three back. Outliers make three by chance."""
    runs = [ndimage.binary_opening(sign * excess > large, np.ones(3)) for sign in (1, -1)]
    return np.asarray(ndimage.binary_opening(runs[0] | runs[1], np.ones(4)))


def _spikes(steps: _Steps) -> Mask:
    """Runs of up to four samples that leave the others abruptly, and come back. Beside a bounce
    or a gap the median is off too, but the samples there follow those on their own side."""
    level = np.append(0.0, np.cumsum(steps.excess))
    off = abs(level - running_median(level, 9))
    runs, _ = ndimage.label(off > _LONE * np.append(steps.wild, steps.wild[-1]))
    firsts = np.flatnonzero(np.diff(runs, prepend=0) > 0)
    lasts = np.flatnonzero(np.diff(runs, append=0) < 0)
    leaves = np.append(0.0, steps.kinks[:-1] * steps.seconds)[firsts] > off[firsts] / 2
    returns = np.append(steps.kinks[1:] * steps.seconds, 0.0)[lasts] > off[lasts] / 2
    return np.asarray(np.append(False, leaves & returns)[runs])


def _jumps(steps: _Steps) -> Mask:
    """Wild steps that no step beside them goes along with, and enormous ones."""
    padded, sign = np.pad(steps.excess, 1), np.sign(steps.excess)
    along = np.maximum(padded[:-2] * sign, padded[2:] * sign)
    least = np.clip(_ABRUPT * along, steps.wild, steps.enormous)
    return np.asarray((abs(steps.excess) > least) & ~steps.moves)


def _bursts(steps: _Steps) -> Mask:
    """The samples between a jump and its return, and the one or two that jumps cut off."""
    excess, jumps = steps.excess, np.flatnonzero(_jumps(steps)).tolist()
    false = np.zeros(len(excess) + 1, bool)
    for first, last in zip([-1, *jumps], [*jumps, len(excess)], strict=True):
        is_inner = first >= 0 and last < len(excess) and not false[first]
        returns = is_inner and abs(excess[first] + excess[last]) < abs(excess[first]) / 2
        if last - first <= (_LONGEST_BURST if returns else 2 * (not false[first])):
            false[first + 1 : last + 1] = True
    return false
