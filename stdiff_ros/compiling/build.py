"""Runs mypyc and the C compiler on the package in the current folder, which is a scratch copy.

The arguments are further flags for the C compiler.
"""

import sys

from setuptools import setup

from stdiff_ros.build_info import per_sample_files
from stdiff_ros.compiling import old_mypyc
from stdiff_ros.compiling.copies import mypy_version

_LIBRARY = "stdiff_ros.per_sample"
"""It holds all compiled code. Each module's own binary only loads it."""
_MYPY_FLAGS = [
    "--config-file=",
    "--follow-imports=silent",
    # Libraries are left untyped, so that the binary does not depend on their versions.
    "--no-site-packages",
    "--ignore-missing-imports",
]
_C_FLAGS = [
    "-ffp-contract=off",  # A fused multiply-add rounds once where Python rounds twice.
    "-Wno-error",
]


def main() -> None:
    files = [file.as_posix() for file in per_sample_files()]
    if mypy_version() < old_mypyc.FIXED_IN:
        modules = old_mypyc.mypycify(_MYPY_FLAGS, files, _LIBRARY)
    else:
        from mypyc.build import mypycify

        modules = mypycify(_MYPY_FLAGS + files, debug_level="0", group_name=_LIBRARY)
    for module in modules:
        module.extra_compile_args = module.extra_compile_args + _C_FLAGS + sys.argv[1:]
    # Not --inplace: with it, mypyc 2.5 fails on Ubuntu 22.04's setuptools 59.6.
    command = ["--quiet", "build_ext", "--build-lib", ".", "--parallel", "2"]
    setup(packages=[], ext_modules=modules, script_args=command)


if __name__ == "__main__":
    main()
