"""How each fitted constant moves the figures, for whoever refits them.

    .venv/bin/python -m benchmarks.constants            # all, in about 15 minutes
    .venv/bin/python -m benchmarks.constants lead GATE  # those with such a word in their name

A constant is fitted if its docstring begins with "Fitted". So is each number of each model. Each is
divided and multiplied by the factor in turn, and the table has the change of each figure in %.
Every figure is an error, so a constant whose row has only rises is at its best. The signals are
few, to be quick: confirm a new value with `make bench`.

Compiled code has its constants built in, so this runs the source.
"""

import argparse
import ast
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cache, partial
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from statistics import geometric_mean
from unittest.mock import patch

import numpy as np

from benchmarks import cases, faults, loops, servo
from benchmarks.cases import Case
from benchmarks.tables import show
from stdiff_ros import Differentiator, core, differentiate
from stdiff_ros.build_info import PURE, form
from stdiff_ros.core.estimators.adaptive import bank, models
from stdiff_ros.core.settings import ADAPTIVE, check_settings
from support import links

Change = Callable[[float], AbstractContextManager[object]]
"""Multiplies one constant by a factor, for the length of a `with` block."""


def fitted_constants() -> Iterator[tuple[str, float, Change]]:
    """(name, value, how to change it)"""
    root = Path(core.__file__).parent
    for file in sorted(root.rglob("*.py")):
        path = file.relative_to(root).with_suffix("").parts
        for line, below in pairwise(ast.parse(file.read_text(encoding="utf-8")).body):
            if isinstance(line, ast.AnnAssign) and ast.unparse(below)[1:].startswith("Fitted"):
                module, name = (
                    import_module(".".join([core.__name__, *path])),
                    ast.unparse(line.target),
                )
                yield f"{path[-1]}.{name}", vars(module)[name], partial(_scale, name, vars(module))
    for maker in (models.free_models, models.driven_models):
        for place, model in enumerate(maker()):
            for field in ("noise", "damping", "prior"):
                if value := getattr(model, field):
                    name = f"models.{maker.__name__}[{place}].{field}"
                    yield name, value, partial(_scale_model, maker, place, field)


def _scale(name: str, module: dict[str, float], factor: float) -> AbstractContextManager[object]:
    value = module[name]
    return patch.dict(
        module, {name: round(value * factor) if type(value) is int else value * factor}
    )


def _scale_model(
    maker: Callable[[], list[models.Model]], place: int, field: str, factor: float
) -> AbstractContextManager[object]:
    def make() -> list[models.Model]:
        made = maker()
        setattr(made[place], field, factor * getattr(made[place], field))
        made[place].usage = made[place].probability = made[place].prior
        return made

    return patch.object(bank, maker.__name__, make)


@cache
def _signals() -> dict[str, list[Case]]:
    healthy = [case for case in cases.simulated() if len(case.times) <= 2000][::3]
    rng = np.random.default_rng(0)
    late = [links.link(kind, 100, seed) for seed, kind in enumerate(list(links.DELAYS)[1:])]
    late.append(links.link("late stamps", 100, lost=0.05))
    limits = [check_settings(links.MAX_ACCELERATION, each.covering_noise()) for each in late]
    return {
        "healthy": healthy,
        "faults": [fault(healthy[k], rng) for k, fault in enumerate(faults.FAULTS.values())],
        "late stamps": [
            Case("", each.stamps, each.values, each.truth, settings)
            for each, settings in zip(late, limits, strict=True)
        ],
    }


def _error(case: Case, has_limits: bool) -> float:
    limits = (case.settings.max_acceleration, case.settings.noise_bound) if has_limits else ()
    errors = (
        differentiate(case.times, case.values, *limits, estimator=ADAPTIVE).velocity - case.truth
    )
    return float(np.linalg.norm(errors[case.times > case.skip]))


def _loop_cost(axis: servo.Axis, with_effort: bool) -> float:
    update = Differentiator(
        2 * axis.acceleration, 0.65 * axis.resolution, estimator=ADAPTIVE
    ).update

    def velocity(time: float, reading: float, effort: float) -> float:
        return update(time, reading, effort if with_effort else None).velocity

    return servo.drive(axis, servo.working_day(axis), velocity).cost


def figures() -> dict[str, float]:
    groups, axes = _signals(), [axis for axis in loops.AXES if axis.rate <= 100]
    errors = {name: [_error(case, True) for case in group] for name, group in groups.items()}
    errors["no limits"] = [_error(case, False) for group in groups.values() for case in group[::2]]
    errors["loops"] = [_loop_cost(axis, False) for axis in axes]
    errors["loops with effort"] = [_loop_cost(axis, True) for axis in axes]
    return {name: geometric_mean(each) for name, each in errors.items()}


def _row(
    name: str, value: float, change: Change, factor: float, now: dict[str, float]
) -> list[object]:
    changed = []
    for each in (1 / factor, factor):
        with change(each):
            changed.append(figures())
    cells = (" / ".join(f"{100 * (c[key] / now[key] - 1):+.1f}" for c in changed) for key in now)
    return [f"`{name}`", value, *cells]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("words", nargs="*", default=[""], help="parts of the constants' names")
    parser.add_argument("--factor", type=float, default=1.5, help="default: %(default)s")
    arguments = parser.parse_args()
    if form() != PURE:
        sys.exit("Compiled constants cannot be changed. Run this in the checkout, on the source.")
    chosen = [each for each in fitted_constants() if any(w in each[0] for w in arguments.words)]
    if not chosen:
        sys.exit("No fitted constant has such a name.")
    now = figures()
    show(["Constant", "Value", *now], (_row(*each, arguments.factor, now) for each in chosen))


if __name__ == "__main__":
    main()
