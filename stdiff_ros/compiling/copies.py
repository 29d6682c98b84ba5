"""Makes a compiled copy of the package: whole and tried, or not at all."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

from stdiff_ros.build_info import COMPILED

_PACKAGE = Path(__file__).parents[1]
_OLDEST_MYPY = (1, 9)
_BINARIES = f"*{sysconfig.get_config_var('EXT_SUFFIX')}"
_FINGERPRINT = "compiled_from.txt"
_INPUTS = (
    "compiling",
    "core",
    "config",
    "stream",
    "odometry",
    "transport",
    "diagnostics",
    "offline/results",
)
"""With the modules at the top, all that can shape a binary: the compiled ones import no more."""
_COMPILER_VARIABLES = ("CC", "CFLAGS", "CPPFLAGS", "LDFLAGS")
_FULL, _QUICK = "-O3", "-O0"
_LINES_OF_A_FAILURE = 12


class NotCompiled(Exception):
    """Says why the package cannot be compiled here."""


def make_copy(folder: Path, *, quick: bool = False) -> None:
    """Make `folder`/stdiff_ros. A `quick` one is optimised less. Raises NotCompiled.

    The binaries of an earlier copy are kept if all that they were made from is unchanged.
    """
    copy = folder / _PACKAGE.name
    if copy.exists() and not (copy / _FINGERPRINT).is_file():
        raise NotCompiled(f"{copy} exists, and is no compiled copy. Name another folder.")
    optimisation = _QUICK if quick else _FULL
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder) as scratch:
        old, new = Path(scratch, "old"), Path(scratch, _PACKAGE.name)
        if copy.exists():
            copy.rename(old)
        shutil.copytree(_PACKAGE, new, ignore=shutil.ignore_patterns("__pycache__", _BINARIES))
        fingerprint = _fingerprint(new, optimisation)
        if old.exists() and (old / _FINGERPRINT).read_text() == fingerprint:
            _move_binaries(old, new)
        else:
            _compile(new.parent, optimisation)
        (new / _FINGERPRINT).write_text(fingerprint)
        new.rename(copy)


def _fingerprint(package: Path, optimisation: str) -> str:
    tools = [sys.version, _BINARIES, mypy_version(), *map(os.getenv, _COMPILER_VARIABLES)]
    patterns = ["*.py", *(f"{folder}/**/*.py" for folder in _INPUTS)]
    files = sorted(file for pattern in patterns for file in package.glob(pattern))
    sources = [(file.relative_to(package), file.read_bytes()) for file in files]
    return hashlib.sha256(repr((tools, optimisation, sources)).encode()).hexdigest()


def mypy_version() -> tuple[int, ...]:
    """Raises NotCompiled if there is none that is recent enough."""
    needed = "mypy {}.{} or later is needed".format(*_OLDEST_MYPY)
    try:
        version = metadata.version("mypy")
    except metadata.PackageNotFoundError:
        raise NotCompiled(f"{needed}, and none is installed.") from None
    numbers = tuple(int(part) for part in re.findall(r"\d+", version))
    if numbers < _OLDEST_MYPY:
        raise NotCompiled(f"{needed}, and this is {version}.")
    return numbers


def _compile(root: Path, optimisation: str) -> None:
    _, *expected = _run("trial", root, "a trial in Python")
    stage = root / "stage"
    shutil.copytree(root / _PACKAGE.name, stage / _PACKAGE.name)
    _run("build", stage, "mypyc or the C compiler", optimisation)
    _move_binaries(stage / _PACKAGE.name, root / _PACKAGE.name)
    if _run("trial", root, "a trial of the binaries") != [COMPILED, *expected]:
        raise NotCompiled("the binaries do not give Python's numbers. Check CC and CFLAGS.")


def _move_binaries(origin: Path, destination: Path) -> None:
    for binary in list(origin.rglob(_BINARIES)):
        binary.rename(destination / binary.relative_to(origin))


def _run(module: str, root: Path, task: str, *arguments: str) -> list[str]:
    """The lines that `module` prints, in a process that imports the package from `root`."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONSAFEPATH"}
    done = subprocess.run(
        [sys.executable, "-B", "-W", "ignore", "-m", f"{__package__}.{module}", *arguments],
        cwd=root,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    )
    lines = done.stdout.splitlines()
    if done.returncode:
        raise NotCompiled("\n  ".join([f"{task} failed:", *lines[-_LINES_OF_A_FAILURE:]]))
    return lines
