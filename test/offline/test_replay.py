import fcntl
import math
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

from support.bags import EPOCH, read_results, two_joints, write_bag, write_table
from support.memory import noting_peak
from support.motion import sine
from support.tuning import parameter_file

LIMITS = "--max-acceleration", "10", "--noise-bound", "0.001"
RELEASED = Path(__file__).parents[1] / "release" / "results"
"""What commit 9055ed3 wrote for `two_joints(12)`, with `LIMITS`."""


@pytest.fixture
def bag(tmp_path):
    return write_bag(tmp_path / "bag", two_joints())


@pytest.fixture
def table(tmp_path):
    return write_table(tmp_path / "joints.csv", two_joints())


def read_mcap(path):
    """The messages by topic, from a reader that has no code in common with the writer."""
    decoder = pytest.importorskip("mcap_ros2.decoder").DecoderFactory()
    topics = {}
    with Path(path).open("rb") as file:
        reader = pytest.importorskip("mcap.reader").make_reader(file, decoder_factories=[decoder])
        for _, channel, _, message in reader.iter_decoded_messages():
            topics.setdefault(channel.topic, []).append(message)
    return topics


def column(key, path="results.csv"):
    return [float(row[key]) for row in read_results(path)]


@pytest.mark.parametrize(("write", "name"), [(write_bag, "bag"), (write_table, "log.csv")])
def test_a_joint_that_falls_silent_is_named(replay, write, name):
    rows = two_joints()
    rows[100:] = [(stamp, names, [left, math.nan]) for stamp, names, (left, _) in rows[100:]]
    status, said, _ = replay(write(Path(name), rows))
    assert (status, re.findall(r"(\w+): No sample in the recording's last", said)) == (0, ["right"])


def test_settings_for_another_recording_get_a_warning(replay, bag, table):
    assert "warning" not in replay(bag, *parameter_file("joint.left.scale: -1"))[1]
    said = replay(bag, *parameter_file("joint.lfet.scale: -1"))[1]
    assert "for 'lfet' are not used, since the joints are left, right" in said
    ticks = parameter_file("input_type: int32_multi_array")
    assert "for int32_multi_array, and /joint_states is joint_state" in replay(bag, *ticks)[1]
    assert "int32_multi_array" not in replay(table, *ticks)[1]


def test_the_csv_and_the_summary_agree(replay, table):
    status, said, results = replay(table)
    assert status == 0
    assert results.startswith("time,name,position,velocity,lower,upper,error_bound,status\n")
    rows = read_results("results.csv")
    assert [row["name"] for row in rows] == ["left", "right"] * 300
    bounds = [float(row["error_bound"]) for row in rows[::2] if row["status"] == "certified"]
    summary = [float(cell) for cell in re.search(r"\nleft +(.*)", said)[1].split()[:5]]
    assert summary == pytest.approx([300, 0, 0, np.median(bounds), max(bounds)], rel=2e-3)


@pytest.mark.parametrize("extra", [(), ("acceleration",), ("stddev", "acceleration")])
def test_an_independent_reader_opens_the_mcap(stdiff, replay, bag, extra):
    flags = "--estimator", "adaptive", *(f"--{topic}" for topic in extra)
    replay(bag, *flags)
    assert stdiff("replay", bag, *LIMITS, *flags, "--output", "out.mcap")[0] == 0
    topics = read_mcap("out.mcap")
    assert set(topics) == {f"/stdiff/{topic}" for topic in ("velocity", "error_bound", *extra)}
    for topic, messages in topics.items():
        written = [number for message in messages for number in message.velocity]
        assert written == column(topic.removeprefix("/stdiff/"))
        stamp = messages[0].header.stamp
        assert (messages[0].name, stamp.sec * 10**9 + stamp.nanosec) == (["left", "right"], EPOCH)


