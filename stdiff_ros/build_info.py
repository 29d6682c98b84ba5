"""The version, and whether the per-sample path runs compiled. setup.py reads this file too."""

from __future__ import annotations

from importlib import import_module
from importlib.machinery import ExtensionFileLoader
from pathlib import Path

VERSION = "0.3.0"
COMPILED, PURE = "compiled", "pure Python"

PER_SAMPLE = (
    "core/alarm.py",
    "core/certificate.py",
    "core/certifier.py",
    "core/copyable.py",
    "core/estimators/[!_]*.py",
    "core/evidence.py",
    "core/guard.py",
    "core/pipeline.py",
    "core/reach.py",
    "core/series.py",
    "core/steps.py",
    "core/turns.py",
    "diagnostics/message.py",
    "offline/results/csv_rows.py",
    "stream/[!_]*.py",
    "transport/[!_]*.py",
)
"""The modules that mypyc compiles, as patterns in the package's folder."""


def per_sample_files() -> list[Path]:
    """Their paths, from the folder that holds the package."""
    package = Path(__file__).parent
    files = {file for pattern in PER_SAMPLE for file in package.glob(pattern)}
    return sorted(file.relative_to(package.parent) for file in files)


def form() -> str:
    """`compiled` if Python has loaded each of those modules from a binary, else `pure Python`."""
    modules = [import_module(".".join(file.with_suffix("").parts)) for file in per_sample_files()]
    loaders = {type(module.__spec__ and module.__spec__.loader) for module in modules}
    return COMPILED if loaders == {ExtensionFileLoader} else PURE
