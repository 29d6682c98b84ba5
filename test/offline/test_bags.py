import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import yaml

from stdiff_ros.offline.reading.sources import open_recording
from support.bags import EPOCH, STORES, read_bag, read_results, rosbags, two_joints, write_bag
from support.memory import noting_peak

rosbag1 = rosbags("rosbag1")


@pytest.fixture
def clean(replay):
    status, _, results = replay(write_bag(Path("clean"), two_joints()))
    assert (status, results.count("\n")) == (0, 601)
    return results


def only_part(folder):
    return next(path for path in folder.iterdir() if path.name != "metadata.yaml")


@pytest.mark.parametrize("kind", ["mcap", "sqlite3"])
@pytest.mark.parametrize("compression", [None, "file", "message"])
def test_a_ros2_bag_reads_as_a_folder_and_as_a_bare_file(replay, clean, kind, compression):
    folder = write_bag(Path("bag"), two_joints(), kind, compression)
    assert replay(folder)[2] == clean
    assert replay(only_part(folder).rename(only_part(folder).name))[2] == clean


def test_a_ros1_bag(replay, clean):
    assert replay(write_bag(Path("old.bag"), two_joints(), "ros1"))[2] == clean


@pytest.mark.parametrize("disorder", [0, 3, 40, 1000])
def test_a_ros1_bag_is_read_in_the_order_that_rosbags_gives(tmp_path, disorder):
    from stdiff_ros.offline.reading.bags.ros1 import Ros1Reader

    rng, path = np.random.default_rng(disorder), tmp_path / "old.bag"
    with rosbag1.Writer(path) as writer:
        writer.chunk_threshold = 500
        connections = [
            writer.add_connection(topic, "std_msgs/msg/Float64", typestore=STORES[True])
            for topic in ("/a", "/b", "/c")
        ]
        for count in range(600):
            time = count // 2 + int(rng.integers(disorder + 1))
            writer.write(connections[rng.integers(3)], time, count.to_bytes(8, "little"))

    def contents(reader):
        with reader:
            assert len(reader.chunk_infos) > 30
            messages = reader.messages(reader.connections[:2])
            return [each.msgcount for each in reader.connections], [m[1:] for m in messages]

    assert contents(Ros1Reader(path)) == contents(rosbag1.Reader(path))


@pytest.mark.slow
def test_memory_does_not_grow_with_a_ros1_bag(tmp_path):
    peaks = []
    for count in (5000, 5000, 50_000):  # The first pass fills the caches.
        path = tmp_path / f"{len(peaks)}.bag"
        with rosbag1.Writer(path) as writer:
            writer.chunk_threshold = 100_000
            connection = writer.add_connection("/a", "std_msgs/msg/Float64", typestore=STORES[True])
            for time in range(count):
                writer.write(connection, time, bytes(8))
        with noting_peak(peaks):
            assert sum(1 for _ in open_recording(path).messages()) == count
    assert peaks[2] < 1.2 * peaks[1]


def test_a_bag_without_definitions(replay, clean):
    folder = write_bag(Path("bag"), two_joints(), "sqlite3")
    with closing(sqlite3.connect(only_part(folder))) as database, database:
        database.execute("DELETE FROM message_definitions")
    assert replay(folder)[2] == clean


@pytest.mark.parametrize("with_metadata", [True, False])
def test_a_split_bag_is_read_in_order(replay, clean, with_metadata):
    folder, names = Path("split"), [f"split_{number}.mcap" for number in range(12)]
    folder.mkdir()
    for number, name in enumerate(names):
        part = write_bag(Path(f"part_{number}"), two_joints()[25 * number :][:25])
        only_part(part).rename(folder / name)
    if with_metadata:
        metadata = yaml.safe_load((part / "metadata.yaml").read_text())
        metadata["rosbag2_bagfile_information"]["relative_file_paths"] = names
        (folder / "metadata.yaml").write_text(yaml.safe_dump(metadata))
    assert replay(folder)[2] == clean


@pytest.mark.parametrize("scalar", ["Float64", "Float32"])
def test_a_scalar_topic_takes_the_recorders_time(replay, scalar):
    status, _, results = replay(write_bag(Path("bag"), two_joints(), scalar=scalar))
    assert status == 0
    assert results.splitlines()[2].startswith("1790000000.133456789,value,")


