"""Marks the tests that compile."""

import shutil
import sysconfig
from pathlib import Path

import pytest

from stdiff_ros.compiling.copies import NotCompiled, mypy_version


def _lacking():
    try:
        mypy_version()
    except NotCompiled as reason:
        return str(reason)
    if not shutil.which("cc") or not Path(sysconfig.get_path("include"), "Python.h").exists():
        return "a C compiler and Python's headers are needed"
    return ""


needs_compiler = pytest.mark.skipif(bool(_lacking()), reason=_lacking())
