"""The long search for an error above the bound."""

from argparse import Namespace

from benchmarks.tables import show
from support import adversary

ROUNDS = 2000


def run(arguments: Namespace) -> None:
    climbs = max(1, round(100 * arguments.scale))
    worst = max(adversary.search(seed, ROUNDS) for seed in range(1000, 1000 + climbs))
    samples = climbs * (ROUNDS + 1) * adversary.LENGTH
    show(("Climbs", "Samples", "1 − largest error/bound"), [(climbs, samples, float(1 - worst))])
    if worst > 1:
        raise SystemExit("The search broke a bound, or raised a false alarm.")
