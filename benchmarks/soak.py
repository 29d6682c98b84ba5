"""Many samples through the stream layer, with both estimators and every kind of fault."""

from argparse import Namespace
from collections import Counter

from benchmarks.tables import show
from support.soak import FAILURES, Soak

JOINTS = 64
RUN = 2_500_000
"""Samples. Each run has another seed, and so other motions and another rate."""


def run(arguments: Namespace) -> None:
    counts: Counter[str] = Counter()
    for seed in range(max(1, round(4 * arguments.scale))):
        found = Soak(seed, JOINTS).run(RUN)
        if failures := {kind: found[kind] for kind in FAILURES if found[kind]}:
            print(f"Seed {seed}: {failures}", flush=True)
        counts += found
    figures = {
        "Samples": counts["samples"],
        "Faults": counts["faults"],
        "With a bound, %": 100 * counts["bounded"] / counts["samples"],
        **{kind.capitalize(): counts[kind] for kind in FAILURES},
    }
    show(list(figures), [list(figures.values())])
    if any(counts[kind] for kind in FAILURES):
        raise SystemExit("The soak found a fault.")
