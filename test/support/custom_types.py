"""A driver's own message type, which rosbags writes."""

import numpy as np

from support.bags import EPOCH, rosbags

NAME = "my_robot/msg/State"


class CustomType:
    """`inner` defines the other types of its package, by their names."""

    def __init__(self, text, ros1=False, **inner):
        types = rosbags("typesys")
        self.ros1 = ros1
        self._text = "".join(
            [text, *(f"\n{'=' * 80}\nMSG: my_robot/{key}\n{each}" for key, each in inner.items())]
        )
        self.store = types.get_typestore(types.Stores["ROS1_NOETIC" if ros1 else "ROS2_JAZZY"])
        self.store.register(types.get_types_from_msg(self._text, NAME))

    def input(self, paths):
        from stdiff_ros.config.inputs import find_input
        from stdiff_ros.offline.reading.bags.decoding import Topic
        from stdiff_ros.offline.reading.bags.definitions import members_in_bag

        topic = Topic("/state", NAME, "ros1" if self.ros1 else "cdr")
        return find_input(NAME, paths, members_in_bag(topic, self._text))

    def header(self, stamp):
        time = self.store.types["builtin_interfaces/msg/Time"](*divmod(stamp, 10**9))
        return self.store.types["std_msgs/msg/Header"](*[7][: self.ros1], time, "f" * (stamp % 3))

    def make(self, *fields, name=NAME):
        return self.store.types[name](*fields)

    def pack(self, message, little_endian=True):
        if self.ros1:
            return bytes(self.store.serialize_ros1(message, message.__msgtype__))
        name = message.__msgtype__
        return bytes(self.store.serialize_cdr(message, name, little_endian=little_endian))

    def random(self, dice, name=NAME):
        if name == "std_msgs/msg/Header":
            return self.header(EPOCH)
        fields = self.store.fielddefs[name][1]
        return self.make(*(self._value(dice, *each) for _, each in fields), name=name)

    def _value(self, dice, node, detail):
        if node.name == "NAME":
            return self.random(dice, detail)
        if node.name == "BASE":
            if detail[0] in ("string", "bool"):
                return "é" * dice.randrange(5) if detail[0] == "string" else dice.random() < 0.5
            return np.array(dice.getrandbits(63) - 2**62).astype(detail[0]).item()
        inner, length = detail
        values = [self._value(dice, *inner) for _ in range(length or dice.randrange(4))]
        is_plain = inner[0].name == "BASE" and inner[1][0] != "string"
        return np.array(values, inner[1][0]) if is_plain else values

    def write_bag(self, path, messages, storage="mcap", topic="/state"):
        """At 100 Hz."""
        if self.ros1:
            writer = rosbags("rosbag1").Writer(path)
        else:
            plugin = rosbags("rosbag2").StoragePlugin[storage.upper()]
            writer = rosbags("rosbag2").Writer(path, version=8, storage_plugin=plugin)
        with writer:
            connection = writer.add_connection(topic, messages[0].__msgtype__, typestore=self.store)
            for count, message in enumerate(messages):
                writer.write(connection, EPOCH + count * 10**7, self.pack(message))
        return path
