"""Turns a bag's bytes into messages for the stream."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from rosbags.typesys import Stores, get_typestore
from rosbags.typesys.store import Typestore

from stdiff_ros.config.inputs import InputType, Shape
from stdiff_ros.stream.message import Message
from stdiff_ros.transport.field_reader import FieldReader
from stdiff_ros.transport.wire import Decoder, fields

Raw = tuple[int, int, bytes]
"""A message's time of receipt, its time of sending (0 if the file has none), and its bytes."""


class Topic(NamedTuple):
    name: str
    message_type: str
    encoding: str
    """`cdr` from ROS 2, or `ros1`."""


@cache
def standard_types(ros1: bool = False) -> Typestore:
    """For bags that do not define them. Those with a short name have never changed."""
    return get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_JAZZY)


def make_decoder(kind: InputType, ros1: bool) -> Callable[[bytes], Message]:
    if kind.selection:
        return FieldReader(kind.selection, is_cdr=not ros1).decode
    store = standard_types(ros1)
    deserialize = store.deserialize_ros1 if ros1 else store.deserialize_cdr

    def load(data: bytes) -> Any:
        return deserialize(data, kind.message)

    if kind.shape is not Shape.NAMED:
        return lambda data: Message(positions=kind.values(load(data)))
    return (lambda data: fields(load(data))) if ros1 else Decoder(load).decode
