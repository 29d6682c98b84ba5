"""Our decoding of cut and mutated messages: it agrees with rclpy's, or drops the message."""

import random
import struct

import pytest
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import MultiArrayDimension

from stdiff_ros.config.definitions import installed_class
from stdiff_ros.config.inputs import INPUTS, Shape
from stdiff_ros.ros.topics import decoder, set_stamp, stamp_of
from stdiff_ros.stream.message import Message

COUNTS = 0, 1, 2, 3, 8, 2**31, 2**32 - 1


def joint_state(dice):
    names = ["é" * dice.randrange(2) + "x" * dice.randrange(6) for _ in range(dice.randrange(4))]
    message = JointState(name=names)
    set_stamp(message, dice.choice([0, dice.randrange(10**18)]))
    message.header.frame_id = "f" * dice.randrange(9)
    for field in ("position", "velocity", "effort"):
        length = dice.choice([0, len(names), len(names), dice.randrange(4)])
        setattr(message, field, [dice.choice([0.0, dice.random()]) for _ in range(length)])
    return message


def valid(dice, kind):
    if kind.shape is Shape.NAMED:
        return joint_state(dice)
    number = int if kind.common_format.bits else float
    if kind.shape is Shape.SCALAR:
        return installed_class(kind.message)(data=number(dice.randrange(1000)))
    message = installed_class(kind.message)()
    message.data = [number(dice.randrange(1000)) for _ in range(dice.randrange(4))]
    message.layout.dim = [MultiArrayDimension(label="axis")] * dice.randrange(2)
    return message


def damaged(dice, whole):
    data, at = bytearray(whole), dice.randrange(len(whole))
    match dice.randrange(5):
        case 0:
            del data[at:]
        case 1:
            data[at] ^= 1 << dice.randrange(8)
        case 2:
            data[at] = dice.randrange(256)
        case 3:
            data[at - at % 4 : at - at % 4 + 4] = struct.pack("<I", dice.choice(COUNTS))
        case 4:
            data[at:at] = bytes(dice.randrange(1, 9))
    return bytes(data)


def by_rclpy(kind, data):
    if len(data) < 4:  # Cyclone DDS may crash on these.
        return None
    try:
        message = deserialize_message(data, installed_class(kind.message))
    except Exception:
        return None
    if kind.shape is Shape.NAMED:
        fields = message.name, message.position, message.velocity, message.effort
        return Message(stamp_of(message) or None, 0, *fields)
    if kind.shape is Shape.SCALAR:
        return Message(positions=[message.data])
    return Message(positions=message.data[message.layout.data_offset :])


def comparable(m):
    """As text, in which NaN equals NaN."""
    return m and repr([m.stamp, *map(list, (m.names, m.positions, m.velocities, m.efforts))])


@pytest.mark.parametrize("input_type", INPUTS)
def test_we_read_what_rclpy_reads_and_drop_the_rest(input_type):
    dice, kind = random.Random(input_type), INPUTS[input_type]
    decode, dropped, read = decoder(kind), 0, 0
    for _ in range(300 if kind.shape is Shape.NAMED else 20):
        whole = serialize_message(valid(dice, kind))
        for data in (damaged(dice, whole) for _ in range(30)):
            # Twice each, since a layout that is known is read without rclpy.
            for message in (whole, whole, data, data):
                ours = decode(message)
                assert comparable(ours) == comparable(by_rclpy(kind, message)), message
            dropped, read = dropped + (ours is None), read + (ours is not None)
            if ours and kind.shape is Shape.NAMED:
                relayed = serialize_message(deserialize_message(data, JointState))
                assert comparable(decode(relayed)) == comparable(ours), data
    assert min(dropped, read) > 50
