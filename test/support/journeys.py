"""Random drives of a differential base, over ordinary links, and plain integration of them."""

import math
from dataclasses import dataclass

import numpy as np

from support.rover import RADIUS, SEPARATION

LINKS = ("jitter", "lost", "outage", "stall", "backlog", "batches", "repeats")


@dataclass
class Journey:
    stamps: np.ndarray
    """In seconds, of the messages that arrive."""
    angles: np.ndarray
    """Of both wheels, as those messages have them. Every count is right."""
    count: float
    description: str


def integrate(angles):
    """x + iy at each message."""
    left, right = np.diff(angles) * RADIUS
    ahead, turn = (left + right) / 2, (right - left) / SEPARATION
    chords = ahead * np.sinc(turn / math.tau) * np.exp(1j * (np.cumsum(turn) - turn / 2))
    return np.r_[0, np.cumsum(chords)]


def journey(
    seed, messages=600, speeds=(2, 10, 30), counts=(20, 90, 1000, 4096, 2**20), slowest_reading=5
):
    """It draws the top speed in rad/s, the counts to a turn, and a few of the `LINKS`. A driver
    that repeats reads its encoders at no less than `slowest_reading` Hz."""
    rng = np.random.default_rng(seed)
    rate = rng.choice([10, 20, 50, 100, 500])
    count = math.tau / rng.choice(counts)
    top, ramp = rng.choice(speeds), rng.choice([0.1, 0.3, 0.6])
    links = [link for link in LINKS if rng.random() < 0.3]
    times = np.arange(messages) / rate
    read = times
    if "repeats" in links:
        reading_rate = max(slowest_reading, rate / rng.choice([1.3, 2, 5, 50]))
        read = np.floor(times * reading_rate + 1e-9) / reading_rate
    start = rng.choice([0, 100]) * rng.uniform(-1, 1, (2, 1))
    angles = np.round((start + _roll(rng, read, top, ramp)) / count) * count
    stamps, kept = _deliver(rng, times, links)
    words = f"{rate} Hz, {math.tau / count:.0f} counts, {top} rad/s in {ramp} s, {links}"
    return Journey(stamps[kept], angles[:, kept], count, words)


def _roll(rng, times, top, ramp):
    """Stretches of steady speeds: at rest, straight, about one wheel, on the spot, creeping, or at
    random."""
    starts = np.cumsum(np.r_[0, rng.uniform(0.7, 2, int(times[-1] / 0.7) + 1)])
    speeds = rng.uniform(-top, top, (len(starts), 2))
    for pair in speeds:
        ways = [(0, 0), pair[[0, 0]], (0, pair[1]), (pair[0], -pair[0]), pair / 100, pair, pair]
        pair[:] = ways[rng.integers(len(ways))]
    knots = np.repeat(starts, 2) + np.tile([0, ramp], len(starts))
    speeds = np.r_[[speeds[0] * rng.integers(2)], np.repeat(speeds, 2, axis=0)[:-1]]
    fine = np.arange(0, times[-1] + 0.002, 0.001)
    angles = [np.cumsum(np.interp(fine, knots, wheel)) * 0.001 for wheel in speeds.T]
    return np.array([np.interp(times, fine, wheel - wheel[0]) for wheel in angles])


def _deliver(rng, times, links):
    """The stamps, which are set on receipt, and which messages arrive."""
    step, total = times[1], len(times)
    stamps, kept = times.copy(), np.ones(total, bool)
    if "jitter" in links:
        stamps += rng.uniform(0, 0.8 * step, total)
    if "batches" in links:
        size = rng.integers(2, 6)
        stamps = stamps[np.minimum(-(-np.arange(total) // size) * size, total - 1)]
    if "lost" in links:
        kept[1:] = rng.random(total - 1) > 0.1
    breaks = [link for link in ("outage", "stall", "backlog") if link in links]
    for first in range(30, total - 100, 120) if breaks else ():
        first += rng.integers(30)
        end = first + rng.integers(3, min(60, 2 / step))
        stamps[first:end] = stamps[end]
        buffered = {"outage": 0, "stall": 3, "backlog": total}[rng.choice(breaks)]
        kept[first + buffered : end] = False
    apart = 1e-4 * np.arange(total)  # No two messages have one stamp.
    return np.maximum.accumulate(stamps - apart) + apart, kept
