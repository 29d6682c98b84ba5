"""Our MCAP reader against the `mcap` library, and the choice between a bag's two times."""

import struct
from pathlib import Path

import numpy as np
import pytest

from stdiff_ros.offline.reading.sources import open_recording
from support.bags import EPOCH, read_results, rosbags

rosbags("rosbag2")
writing, reading = pytest.importorskip("mcap.writer"), pytest.importorskip("mcap.reader")

SENT = [EPOCH + k * 10**7 for k in range(300)]
DELAYS = np.random.default_rng(0).integers(9 * 10**6, size=300).tolist()


def write(times, profile="ros2", ros1=False, **options):
    """A Float64 that counts, at each (received, sent), between the messages of another program."""
    with Path("bag.mcap").open("wb") as file:
        writer = writing.Writer(file, chunk_size=700, **options)
        writer.start(profile)
        name = "std_msgs/Float64" if ros1 else "std_msgs/msg/Float64"
        schema = writer.register_schema(name, "ros1msg" if ros1 else "ros2msg", b"float64 data")
        ours = writer.register_channel("/angle", "ros1" if ros1 else "cdr", schema)
        other = writer.register_channel("/notes", "json", 0)
        for k, (received, sent) in enumerate(times):
            data = (b"" if ros1 else b"\0\1\0\0") + struct.pack("<d", k / 100)
            writer.add_message(ours, received, data, sent)
            for _ in range(k % 7):
                writer.add_message(other, received, bytes(200), sent)
        writer.finish()
    return Path("bag.mcap")


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "options",
    [
        {"profile": ""},
        {"profile": "ros1", "ros1": True},
        {"index_types": writing.IndexType.CHUNK},
        {"index_types": writing.IndexType.NONE, "use_statistics": False},
        {"repeat_channels": False, "repeat_schemas": False},
        {"use_chunking": False},
        {"compression": writing.CompressionType.LZ4},
    ],
    ids=lambda options: "-".join(options),
)
def test_every_valid_layout_is_read_whole(options):
    recording = open_recording(write(zip(SENT, SENT, strict=True), **options))
    found = [(message.received, *message.positions) for message in recording.messages()]
    assert found == [(time, k / 100) for k, time in enumerate(SENT)]
    assert (recording.count, recording.warnings) == (300, [])


def test_overlapping_chunks_are_read_in_the_librarys_order():
    path = write((time + 20 * delay, time) for time, delay in zip(SENT, DELAYS, strict=True))
    with path.open("rb") as file:
        theirs = [m.log_time for *_, m in reading.make_reader(file).iter_messages(["/angle"])]
    assert [message.received for message in open_recording(path).messages()] == theirs


def test_damage_in_the_middle_gets_a_warning():
    path = write(zip(SENT, SENT, strict=True))
    with path.open("r+b") as file:
        file.seek(reading.make_reader(file).get_summary().chunk_indexes[40].chunk_start_offset)
        file.write(bytes(9))
    recording = open_recording(path)
    assert 0 < len(list(recording.messages())) < 300
    assert "is damaged" in recording.warnings[0]


def test_a_changed_byte_is_found_by_the_chunks_checksum():
    path = write(zip(SENT, SENT, strict=True), compression=writing.CompressionType.NONE)
    path.write_bytes(path.read_bytes().replace(struct.pack("<d", 1.23), struct.pack("<d", 9.0)))
    recording = open_recording(path)
    assert 1 < max(message.positions[0] for message in recording.messages()) < 1.23
    assert "checksum" in recording.warnings[0]


@pytest.mark.parametrize("offset", [0, -(10**9), 3600 * 10**9])
def test_a_stampless_message_is_timed_by_its_sending(replay, offset):
    times = [(time + offset + delay, time) for time, delay in zip(SENT, DELAYS, strict=True)]
    assert replay(write(times))[0] == 0
    assert [int(row["time"].replace(".", "")) for row in read_results("results.csv")] == SENT


@pytest.mark.parametrize(
    "times",
    [
        [(time, 0) for time in SENT],
        [(time, EPOCH) for time in SENT],
        [(time - EPOCH + 1, time) for time in SENT],
        [(time, 2 * time - EPOCH) for time in SENT],
        [(time, time - k % 2 * 10**9) for k, time in enumerate(SENT)],
    ],
    ids=["zero", "stuck", "simulated", "another_pace", "two_clocks"],
)
def test_unsound_send_times_are_not_used(times):
    assert {message.sent for message in open_recording(write(times)).messages()} == {None}


def test_a_folder_is_read_though_its_metadata_names_another_file(replay):
    Path("bag").mkdir()
    write(zip(SENT, SENT, strict=True)).rename("bag/renamed.mcap")
    names = "rosbag2_bagfile_information: {relative_file_paths: [old.mcap]}"
    Path("bag/metadata.yaml").write_text(names)
    status, said, results = replay("bag")
    assert (status, results.count("\n"), "old.mcap, which is missing" in said) == (0, 301, True)
