"""`smooth` against PyNumDiff tuned on the answer, its cost, and the rankings of `--compare`."""

import importlib.util
import tempfile
import time
import tracemalloc
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations, product
from pathlib import Path

import numpy as np
from scipy.signal import lfilter

from benchmarks import cases
from benchmarks.cases import Case
from benchmarks.peers import Floats
from benchmarks.tables import mean_and_worst, show
from stdiff_ros import differentiate, replay, smooth
from support.motion import quantise

Method = Callable[[Floats, float], tuple[Floats, Floats]]
"""From even values and their step, to the position and the velocity."""

_MILLION = 1_000_000
_CLEAR = 1.1
"""A ratio of true errors. `--compare` calls closer ones a tie."""


def run(arguments: Namespace) -> None:
    signals = list(cases.simulated())[:: max(1, round(1 / arguments.scale))]
    _show_rankings(signals)
    if not importlib.util.find_spec("pynumdiff"):
        print("The rest is left out: PyNumDiff is not installed. It needs Python 3.11.")
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It misses a solver that these methods do not use.
        _show_accuracy(signals)
        _show_cost(round(_MILLION * min(arguments.scale, 1)))


def _peers() -> dict[str, list[Method]]:
    from pynumdiff import butterdiff, savgoldiff

    windows = sorted({2 * round(half) + 1 for half in np.geomspace(2, 1000, 20).tolist()})
    return {
        "PyNumDiff's butterdiff": [
            partial(butterdiff, filter_order=order, cutoff_freq=cutoff)
            for order, cutoff in product((2, 3, 4), np.geomspace(1e-3, 0.9, 24))
        ],
        "PyNumDiff's savgoldiff": [
            partial(savgoldiff, degree=degree, window_size=size, smoothing_win=size // share | 1)
            for degree, size, share in product((2, 4), windows, (2, 8))
        ],
    }


def _error(case: Case, velocity: Floats) -> float:
    """The RMS, apart from the first and last second, where the peers are at their worst."""
    inner = (case.times > case.times[0] + case.skip) & (case.times < case.times[-1] - case.skip)
    return float(np.sqrt(np.mean((velocity - case.truth)[inner] ** 2)))


def _least_error(case: Case, methods: list[Method]) -> float:
    """The peers need even steps, so they get the samples on a grid, with gaps interpolated."""
    steps = np.diff(case.times)
    numbers = np.append(0, np.cumsum(np.round(steps / np.median(steps)))).astype(int)
    values = np.interp(np.arange(numbers[-1] + 1), numbers, case.values)
    return min(_error(case, run(values, steps.sum() / numbers[-1])[1][numbers]) for run in methods)


def _show_accuracy(signals: list[Case]) -> None:
    errors = {name: [_least_error(s, each) for s in signals] for name, each in _peers().items()}
    best = np.min(list(errors.values()), axis=0)
    for ours in (smooth, differentiate):
        errors[ours.__name__] = [_error(s, ours(s.times, s.values).velocity) for s in signals]
    show(
        ("RMS error over the best peer's", f"{len(signals)} signals"),
        ((name, mean_and_worst((found / best).tolist())) for name, found in errors.items()),
    )


def _show_cost(count: int) -> None:
    from pynumdiff import rtsdiff

    times = np.arange(count) / 1000
    values = quantise(np.sin(times) * np.maximum(np.sin(times / 9), 0), 0.001)
    late = times + np.random.default_rng(0).uniform(0, 4e-4, count)
    runs = {
        "even stamps": partial(smooth, times, values),
        "late stamps and limits": partial(smooth, late, values, 5.0, 0.002),
    }
    some = values[: count // 50]
    peer = _seconds(partial(rtsdiff, some, 0.001, 2, 6.0)) * count / len(some)
    rows = []
    for name, call in runs.items():
        seconds = _seconds(call)
        rows.append((name, seconds, seconds / peer))
    show((f"`smooth` on {count} samples", "CPU s", "Over one run of PyNumDiff's rtsdiff"), rows)
    tracemalloc.start()
    runs["even stamps"]()
    print(
        f"\nWith even stamps, its arrays peak at {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB."
    )
    tracemalloc.stop()


def _seconds(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def _show_rankings(signals: list[Case]) -> None:
    rng, pairs, whole = np.random.default_rng(0), [], []
    for case in signals:
        found = list(_rank(case, rng))
        pairs += found
        whole.append(all(right for right, _ in found))
    clear = [right for right, is_clear in pairs if is_clear]
    rows = ("all three", whole), ("a pair whose true errors differ by 10% or more", clear)
    show(("`--compare` ranks", "Rightly", "Of"), ((n, sum(each), len(each)) for n, each in rows))


def _rank(case: Case, rng: np.random.Generator) -> Iterator[tuple[bool, bool]]:
    """For each pair of the three velocities: whether it is ranked rightly, and is clearly apart.
    The driver's has a lag and a noise of its own, which make its error about as large as ours."""
    ours = differentiate(case.times, case.values).velocity
    size = _error(case, ours) * 10 ** rng.uniform(-0.5, 0.5)
    lag = size * rng.random() / np.std(np.gradient(case.truth, case.times))
    driver = np.interp(case.times - lag, case.times, case.truth)
    driver += size * rng.random() * rng.normal(size=len(driver))
    with tempfile.TemporaryDirectory() as folder:
        path, table = Path(folder, "log.csv"), np.transpose([case.times, case.values, driver])
        np.savetxt(path, table, delimiter=",", header="time (s),position,velocity", comments="")
        found = replay(path, compare=True).comparisons["position"]
    poles = [1.0, -np.exp(-2 * np.pi * found.low_pass_cutoff * found.step)]
    rise, run = (lfilter([1.0], poles, np.diff(each)) for each in (case.values, case.times))
    velocities = ours, np.append(0.0, rise / run), driver
    true = [np.sqrt(np.mean((each - case.truth)[10:-10] ** 2)) for each in velocities]
    measured = found.error, found.low_pass_error, found.driver_error
    for (one, its), (other, others) in combinations(zip(true, measured, strict=True), 2):
        yield bool((one < other) == (its < others)), max(one, other) >= _CLEAR * min(one, other)
