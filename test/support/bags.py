"""Writes bags and tables for the tests, and finds the public recordings.

Where rosbags is missing, a test skips as soon as it asks for a bag.
"""

import csv
from pathlib import Path

import numpy as np
import pytest

from support.motion import sine

JOINT_STATE = "sensor_msgs/msg/JointState"
EPOCH = 1_790_000_000_123_456_789
RECORDINGS = {
    "turtlebot3": "turtlebot3",
    "widowx": "widowx200/waist_diagnostics.bag",
    "pendulum": "pendulum/data_measured.csv",
    "ur": "ur_rtde/robot_data.csv",
    "double_pendulum": "double_pendulum/trajectory_00.csv",
    "tiago": "tiago/tiago_position.csv",
    "staubli": "staubli_tx40/pos_read_data.csv",
    "arduino": "arduino_motor/expdata_20201120_220230.csv",
    "arduino_controlled": "arduino_motor/expdata_20201126_212205.csv",
    "finger": "finger_2n/joint_states.csv",
}


def rosbags(module):
    return pytest.importorskip(f"rosbags.{module}", reason="bags need rosbags")


class _Stores(dict):
    def __missing__(self, ros1):
        types = rosbags("typesys")
        self[ros1] = types.get_typestore(types.Stores["ROS1_NOETIC" if ros1 else "ROS2_JAZZY"])
        return self[ros1]


STORES = _Stores()
"""The message types of ROS 1 (True) and ROS 2 (False)."""


def recording(name):
    path = Path(__file__).resolve().parents[3] / "shared" / "recordings" / RECORDINGS[name]
    if not path.exists():
        pytest.skip("the recordings of real robots are not on this machine")
    if path.suffix != ".csv":
        rosbags("highlevel")
    return path


def two_joints(count=300):
    """Rows of (stamp, names, positions) at 100 Hz. They fit L = 10 and N = 0.001."""
    return [
        (EPOCH + k * 10**7, ["left", "right"], [float(sine(k / 100)[0]), round(k / 50, 3)])
        for k in range(count)
    ]


def write_table(path, rows):
    """The same rows as `write_bag` takes, all with the same names."""
    with Path(path).open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["time (ns)", *rows[0][1]])
        table.writerows([stamp, *map(float, positions)] for stamp, _, positions in rows)
    return path


def write_bag(path, rows, kind="mcap", compression=None, topics=("/joint_states",), scalar=None):
    """`kind` is mcap, sqlite3 or ros1. `scalar` is a type of std_msgs: Int16 for the first
    position, or Int32MultiArray for all. Any further numbers in a row are its efforts."""
    ros1, rosbag1, rosbag2 = kind == "ros1", rosbags("rosbag1"), rosbags("rosbag2")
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
        for stamp, names, positions, *efforts in rows:
            time = store.types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
            header = store.types["std_msgs/msg/Header"](*[0][:ros1], time, "")
            arrays = (
                np.array(positions, dtype=float),
                np.zeros(len(positions)),
                np.array(efforts, float),
            )
            fields = positions[:1] if scalar else (header, names, *arrays)
            if scalar and scalar.endswith("MultiArray"):
                layout = store.types["std_msgs/msg/MultiArrayLayout"]([], 0)
                fields = layout, np.array(positions, scalar.removesuffix("MultiArray").lower())
            message = store.types[name](*fields)
            data = (store.serialize_ros1 if ros1 else store.serialize_cdr)(message, name)
            received = max(received + 1, stamp)
            for connection in connections:
                writer.write(connection, received, data)
    return path


def read_bag(path, topic="/joint_states"):
    """(stamp, names, positions, velocities) of each message, by rosbags alone."""
    with rosbags("highlevel").AnyReader([path], default_typestore=STORES[False]) as reader:
        for connection, _, data in reader.messages(reader.topics[topic].connections):
            message = reader.deserialize(data, connection.msgtype)
            stamp = message.header.stamp.sec * 10**9 + message.header.stamp.nanosec
            yield stamp, message.name, message.position.tolist(), message.velocity.tolist()


def read_results(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