def test_a_scalar_topic_gives_scalar_results(stdiff, replay):
    bag = write_bag(Path("bag"), two_joints(), scalar="Float64")
    replay(bag)
    stdiff("replay", bag, *LIMITS, "--output", "out.mcap")
    assert [each.data for each in read_mcap("out.mcap")["/stdiff/velocity"]] == column("velocity")


def test_acceleration_is_a_last_column_on_request(replay):
    rows = [(k * 10**7, ["slide"], [round(1.5 * (k / 100) ** 2, 3)]) for k in range(300)]
    write_table("slide.csv", rows)
    plain = replay("slide.csv", "--estimator", "adaptive")[2].splitlines()
    longer = replay("slide.csv", "--estimator", "adaptive", "--acceleration")[2].splitlines()
    assert [line.rpartition(",")[0] for line in longer] == plain
    assert column("acceleration")[100:] == pytest.approx([3] * 200, abs=0.2)
    assert "slide: super_twisting gives no acceleration" in replay("slide.csv", "--acceleration")[1]
    assert all(map(math.isnan, column("acceleration")))


def test_the_standard_deviation_is_the_last_column_and_fits_the_errors(replay, table):
    flags = "--stddev", "--acceleration"
    assert ",status,acceleration,stddev\n" in replay(table, "--estimator", "adaptive", *flags)[2]
    errors = column("velocity")[::2] - sine(np.arange(300) / 100)[1]
    ratio = np.linalg.norm(errors[50:]) / np.linalg.norm(column("stddev")[100::2])
    assert 0.4 < ratio < 1.6
    assert "left: super_twisting gives no stddev" in replay(table, "--stddev")[1]
    assert all(map(math.isnan, column("stddev")))


def test_only_adaptive_joints_are_on_the_acceleration_topic(stdiff, bag):
    file = parameter_file("joint.right.estimator: adaptive")
    assert stdiff("replay", bag, *LIMITS, *file, "--acceleration", "--output", "out.mcap")[0] == 0
    assert {tuple(each.name) for each in read_mcap("out.mcap")["/stdiff/acceleration"]} == {
        ("right",)
    }


def test_the_csv_is_as_released_and_still_opens(replay):
    replay(write_table("joints.csv", two_joints(12)))
    ours, released = read_results("results.csv"), read_results(RELEASED / "results.csv")
    assert list(ours[0].items())[2:] == list(released[0].items())[2:]
    assert replay(RELEASED / "results.csv", "--noise-bound", 0.1)[0] == 0
    for rows in (ours, read_results("results.csv")):
        assert [(row["time"], row["name"]) for row in rows] == [
            (row["time"], row["name"]) for row in released
        ]


def test_the_mcap_is_as_released_and_still_opens(stdiff, replay):
    def layout(path):
        return {
            topic: [
                (m.header.stamp.nanosec, m.name, len(m.position), len(m.velocity)) for m in each
            ]
            for topic, each in read_mcap(path).items()
        }

    stdiff("replay", write_bag(Path("bag"), two_joints(12)), *LIMITS, "--output", "out.mcap")
    assert layout("out.mcap") == layout(RELEASED / "results.mcap")
    from_csv = replay(RELEASED / "results.csv")[2]
    assert replay(RELEASED / "results.mcap", "--topic", "/stdiff/velocity")[2] == from_csv
    assert from_csv.count("\n") == 25


def test_names_stay_text(replay):
    names = ["=A1", "- arm_1", 'a,"b"\nc', "$x^$"]
    rows = [(stamp, names, [0] * 4) for stamp, _, _ in two_joints(5)]
    assert replay(write_bag(Path("odd"), rows), "--plot", "odd.png")[0] == 0
    written = [row["name"] for row in read_results("results.csv")[:4]]
    assert written == ["'=A1", "'- arm_1", *names[2:]]


def test_a_contradiction_fails_and_is_still_written_and_drawn(replay, table):
    status, said, results = replay(table, "--max-acceleration", 3, "--plot", "plot.png")
    assert status == 1
    assert re.search("FAILED left: .*max_acceleration of at least", said)
    assert "FAILED right" not in said
    assert ",-inf,inf,inf,violated" in results
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("limit", "status"), [(0.34, 0), (0.2, 1)])
def test_max_error_bound_judges_the_settled_bounds(replay, table, limit, status):
    assert replay(table, "--max-error-bound", limit)[0] == status


