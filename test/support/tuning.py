"""Runs `stdiff tune` on columns of positions."""

import math
import re
from pathlib import Path

import numpy as np

from stdiff_ros.config.paramfile import load_config
from support.motion import quantise

STEP = math.tau / 4096
TIMES = np.arange(2000) / 100
WAVE = np.sin(2 * TIMES)


def save(path, times, **columns):
    rows, header = np.column_stack([times, *columns.values()]), ",".join(["time", *columns])
    np.savetxt(path, rows, "%.12g", ",", header=header, comments="")
    return path


def parameter_file(*lines):
    """Writes robot.yaml, and returns the flag for it."""
    Path("robot.yaml").write_text("\n    ".join(["/**:\n  ros__parameters:", *lines]))
    return "--params", "robot.yaml"


def tune(stdiff, *flags, times=TIMES, **columns):
    """Returns (the settings by name, what was said, with its paragraphs unwrapped)."""
    save("table.csv", times, **columns)
    status, said = stdiff("tune", "table.csv", "--output", "tuned.yaml", *flags)
    assert status == 0, said
    config = load_config(Path("tuned.yaml"), "/stdiff")
    return {name: config.settings(name) for name in columns}, said.replace("\n  ", " ")


def replay_status(stdiff, source="table.csv"):
    return stdiff("replay", source, "--params", "tuned.yaml", "--output", "out.csv")[0]


def number(said, before):
    """The one that follows the pattern `before`."""
    return float(re.search(rf"{before} (\d([\d.e+-]*\d)?)", said)[1])


def driven_joint(count, step):
    """(readings, velocities, accelerations). Each acceleration acts until the next sample."""
    pushes = np.repeat(np.random.default_rng(0).uniform(-20, 20, count // 10), 10)
    velocities = np.cumsum(np.append(0, pushes[:-1])) * step
    positions = np.cumsum(np.append(0, velocities[1:] + velocities[:-1])) * step / 2
    return quantise(positions, STEP), velocities, pushes
