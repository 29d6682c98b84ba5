"""`stdiff replay` against rosbags' own reading, and `stdiff tune` against `stdiff replay`."""

import math
import subprocess
import sys
import time
from argparse import Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.tables import COMPARISON, against, show
from support.bags import EPOCH, write_bag
from support.motion import quantise

READ = """
from pathlib import Path
from rosbags.highlevel import AnyReader
with AnyReader([Path({!r})]) as reader:
    for connection, _, data in reader.messages():
        reader.deserialize(data, connection.msgtype)
"""
STDIFF = "from stdiff_ros.cli.main import main\nassert main({!r}.split()) == 0\n"
PEAK = "print([line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line][0])"


def run(arguments: Namespace) -> None:
    count = max(10_000, round(600_000 * arguments.scale))
    names, paces = [f"joint_{k}" for k in range(7)], np.linspace(0.5, 3, 7)
    positions = quantise(np.sin(np.arange(count)[:, None] / 1000 * paces), math.tau / 4096)
    with TemporaryDirectory() as folder:

        def measure(code: str) -> tuple[float, float]:
            """(seconds, peak MB) of a whole process."""
            start, command = time.perf_counter(), [sys.executable, "-c", code + PEAK]
            said = subprocess.check_output(command, cwd=folder, timeout=1800)
            return time.perf_counter() - start, int(said.split()[-1]) / 1e3

        for bag, length in (("long", count), ("short", count // 10)):
            for suffix, kind in (("", "mcap"), (".bag", "ros1")):
                rows = ((EPOCH + k * 10**6, names, positions[k]) for k in range(length))
                write_bag(Path(folder, bag + suffix), rows, kind)
        tune, _ = measure(STDIFF.format("tune long --output tuned.yaml"))
        replay = "replay {} --params tuned.yaml --output out.{}"
        codes = [READ.format("long")]
        codes += [STDIFF.format(replay.format("long", kind)) for kind in ("csv", "mcap")]
        rounds = [list(map(measure, codes)) for _ in range(3)]
        (read, _), (csv, memory), (mcap, _) = np.median(rounds, axis=0)
        short_memory, ros1, short_ros1 = (
            measure(STDIFF.format(replay.format(bag, "csv")))[1]
            for bag in ("short", "long.bag", "short.bag")
        )
    show(
        COMPARISON,
        [
            against("`replay` to CSV, s, against rosbags reading", csv, read, 4),
            against("`replay` to MCAP, s, against rosbags reading", mcap, read, 4),
            against("`tune`, s, against `replay`", tune, csv, 10),
            against("`replay`, peak MB, against a tenth of the bag", memory, short_memory, 1.2),
            against("The same for a ROS 1 bag", ros1, short_ros1, 1.2),
        ],
    )