@pytest.mark.parametrize("kind", ["mcap", "ros1"])
@pytest.mark.parametrize("scalar", ["Int16", "UInt16", "Int32", "UInt32", "Int64", "UInt64"])
def test_an_integer_overflows_without_a_trace(replay, kind, scalar):
    limits = np.iinfo(scalar.lower())
    low, span = int(limits.min), 2**limits.bits
    rows = [(EPOCH + k * 10**7, [], [low + (3 * k - 300) % span]) for k in range(200)]
    bag = write_bag(Path("ticks.bag"), rows, kind, scalar=scalar)
    assert [message.positions for message in open_recording(bag).messages()] == [
        row[2] for row in rows
    ]
    assert replay(bag, "--scale", 0.001)[0] == 0
    velocities = [float(row["velocity"]) for row in read_results("results.csv")]
    assert velocities[50:] == pytest.approx([0.3] * 150, abs=0.15)


@pytest.mark.parametrize("kind", ["mcap", "ros1"])
@pytest.mark.parametrize("array", ["Float64", "Float32", "Int32"])
def test_an_array_gives_a_joint_for_each_element(replay, kind, array):
    rows = [(EPOCH + k * 10**7, [], [10 * k, -20 * k, 0][: 2 + (k == 70)]) for k in range(200)]
    bag = write_bag(Path("ticks.bag"), rows, kind, scalar=f"{array}MultiArray")
    status, said, _ = replay(bag, "--scale", 0.001)
    assert (status, "1 for an array whose length" in said) == (0, True)
    last = {row["name"]: float(row["velocity"]) for row in read_results("results.csv")}
    assert last == pytest.approx({"0": 1, "1": -2}, abs=0.15)
    Path("robot.yaml").write_text("/**:\n  ros__parameters:\n    joints: [left, right]\n")
    replay(bag, "--scale", 0.001, "--params", "robot.yaml")
    assert [row["name"] for row in read_results("results.csv")[:2]] == ["left", "right"]


def test_an_integer_topic_is_no_rival_to_joint_states(replay, clean):
    folder = Path("both")
    folder.mkdir()
    modes = write_bag(Path("modes"), [(EPOCH, [], [3])], topics=("/mode",), scalar="Int32")
    for number, bag in enumerate((Path("clean"), modes)):
        only_part(bag).rename(folder / f"both_{number}.mcap")
    assert replay(folder)[2] == clean
    assert "/mode (std_msgs/msg/Int32" in replay(folder, "--topic", "/mode")[1]


def test_several_topics_are_listed(replay, clean):
    bag = write_bag(Path("bag"), two_joints(), topics=("/arm", "/base"))
    for flags in ((), ("--topic", "/leg")):
        status, said, results = replay(bag, *flags)
        assert (status, results) == (2, None)
        assert all(word in said for word in ("--topic", "/arm", "/base"))
    assert replay(bag, "--topic", "base")[2] == clean


def test_an_mcap_cut_short_gives_its_start_with_a_warning(replay):
    part = only_part(write_bag(Path("bag"), two_joints(20_000)))
    whole = replay(part)[2]
    part.write_bytes(part.read_bytes()[: part.stat().st_size * 2 // 3])
    status, said, results = replay(part)
    assert status == 0
    assert "cut short" in said
    assert whole.startswith(results)
    assert len(results) > len(whole) / 4


@pytest.mark.parametrize("kind", ["mcap", "sqlite3", "ros1"])
@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.97])
def test_any_cut_gives_a_warning_or_a_clear_error(replay, clean, kind, share):
    bag = write_bag(Path("cut.bag"), two_joints(), kind)
    part = bag if kind == "ros1" else only_part(bag)
    part.write_bytes(part.read_bytes()[: int(share * part.stat().st_size)])
    status, said, results = replay(bag)
    if status == 0:
        assert "warning" in said
        assert clean.startswith(results)
    else:
        assert (status, results) == (2, None)
        assert "cut short" in said


def test_the_fast_decoder_agrees_with_rosbags(tmp_path):
    rng, rows = np.random.default_rng(0), []
    for _ in range(200):
        names = ["é" * rng.integers(2) + "x" * rng.integers(9) for _ in range(rng.integers(4))]
        size = len(names) if rng.random() < 0.8 else rng.integers(4)
        rows += [(EPOCH + len(rows) + k, names, rng.normal(size=size)) for k in range(3)]
    bag = write_bag(tmp_path / "bag", rows)
    ours = [
        (m.stamp, *map(list, (m.names, m.positions, m.velocities)))
        for m in open_recording(bag).messages()
    ]
    assert ours == list(read_bag(bag))
