"""Ten million samples through the stream layer, with faults mixed in."""

import math
import random
from argparse import Namespace
from collections import Counter

import psutil

from benchmarks.tables import show
from support.feeder import MS, SECOND, Feeder

NAMES = ("a", "b", "c", "d", "wrapping")
TURN = round(math.tau * SECOND)
FAULTS = ("duplicate", "late", "ahead", "nan", "empty", "gap", "clock back", "glitch", "homing")


def run(arguments: Namespace) -> None:
    feeder, rng = Feeder(**{"joint.wrapping.wrap_period": math.tau}), random.Random(0)
    counts: Counter[str] = Counter()
    home, clean_from, memory = 0.0, 0, []

    def send(stamp: int, error: float = 0.0) -> None:
        position = round(math.sin(3 * (stamp % TURN) / SECOND), 3) + home + error
        positions = [position] * (len(NAMES) - 1) + [position % math.tau]
        for answer in feeder.send(stamp, NAMES, positions):
            truth = 3 * math.cos(3 * (answer.stamp % TURN) / SECOND)
            for _, velocity, _, _, bound, status in answer.results:
                counts["samples"] += 1
                counts["certified"] += status == "certified"
                counts["spikes"] += not abs(velocity) < 6
                counts["broken"] += feeder.now >= clean_from and not abs(velocity - truth) <= bound

    total = max(2000, round(10_000_000 * arguments.scale / len(NAMES)))
    while counts["samples"] < total * len(NAMES):
        for _ in range(rng.randrange(100, 2000)):
            feeder.wait(2 * MS)
            send(feeder.stamp)
        fault = rng.choice(FAULTS)
        counts["faults"] += 1
        if fault in ("duplicate", "late", "ahead"):
            send(feeder.stamp + {"duplicate": 0, "late": -7 * MS, "ahead": 86400 * SECOND}[fault])
        elif fault in ("nan", "empty"):
            feeder.send(feeder.stamp + 1, NAMES, [math.nan] * len(NAMES) * (fault == "nan"))
        elif fault == "gap":
            feeder.wait(4 * SECOND)
        elif fault == "clock back":
            feeder.offset -= 100 * SECOND
        else:  # Only these two break N, so only their next tenth of a second is not clean.
            clean_from, size = feeder.now + 100 * MS, rng.choice((-1, 1)) * rng.uniform(0.05, 2)
            home += size * (fault == "homing")
            send(feeder.stamp + MS, size * (fault == "glitch"))
        feeder.answers.clear()
        feeder.reports.clear()
        memory.append(psutil.Process().memory_info().rss / 1e6)

    growth = memory[-1] - memory[len(memory) // 10]
    certified = 100 * counts["certified"] / counts["samples"]
    show(
        ("Samples", "Faults", "Certified, %", "Broken bounds", "Spikes", "Memory growth, MB"),
        [
            (
                counts["samples"],
                counts["faults"],
                certified,
                counts["broken"],
                counts["spikes"],
                growth,
            )
        ],
    )
    if counts["broken"] or counts["spikes"]:
        raise SystemExit("The soak broke a bound, or made a spike.")