@pytest.mark.parametrize(("rest", "status"), [(slice(130, None), 1), (slice(None), 0)])
def test_max_error_bound_sees_a_dropout_and_no_fresh_start(replay, rest, status):
    rows = two_joints()
    table = write_table("cut.csv", rows[:100] + rows[rest])
    assert replay(table, "--max-error-bound", 0.5)[0] == status


def test_a_files_max_error_bound_fails_the_joint_that_would_alarm_the_node(replay):
    rows = two_joints()
    write_table("gap.csv", rows[:100] + rows[130:])
    status, said, _ = replay("gap.csv", *parameter_file("joint.left.max_error_bound: 0.5"))
    assert (status, "FAILED left: A bound of" in said) == (1, True)
    assert "FAILED right" not in said
    assert replay("gap.csv", "--params", "robot.yaml", "--max-error-bound", 9)[0] == 0
    assert replay(write_table("whole.csv", rows), "--params", "robot.yaml")[0] == 0


def test_scale_turns_counts_into_units(replay):
    write_table("ticks.csv", [(k * 10**7, ["wheel"], [20 * k]) for k in range(200)])
    assert replay("ticks.csv", "--scale", -0.001)[0] == 0
    assert column("velocity")[-1] == pytest.approx(-2, abs=0.15)
    assert replay("ticks.csv", "--scale", 0)[0] == 2


def steady(times, noise=lambda k: 0.0):
    """A wheel at 2 rad/s, stamped at `times`."""
    return [(round(t * 1e9), ["wheel"], [k / 50 + noise(k)]) for k, t in enumerate(times)]


TIMES = np.arange(600) / 100
RESTARTS = {
    "stamps jumped back": steady(TIMES % 3),
    "clock stepped forward": steady(TIMES + 0.4 * (TIMES > 3)),
    "too long to count the turns": steady(TIMES)[:200] + steady(TIMES)[400:],
    "A long alarm": steady(np.arange(800) / 10, lambda k: 0.2 * (k > 50) * (k % 2)),
}


@pytest.mark.parametrize("cause", RESTARTS)
def test_the_summary_names_the_cause_of_a_restart_and_no_other(replay, cause):
    said = replay(write_table("wheel.csv", RESTARTS[cause]), "--wrap-period", math.tau)[1]
    also = ["too long to count the turns"] * (cause == "A long alarm")  # For the speed is unknown.
    assert [each for each in RESTARTS if each in said] == [*also, cause]


def test_the_plot_shows_a_glitch_that_thinning_would_pass_over(replay, monkeypatch):
    figures = []
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig",
        lambda figure, path, **_: (figures.append(figure), path.touch()),
    )
    rows = [(k * 10**7, ["knee"], [-500 * (k == 7001)]) for k in range(13_000)]
    replay(write_table("knee.csv", rows), "--scale", 0.001, "--plot", "plot.png")
    lines = figures[0].axes[0].get_lines()
    assert min(min(line.get_ydata()) for line in lines if line.get_label() == "measured") == -0.5
    assert all(len(line.get_ydata()) < 7000 for line in lines)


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


@pytest.mark.slow
def test_memory_does_not_grow_with_the_recording(stdiff):
    peaks = []
    for number, count in enumerate((10, 5000, 50_000)):  # The first run loads the libraries.
        bag = write_bag(Path(f"bag_{number}"), two_joints(count), "sqlite3")
        with noting_peak(peaks):
            assert stdiff("replay", bag, *LIMITS, "--output", "out.csv")[0] == 0
    assert peaks[2] <= 1.2 * peaks[1]


def test_long_work_shows_a_progress_bar_on_a_terminal():
    pytest.importorskip("tqdm")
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
