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
_LIBRARY = "stdiff_ros.per_sample"
"""It holds all compiled code. Each module's own binary only loads it."""
_OLDEST_MYPY, _RECENT_MYPY = (1, 9), (1, 19)
_BINARIES = f"*{sysconfig.get_config_var('EXT_SUFFIX')}"
_FINGERPRINT = "compiled_from.txt"
_INPUTS = ("*.py", "core/**/*.py", "stream/**/*.py")
"""All that a compiled module can import, and so all that can shape its binary."""
_COMPILER_VARIABLES = ("CC", "CFLAGS", "CPPFLAGS", "LDFLAGS")
_LINES_OF_A_FAILURE = 12

_COPYABLE = "stdiff_ros/core/copyable.py"
_BLANK_ABOVE_A_CLASS = re.compile(r"^(?=\nclass \w+\b(?!\((Enum|NamedTuple)\)))", re.MULTILINE)
_HINT = "@mypyc_attr(allow_interpreted_subclasses=True)"
_IMPORT_OF_THE_HINT = "MYPY = False\nif MYPY: from mypy_extensions import mypyc_attr\n"
_SIGN_OF_A_WRONG_ORDER = "_emit_attr_bitmap_update"
_MOST_ORDERS = 20

_BUILDING = "mypyc or the C compiler"
_BUILD = """
import ast, sys
from mypyc.build import mypycify
from setuptools import setup

files, options = ast.literal_eval(sys.argv[1])
# Libraries are left untyped, so that the binary does not depend on their versions.
flags = ["--config-file=", "--no-site-packages", "--ignore-missing-imports"]
flags += ["--follow-imports=silent", "--disable-error-code=used-before-def"]
modules = mypycify(flags + files, debug_level="0", **options)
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
from stdiff_ros.stream.config import make_config
from stdiff_ros.stream.stream import Stream

print(build_info.form())
for estimator in ("super_twisting", "adaptive"):
    settings = dict(max_acceleration=10.0, noise_bound=1e-3, wrap_period=0.5, estimator=estimator)
    differentiator, stream = Differentiator(**settings), Stream(make_config(settings))
    for k in range(2000):
        value = round(math.sin(k / 400) + (0.1 if k == 1000 else 0.0), 3) % 0.5
        print(differentiator.update(k / 1000, value))
        stamp = 1_790_000_000 * 10**9 + k * 10**6
        print([answer.results for answer in stream.feed(stamp, stamp, stamp, ["a"], [value])])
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
            _move_binaries(old, new)
        else:
            _compile(new.parent)
        (new / _FINGERPRINT).write_text(fingerprint)
        new.rename(copy)


def _fingerprint(package: Path) -> str:
    tools = [sys.version, _BINARIES, mypy_version(), *map(os.getenv, _COMPILER_VARIABLES)]
    files = sorted(file for pattern in _INPUTS for file in package.glob(pattern))
    sources = [(file.relative_to(package), file.read_bytes()) for file in files]
    return hashlib.sha256(repr((tools, sources)).encode()).hexdigest()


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


def _compile(root: Path) -> None:
    _, *expected = _run("a trial in Python", root, _TRIAL)
    stage = root / "stage"
    shutil.copytree(root / _PACKAGE.name, stage / _PACKAGE.name)
    files = [file.as_posix() for file in per_sample_files()]
    if mypy_version() < _RECENT_MYPY:
        _build_with_old_mypyc(stage, files)
    else:
        _run(_BUILDING, stage, _BUILD, repr((files, {"group_name": _LIBRARY})))
    _move_binaries(stage / _PACKAGE.name, root / _PACKAGE.name)
    if _run("a trial of the binaries", root, _TRIAL) != [COMPILED, *expected]:
        raise NotCompiled("the binaries do not give Python's numbers. Check CC and CFLAGS.")


def _build_with_old_mypyc(stage: Path, files: list[str]) -> None:
    """Works around two faults of Ubuntu 24.04's version."""
    # It ignores the `__new__` of `Copyable`. A hint on each class has the same effect, at some
    # cost. The hint takes the place of a blank line, so that tracebacks name the right lines.
    (stage / _COPYABLE).write_text("\nclass Copyable: pass\n")
    for file in files:
        source = _BLANK_ABOVE_A_CLASS.sub(_HINT, (stage / file).read_text(encoding="utf-8"))
        (stage / file).write_text(source + _IMPORT_OF_THE_HINT, encoding="utf-8")
    # It takes modules in the order of their names' hashes, and stops if a class precedes its base.
    job = repr((files, {"separate": [(files, _LIBRARY)]}))
    for seed in range(1, _MOST_ORDERS + 1):
        try:
            _run(_BUILDING, stage, _BUILD, job, PYTHONHASHSEED=str(seed))
            return
        except NotCompiled as failure:
            if _SIGN_OF_A_WRONG_ORDER not in str(failure) or seed == _MOST_ORDERS:
                raise


def _move_binaries(origin: Path, destination: Path) -> None:
    for binary in list(origin.rglob(_BINARIES)):
        binary.rename(destination / binary.relative_to(origin))


def _run(task: str, root: Path, code: str, *arguments: str, **variables: str) -> list[str]:
    """The lines that `code` prints, in a process of its own that imports the package in `root`."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONSAFEPATH"}
    done = subprocess.run(
        [sys.executable, "-B", "-W", "ignore", "-c", code, *arguments],
        cwd=root,
        env=environment | variables,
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
