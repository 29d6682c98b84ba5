"""Makes FOLDER/stdiff_ros a copy of this package, with the per-sample path compiled by mypyc.

Exits with 1 and the reason, and leaves no copy, unless the binaries give Python's own numbers.
"""

from __future__ import annotations

import argparse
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

from stdiff_ros.build_info import COMPILED, per_sample_files

_PACKAGE = Path(__file__).parent
_OLDEST_MYPY = (1, 9)
_BINARIES = f"*{sysconfig.get_config_var('EXT_SUFFIX')}"
_FINGERPRINT = "compiled_from.txt"
_INPUTS = ("*.py", "core/**/*.py", "stream/**/*.py")
"""All that a compiled module can import, and so all that can shape its binary."""
_COMPILER_VARIABLES = ("CC", "CFLAGS", "CPPFLAGS", "LDFLAGS")
_LINES_OF_A_FAILURE = 12

_BUILD = """
import sys
from mypyc.build import mypycify
from setuptools import setup

files = sys.argv[1:]
# Libraries are left untyped, so that the binary does not depend on their versions.
flags = ["--config-file=", "--no-site-packages", "--ignore-missing-imports"]
flags += ["--follow-imports=silent"]
modules = mypycify(flags + files, debug_level="0", separate=[(files, "stdiff_ros.per_sample")])
for module in modules:
    # A fused multiply-add rounds once where Python rounds twice.
    module.extra_compile_args = [*module.extra_compile_args, "-ffp-contract=off", "-Wno-error"]
setup(packages=[], ext_modules=modules, script_args=["--quiet", "build_ext", "--inplace"])
"""

_TRIAL = """
import math, sys
for name in ("librt", "mypy", "mypy_extensions", "mypyc", "typing_extensions"):
    sys.modules[name] = None  # The build has these, and a robot may not.
from stdiff_ros import Differentiator, build_info

print(build_info.form())
for options in ({}, {"wrap_period": 0.5}):
    differentiator = Differentiator(10.0, 1e-3, **options)
    for k in range(2000):
        value = round(math.sin(k / 300), 3) + (0.1 if k == 1000 else 0.0)
        print(differentiator.update(k / 1000, value))
"""


class NotCompiled(Exception):
    """Says why the package cannot be compiled here."""


def make_copy(folder: Path) -> None:
    """Binaries of an earlier copy are kept if all that they were made from is unchanged."""
    copy = folder / _PACKAGE.name
    if copy.exists() and not (copy / _FINGERPRINT).is_file():
        raise NotCompiled(f"{copy} exists, and is no compiled copy. Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=folder) as scratch:
        old, new = Path(scratch, "old"), Path(scratch, _PACKAGE.name)
        if copy.exists():
            copy.rename(old)
        shutil.copytree(_PACKAGE, new, ignore=shutil.ignore_patterns("__pycache__", _BINARIES))
        fingerprint = _fingerprint(new)
        if old.exists() and (old / _FINGERPRINT).read_text() == fingerprint:
            for binary in old.rglob(_BINARIES):
                binary.rename(new / binary.relative_to(old))
        else:
            _compile(new.parent)
        (new / _FINGERPRINT).write_text(fingerprint)
        new.rename(copy)


def _fingerprint(package: Path) -> str:
    tools = [sys.version, _BINARIES, _mypy_version(), *map(os.getenv, _COMPILER_VARIABLES)]
    files = sorted(file for pattern in _INPUTS for file in package.glob(pattern))
    sources = [(file.relative_to(package), file.read_bytes()) for file in files]
    return hashlib.sha256(repr((tools, sources)).encode()).hexdigest()


def _mypy_version() -> str:
    needed = "mypy {}.{} or later is needed".format(*_OLDEST_MYPY)
    try:
        version = metadata.version("mypy")
    except metadata.PackageNotFoundError:
        raise NotCompiled(f"{needed}, and none is installed.") from None
    if tuple(int(part) for part in re.findall(r"\d+", version)) < _OLDEST_MYPY:
        raise NotCompiled(f"{needed}, and this is {version}.")
    return version


def _compile(root: Path) -> None:
    _, *expected = _run("a trial in Python", root, _TRIAL)
    _run("mypyc or the C compiler", root, _BUILD, *map(str, per_sample_files()))
    if _run("a trial of the binaries", root, _TRIAL) != [COMPILED, *expected]:
        raise NotCompiled("the binaries do not give Python's numbers. Check CC and CFLAGS.")


def _run(task: str, root: Path, code: str, *arguments: str) -> list[str]:
    """The lines that `code` prints, in a process of its own that imports the package in `root`."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONSAFEPATH"}
    done = subprocess.run(
        [sys.executable, "-B", "-W", "ignore", "-c", code, *arguments],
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


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m stdiff_ros.compiling", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    try:
        make_copy(parser.parse_args().folder)
    except (NotCompiled, OSError) as reason:
        sys.exit(f"stdiff_ros is not compiled: {reason}")


if __name__ == "__main__":
    main()
