"""Encoders on joints that swing by wall time, fast enough to overload the node.

As a program: sensor.py JOINTS RATE SECONDS publishes on `joint_states`.
"""

import math
import struct
import sys
import time

import numpy as np
import rclpy
from geometry_msgs.msg import PoseStamped
from rclpy.serialization import serialize_message
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState

MAX_ACCELERATION, NOISE_BOUND = 10.0, 0.0008
STEP = math.tau / 4096
COMMAND = sys.executable, __file__


def phase(stamp):
    return math.pi * (stamp % (2 * 10**9)) / 1e9


def true_velocity(stamp, joint=0):
    return math.pi * np.cos(phase(stamp) + joint)


class Sensor:
    """Only the stamp and the positions change, so they are written into one message's bytes."""

    def __init__(self, joints):
        self._joints = np.arange(joints)
        marks = self._joints + math.e
        names = [f"joint_{k}" for k in range(joints)]
        data = serialize_message(JointState(name=names, position=marks.tolist()))
        self._before, self._after = data.split(marks.tobytes())

    def read(self, stamp):
        positions = np.round(np.sin(phase(stamp) + self._joints) / STEP) * STEP
        head = self._before[:4] + struct.pack("<iI", *divmod(stamp, 10**9)) + self._before[12:]
        return head + positions.tobytes() + self._after


class Marker(Sensor):
    """The same motion in three coordinates, as motion capture gives it in a PoseStamped."""

    def __init__(self):
        self._joints = np.arange(3)
        marks, message = self._joints + math.e, PoseStamped()
        message.pose.position.x, message.pose.position.y, message.pose.position.z = marks.tolist()
        self._before, self._after = serialize_message(message).split(marks.tobytes())


def simulator(node):
    """A function that publishes a time on /clock."""
    publisher = node.create_publisher(Clock, "/clock", 1)
    return lambda time: publisher.publish(b"\0\1\0\0" + struct.pack("<iI", *divmod(time, 10**9)))


def paced(rate, seconds):
    """Wall time in nanoseconds, `rate` times a second."""
    start = time.perf_counter()
    for number in range(round(rate * seconds)):
        if (early := start + number / rate - time.perf_counter()) > 0:
            time.sleep(early)
        yield time.time_ns()


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node, sensor = rclpy.create_node("sensor"), Sensor(int(sys.argv[1]))
    publisher = node.create_publisher(JointState, "joint_states", 2000)
    for stamp in paced(float(sys.argv[2]), float(sys.argv[3])):
        publisher.publish(sensor.read(stamp))
