"""`stdiff replay` against rosbags' own reading, and `stdiff tune` against `stdiff replay`."""

import math
import subprocess
import sys
from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from benchmarks.tables import COMPARISON, against, show
from support.bags import EPOCH, write_bag
from support.motion import quantise

MESSAGES = 200_000
"""Of 7 joints at 1 kHz. The short bags have a tenth."""
ROUNDS = 3
STEP = math.tau / 4096
READ = """
from pathlib import Path
from rosbags.highlevel import AnyReader
with AnyReader([Path("long")]) as reader:
    for connection, _, data in reader.messages():
        reader.deserialize(data, connection.msgtype)
"""
STDIFF = "from stdiff_ros.cli.main import main\nassert main({!r}.split()) == 0\n"
COST = """
import time
peak = next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line)
print(time.process_time(), int(peak) / 1e3)
"""


class Cost(NamedTuple):
    """Of a whole process."""

    seconds: float
    """Of CPU."""
    megabytes: float


def replay(bag: str, kind: str) -> str:
    settings = f"--estimator adaptive --max-acceleration 12 --noise-bound {0.6 * STEP}"
    return STDIFF.format(f"replay {bag} {settings} --output out.{kind}")


def measure(code: str, folder: str) -> Cost:
    said = subprocess.check_output([sys.executable, "-c", code + COST], cwd=folder, timeout=1800)
    return Cost(*map(float, said.split()[-2:]))


def run(arguments: Namespace) -> None:
    count = max(10_000, round(MESSAGES * arguments.scale))
    names, paces = [f"joint_{k}" for k in range(7)], np.linspace(0.5, 3, 7)
    positions = quantise(np.sin(np.arange(count)[:, None] / 1000 * paces), STEP)
    with TemporaryDirectory() as folder:
        for bag, length in (("long", count), ("short", count // 10)):
            for suffix, kind in (("", "mcap"), (".bag", "ros1")):
                rows = ((EPOCH + k * 10**6, names, positions[k]) for k in range(length))
                write_bag(Path(folder, bag + suffix), rows, kind)
        codes = READ, replay("long", "csv"), replay("long", "mcap")
        rounds = [[measure(code, folder) for code in codes] for _ in range(ROUNDS)]
        read, csv, mcap = (Cost(*cost) for cost in np.median(rounds, axis=0))
        short, short_mcap, ros1, short_ros1 = (
            measure(replay(*job), folder)
            for job in (
                ("short", "csv"),
                ("short", "mcap"),
                ("long.bag", "csv"),
                ("short.bag", "csv"),
            )
        )
        tune = measure(STDIFF.format("tune short --output tuned.yaml"), folder)
    figures = [
        ("`replay` to CSV, CPU s, against rosbags reading", csv.seconds, read.seconds),
        ("`replay` to MCAP, CPU s, against rosbags reading", mcap.seconds, read.seconds),
        ("`tune` on a tenth of the bag, CPU s, against `replay`", tune.seconds, short.seconds),
        ("`replay` to CSV, peak MB, against a tenth of the bag", csv.megabytes, short.megabytes),
        ("The same to MCAP", mcap.megabytes, short_mcap.megabytes),
        ("The same to CSV, from a ROS 1 bag", ros1.megabytes, short_ros1.megabytes),
    ]
    show(COMPARISON, [against(*figure) for figure in figures])
