"""The version, and whether the per-sample path runs compiled. setup.py reads this file too."""

from __future__ import annotations

from importlib import import_module
from importlib.machinery import ExtensionFileLoader
from pathlib import Path

VERSION = "0.5.0"
COMPILED, PURE = "compiled", "pure Python"

PER_SAMPLE = (
    "core/**/*.py",
    "stream/**/*.py",
    "odometry/**/*.py",
    "transport/**/*.py",
    "diagnostics/message.py",
    "offline/results/csv_rows.py",
)
"""The modules that mypyc compiles, as patterns in the package's folder."""
NOT_COMPILED = (
    "**/__init__.py",
    # Public classes, which users may subclass and inspect.
    "core/differentiator.py",
    "core/estimate.py",
    # These do no work for a healthy sample.
    "core/bound/needs.py",
    "core/bound/phases.py",
    "core/settings.py",
    "core/theory/*.py",
    "core/dates.py",
    # One call of `struct` does its work.
    "transport/field_reader.py",
)
"""The exceptions to those patterns."""


def per_sample_files() -> list[Path]:
    """The paths of the modules to compile, from the folder that holds the package."""
    package = Path(__file__).parent

    def matches(patterns: tuple[str, ...]) -> set[Path]:
        return {file for pattern in patterns for file in package.glob(pattern)}

    files = matches(PER_SAMPLE) - matches(NOT_COMPILED)
    return sorted(file.relative_to(package.parent) for file in files)


def form() -> str:
    """`compiled` if Python has loaded each of those modules from a binary, else `pure Python`."""
    modules = [import_module(".".join(file.with_suffix("").parts)) for file in per_sample_files()]
    loaders = {type(module.__spec__ and module.__spec__.loader) for module in modules}
    return COMPILED if loaders == {ExtensionFileLoader} else PURE
