"""The search for an error above the bound: climbs on short signals, and sweeps of long ones."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from benchmarks.tables import show
from stdiff_ros.core.settings import ADAPTIVE, SUPER_TWISTING
from support import adversary, lookout

ROUNDS = 2000
SMOOTH_ROUNDS = 300
SWEEP = 50_000
MONITOR_RUNS = 300
SWEEPS = {
    (SUPER_TWISTING, adversary.sweep): 680,
    (ADAPTIVE, adversary.sweep): 160,
    (ADAPTIVE, adversary.late_sweep): 160,
    (adversary.SMOOTH, adversary.sweep): 60,
    (adversary.SMOOTH, adversary.late_sweep): 20,
}
"""At scale 1. The interval is the same for both, so the cheaper estimator takes the larger part."""


def run(arguments: Namespace) -> None:
    climbs = min(80, max(1, round(40 * arguments.scale)))
    worst = max(climb(climbs, ROUNDS, None), climb(climbs, SMOOTH_ROUNDS, adversary.SMOOTH))
    rows = [sweeps(*key, max(1, round(count * arguments.scale))) for key, count in SWEEPS.items()]
    show(("Sweeps of", "Samples", "Broken bounds and false alarms"), rows)
    runs = max(1, round(MONITOR_RUNS * arguments.scale))
    speeds, false = zip(*(lookout.sweep(seed, 20) for seed in range(runs)), strict=True)
    columns = "Runs of the speed monitor", "False messages", "Largest speed/limit at one"
    show(columns, [(runs, sum(false), float(max(speeds)))])
    if worst > 1 or max(speeds) > 1 or any(broken for _, _, broken in rows):
        raise SystemExit("The search broke a bound, or raised a false alarm.")


def climb(count: int, rounds: int, estimator: str | None) -> Any:
    """The largest error over its bound, as an exact fraction. None stands for both estimators."""
    worst = max(adversary.search(seed, rounds, estimator) for seed in range(1000, 1000 + count))
    row = count, count * (rounds + 1) * adversary.LENGTH, float(1 - worst)
    show((f"Climbs of {estimator or 'both'}", "Samples", "1 − largest error/bound"), [row])
    return worst


def sweeps(
    estimator: str, sweep: Callable[[int, int, str], int], count: int
) -> tuple[str, int, int]:
    broken = 0
    for seed in range(count):
        if found := sweep(seed, SWEEP, estimator):
            print(f"Seed {seed} of {estimator}: {found}", flush=True)
            broken += found
    return f"`{estimator}`, {sweep.__name__}", count * SWEEP, broken
