import fcntl
import os
import pty
import re
import struct
import subprocess
import sys
import termios
from pathlib import Path

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

from support.bags import EPOCH, read_results, two_joints, write_bag
from support.memory import noting_peak

LIMITS = "--max-acceleration", "10", "--noise-bound", "0.001"


@pytest.fixture
def bag(tmp_path):
    return write_bag(tmp_path / "bag", two_joints())


def test_the_csv_and_the_summary_agree(replay, bag):
    status, said, results = replay(bag)
    assert status == 0
    assert results.startswith("time,name,position,velocity,lower,upper,error_bound,status\n")
    rows = read_results("results.csv")
    assert [row["name"] for row in rows] == ["left", "right"] * 300
    bounds = [float(row["error_bound"]) for row in rows[::2] if row["status"] == "certified"]
    summary = [float(cell) for cell in re.search(r"\nleft +(.*)", said)[1].split()]
    assert summary == pytest.approx([300, 0, 0, np.median(bounds), max(bounds)], rel=2e-3)


def test_an_independent_reader_opens_the_mcap(stdiff, replay, bag):
    replay(bag)
    assert stdiff("replay", bag, *LIMITS, "--output", "out.mcap")[0] == 0
    for topic in ("velocity", "error_bound"):
        with Path("out.mcap").open("rb") as file:
            reader = make_reader(file, decoder_factories=[DecoderFactory()])
            messages = [each[3] for each in reader.iter_decoded_messages([f"/stdiff/{topic}"])]
        written = [number for message in messages for number in message.velocity]
        assert written == [float(row[topic]) for row in read_results("results.csv")]
        stamp = messages[0].header.stamp
        assert (messages[0].name, stamp.sec * 10**9 + stamp.nanosec) == (["left", "right"], EPOCH)


def test_names_stay_text(replay):
    names = ["=A1", "- arm_1", 'a,"b"\nc', "$x^$"]
    rows = [(stamp, names, [0] * 4) for stamp, _, _ in two_joints(5)]
    assert replay(write_bag(Path("odd"), rows), "--plot", "odd.png")[0] == 0
    written = [row["name"] for row in read_results("results.csv")[:4]]
    assert written == ["'=A1", "'- arm_1", *names[2:]]


def test_a_contradiction_fails_and_is_still_written_and_drawn(replay, bag):
    status, said, results = replay(bag, "--max-acceleration", 3, "--plot", "plot.png")
    assert status == 1
    assert re.search("FAILED left: .*max_acceleration of at least", said)
    assert "FAILED right" not in said
    assert ",-inf,inf,inf,violated" in results
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("limit", "status"), [(0.34, 0), (0.2, 1)])
def test_max_error_bound_judges_the_settled_bounds(replay, bag, limit, status):
    assert replay(bag, "--max-error-bound", limit)[0] == status


def test_an_input_is_never_written_over(stdiff, bag):
    table = Path("table.csv")
    table.write_text("time,x\n0,0\n0.1,0\n")
    Path("link.csv").symlink_to(table)
    before = {path: path.read_bytes() for path in (table, *bag.iterdir())}
    for source, output in [(table, table), (table, "link.csv"), (bag, bag / "bag.mcap")]:
        assert stdiff("replay", source, *LIMITS, "--output", output)[0] == 2
    assert {path: path.read_bytes() for path in before} == before


def test_a_failed_replay_leaves_the_old_results(stdiff):
    Path("table.csv").write_text(
        "time,x\n" + "".join(f"{k / 100},0\n" for k in range(9000)) + "90,?"
    )
    Path("out.csv").write_text("old")
    assert stdiff("replay", "table.csv", *LIMITS, "--output", "out.csv")[0] == 2
    assert Path("out.csv").read_text() == "old"
    assert sorted(path.name for path in Path().iterdir()) == ["out.csv", "table.csv"]


def test_memory_does_not_grow_with_the_recording(stdiff):
    peaks = []
    for number, count in enumerate((10, 5000, 50_000)):  # The first run loads the libraries.
        bag = write_bag(Path(f"bag_{number}"), two_joints(count), "sqlite3")
        with noting_peak(peaks):
            assert stdiff("replay", bag, *LIMITS, "--output", "out.csv")[0] == 0
    assert peaks[2] <= 1.2 * peaks[1]


def test_long_work_shows_a_progress_bar_on_a_terminal():
    code = (
        "import time; from stdiff_ros.offline.progress import progress; "
        "[time.sleep(0.2) for _ in progress(range(5), 'replay', 5, 'messages')]"
    )
    screen, terminal = pty.openpty()
    try:
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        subprocess.run([sys.executable, "-c", code], stderr=terminal, timeout=60, check=True)
        os.write(terminal, b"end")
        assert b"replay: " in os.read(screen, 4096)
    finally:
        os.close(screen)
        os.close(terminal)
    assert not subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=60).stderr
