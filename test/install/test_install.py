"""Real installs by pip and colcon, from a copy of the source. Each is wholly compiled, or pure."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from support.compiler import needs_compiler
from support.reference import ROOT

PIP = ("-m", "pip", "--disable-pip-version-check", "--verbose")
OFFLINE = ("--no-build-isolation", "--no-deps", "--no-index")
SOURCES = ("stdiff_ros", "launch", "config", "resource")
SETUP_FILES = ("setup.py", "setup.cfg", "pyproject.toml", "package.xml")
DEADLINE = 600
FEW_MODULES = ("core/theory/bounds.py", "offline/results/csv_rows.py")
"""Quick to compile. test_forms.py compiles them all."""


class Workspace:
    def __init__(self, root):
        self.root, self.source = root, root / "src"
        for name in SOURCES:
            shutil.copytree(ROOT / name, self.source / name)
        for name in SETUP_FILES:
            shutil.copy(ROOT / name, self.source)
        self.append("build_info.py", f"PER_SAMPLE, NOT_COMPILED = {FEW_MODULES}, ()")
        self.environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        self.compile_with('exec cc "$@" -O0')  # Far quicker.

    def append(self, module, line):
        with (self.source / "stdiff_ros" / module).open("a") as file:
            print(line, file=file)

    def compile_with(self, script):
        compiler = self.root / "compiler"
        compiler.write_text(f"#!/bin/sh\n{script}\n")
        compiler.chmod(0o755)
        self.environment["CC"] = str(compiler)

    def python(self, *words, cwd=None):
        done = subprocess.run(
            [sys.executable, *map(str, words)],
            cwd=cwd or self.root,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=DEADLINE,
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    def colcon(self, *flags):
        pytest.importorskip("colcon_ros")
        return self.python("-m", "colcon", "build", "--base-paths", "src", *flags)

    def pip(self, command, *words):
        pytest.importorskip("wheel")
        return self.python(*PIP, command, *OFFLINE, *words)

    def version(self, installed):
        """What the package says that an install has put in the folder `installed`."""
        package = next((self.root / installed).rglob("build_info.py")).parent
        return self.python("-m", "stdiff_ros.cli.main", "--version", cwd=package.parent)

    def binaries(self, folder):
        return list((self.root / folder).rglob("*.so"))


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)


@needs_compiler
@pytest.mark.slow
def test_a_wheel_is_compiled_and_tagged_for_its_platform(workspace):
    workspace.pip("wheel", workspace.source)
    (wheel,) = workspace.root.glob("*.whl")
    assert not wheel.name.endswith("-any.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(workspace.root / "site")
    assert "(compiled)" in workspace.version("site")
    assert not workspace.binaries("src/stdiff_ros")


@pytest.mark.slow
@needs_compiler
def test_colcon_tests_what_it_has_built(workspace):
    (tests := workspace.source / "test").mkdir()
    shutil.copy(ROOT / "test" / "conftest.py", tests)
    (tests / "test_form.py").write_text(
        "from stdiff_ros import build_info\ndef test_form(): assert build_info.form() == 'compiled'"
    )
    workspace.colcon()
    flags = "--event-handlers", "console_direct+", "--pytest-args", "--form=compiled"
    assert "1 passed" in workspace.python("-m", "colcon", "test", "--base-paths", "src", *flags)


@pytest.mark.slow
@needs_compiler
def test_colcon_keeps_binaries_only_while_they_match_the_source(workspace):
    workspace.colcon()
    assert "(compiled)" in workspace.version("install")
    assert not workspace.binaries("src")

    workspace.compile_with("exit 1")
    workspace.colcon()
    assert "(compiled)" in workspace.version("install")

    workspace.append(FEW_MODULES[0], "print('edited')")
    assert "installed as pure Python" in workspace.colcon()
    assert "edited" in workspace.version("install")
    assert not workspace.binaries("install")


@pytest.mark.slow
@needs_compiler
@pytest.mark.parametrize(
    ("compiler", "reason"),
    [
        (None, "mypyc or the C compiler failed"),
        ('case "$*" in *-shared*/results/*) exit 1;; esac; exec cc "$@" -O0', "compiler failed"),
        ('exec cc "$@" -O0 -Dsqrt=cbrt', "do not give Python's numbers"),
    ],
    ids=["missing", "fails halfway", "miscompiles"],
)
def test_an_unfit_compiler_gives_a_pure_install(workspace, compiler, reason):
    workspace.compile_with(compiler)
    if not compiler:
        (workspace.root / "compiler").unlink()
    assert reason in workspace.pip("install", "--target", "site", workspace.source)
    assert "(pure Python)" in workspace.version("site")
    assert not workspace.binaries("site")


@pytest.mark.slow
def test_an_editable_install_is_pure(workspace):
    workspace.python("-m", "venv", "--without-pip", "venv")
    said = workspace.pip("install", "--ignore-installed", "--prefix", "venv", "-e", "src")
    assert "not compiled" not in said  # It did not even try.
    assert not workspace.binaries(".")


@pytest.mark.slow
def test_a_symlink_install_is_pure_and_leaves_no_earlier_binary(workspace):
    workspace.colcon()
    workspace.colcon("--symlink-install")
    assert not workspace.binaries("src") + workspace.binaries("install")


def test_a_compiled_copy_never_replaces_source(workspace):
    with pytest.raises(AssertionError, match="exists, and is no compiled copy"):
        workspace.python("-m", "stdiff_ros.compiling", ".", cwd=workspace.source)
    assert "(pure Python)" in workspace.version("src")
