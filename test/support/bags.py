"""Writes bags for the tests, and finds the public recordings."""

import csv
from pathlib import Path

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from support.motion import sine

JOINT_STATE = "sensor_msgs/msg/JointState"
EPOCH = 1_790_000_000_123_456_789
STORES = {False: get_typestore(Stores.ROS2_JAZZY), True: get_typestore(Stores.ROS1_NOETIC)}
RECORDINGS = {
    "turtlebot3": "turtlebot3",
    "widowx": "widowx200/waist_diagnostics.bag",
    "pendulum": "pendulum/data_measured.csv",
    "ur": "ur_rtde/robot_data.csv",
}


def recording(name):
    path = Path(__file__).resolve().parents[3] / "shared" / "recordings" / RECORDINGS[name]
    if not path.exists():
        pytest.skip("the recordings of real robots are not on this machine")
    return path


def two_joints(count=300):
    """Rows of (stamp, names, positions) at 100 Hz. They fit L = 10 and N = 0.001."""
    return [
        (EPOCH + k * 10**7, ["left", "right"], [float(sine(k / 100)[0]), round(k / 50, 3)])
        for k in range(count)
    ]


def write_bag(path, rows, kind="mcap", compression=None, topics=("/joint_states",), scalar=None):
    """`kind` is mcap, sqlite3 or ros1. `scalar` is Float64 or Float32, for the first position."""
    ros1 = kind == "ros1"
    store, name = STORES[ros1], f"std_msgs/msg/{scalar}" if scalar else JOINT_STATE
    if ros1:
        writer = rosbag1.Writer(path)
    else:
        writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[kind.upper()])
        if compression:
            writer.set_compression(
                rosbag2.CompressionMode[compression.upper()], rosbag2.CompressionFormat.ZSTD
            )
    with writer:
        connections = [writer.add_connection(topic, name, typestore=store) for topic in topics]
        received = 0
        for stamp, names, positions in rows:
            time = store.types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
            header = store.types["std_msgs/msg/Header"](*[0][:ros1], time, "")
            arrays = np.array(positions, dtype=float), np.zeros(len(positions)), np.empty(0)
            message = store.types[name](*(positions[:1] if scalar else (header, names, *arrays)))
            data = (store.serialize_ros1 if ros1 else store.serialize_cdr)(message, name)
            received = max(received + 1, stamp)
            for connection in connections:
                writer.write(connection, received, data)
    return path


def read_bag(path, topic="/joint_states"):
    """(stamp, names, positions, velocities) of each message, by rosbags alone."""
    with AnyReader([path], default_typestore=STORES[False]) as reader:
        for connection, _, data in reader.messages(reader.topics[topic].connections):
            message = reader.deserialize(data, connection.msgtype)
            stamp = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
            yield stamp, message.name, message.position.tolist(), message.velocity.tolist()


def read_results(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
