"""Finds outliers and jumps, with the samples on both sides of them in view.

A step's *excess* is its change beyond what the running median of the slopes explains. It is *wild*
if it is many times the noise, the count, and the usual change of slope nearby.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from stdiff_ros.smoothing.arrays import Floats, Mask, running_median

_GATE = 7.0
"""Times the median change of slope, which is 1.65 standard deviations of a white noise."""
_COUNTS = 6.0
_LONE = 0.5
"""An outlier need only be this share of wild, since little is lost with one sample."""
_ABRUPT = 6.0
"""A fault is this many times the excess of the steps beside it. A move builds up more slowly."""
_LONGEST_BURST = 50
"""Samples. A jump that is taken back within so many is a burst of false readings."""
_LEAST_SAMPLES = 6
"""Fewer cannot outvote a false one."""


def find_faults(times: Floats, values: Floats, grain: Floats) -> tuple[Mask, Mask]:
    """For each sample, whether it is sound. For each step between sound ones, whether it jumps."""
    sound = np.ones(len(times), bool)
    for find in (_spikes, _spikes, _bursts):
        if sound.sum() >= _LEAST_SAMPLES:
            sound[sound] = ~find(*_excess(times[sound], values[sound], grain[sound]))
    if sound.sum() < _LEAST_SAMPLES:
        return np.ones(len(times), bool) if sound.sum() < 3 else sound, np.zeros(0, bool)
    return sound, _jumps(*_excess(times[sound], values[sound], grain[sound]))


def _excess(times: Floats, values: Floats, grain: Floats) -> tuple[Floats, Floats]:
    """Each step's excess, and the size above which that is wild. Both are in units."""
    steps, changes = np.diff(times), np.diff(values)
    usual = running_median(steps, 9)
    slopes = changes / steps
    excess = changes - running_median(slopes, 9) * steps
    bends = abs(np.diff(slopes)) * np.minimum(steps[1:], steps[:-1])
    scale = np.maximum(running_median(bends, 21), np.median(bends))
    wild = np.maximum(
        _GATE * np.append(scale, scale[-1]), _COUNTS * np.maximum(grain[1:], grain[:-1])
    )
    return excess, wild * np.maximum(steps / usual, 1) + 1e-12 * abs(values[1:])


def _spikes(excess: Floats, wild: Floats) -> Mask:
    """Runs of up to three samples that leave the others abruptly, and come back."""
    level = np.append(0.0, np.cumsum(np.clip(excess, -1e100, 1e100)))
    off = abs(level - running_median(level, 7))
    runs, count = ndimage.label(off > _LONE * np.append(wild, wild[-1]))
    if not count:
        return np.zeros(len(level), bool)
    firsts = np.flatnonzero(np.diff(runs, prepend=0) > 0)
    lasts = np.flatnonzero(np.diff(runs, append=0) < 0)
    sizes = np.pad(abs(excess) - wild / _GATE, 2)
    beside = np.minimum(sizes[firsts], sizes[lasts + 3])
    largest = np.maximum.reduceat(off * (runs > 0), firsts)
    returns = (firsts > 0) & (lasts < len(excess))
    return np.asarray(np.append(False, returns & (largest > _ABRUPT * beside))[runs])


def _jumps(excess: Floats, wild: Floats) -> Mask:
    """Wild steps that no step beside them goes along with."""
    padded = np.pad(excess, 1)
    along = np.maximum(padded[:-2] * np.sign(excess), padded[2:] * np.sign(excess))
    return np.asarray(abs(excess) > np.maximum(wild, _ABRUPT * along))


def _bursts(excess: Floats, wild: Floats) -> Mask:
    """The samples between a jump and its return, and the one or two that a jump cuts off."""
    false = np.zeros(len(excess) + 1, bool)
    jumps = np.flatnonzero(_jumps(excess, wild)).tolist()
    for first, last in zip([-1, *jumps], [*jumps, len(excess)], strict=True):
        is_inner = first >= 0 and last < len(excess) and not false[first]
        returns = is_inner and abs(excess[first] + excess[last]) < abs(excess[first]) / 2
        if last - first <= (_LONGEST_BURST if returns else 2 * (not false[first])):
            false[first + 1 : last + 1] = True
    return false
