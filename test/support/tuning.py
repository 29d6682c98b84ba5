"""Runs `stdiff tune` on columns of positions."""

import math
import re
from pathlib import Path

import numpy as np

from stdiff_ros.config.paramfile import load_config

STEP = math.tau / 4096
TIMES = np.arange(2000) / 100
WAVE = np.sin(2 * TIMES)


def tune(stdiff, *flags, times=TIMES, **columns):
    """Returns (the settings by name, what was said)."""
    rows, header = np.column_stack([times, *columns.values()]), ",".join(["time", *columns])
    np.savetxt("table.csv", rows, "%.12g", ",", header=header, comments="")
    status, said = stdiff("tune", "table.csv", "--output", "tuned.yaml", *flags)
    assert status == 0, said
    config = load_config(Path("tuned.yaml"), "/stdiff")
    return {name: config.settings(name) for name in columns}, said


def replay_status(stdiff, source="table.csv"):
    return stdiff("replay", source, "--params", "tuned.yaml", "--output", "out.csv")[0]


def number(said, before):
    """The one that follows the pattern `before`."""
    return float(re.search(rf"{before} (\d([\d.e+-]*\d)?)", said)[1])
