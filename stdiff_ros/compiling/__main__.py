"""Makes FOLDER/stdiff_ros a copy of this package, with the per-sample path compiled by mypyc.

Exits with 1 and the reason, and leaves no copy, unless the binaries give Python's own numbers.
"""

import argparse
import sys
from pathlib import Path

from stdiff_ros.compiling.copies import NotCompiled, make_copy

parser = argparse.ArgumentParser(prog="python -m stdiff_ros.compiling", description=__doc__)
parser.add_argument("folder", type=Path, metavar="FOLDER")
parser.add_argument(
    "--quick", action="store_true", help="optimise less: a shorter build, with the same bits"
)
arguments = parser.parse_args()
try:
    make_copy(arguments.folder, quick=arguments.quick)
except (NotCompiled, OSError) as reason:
    sys.exit(f"stdiff_ros is not compiled: {reason}")
