import numpy as np
import pytest

from stdiff_ros.stream.wire import encode
from support.bags import EPOCH, JOINT_STATE, STORES


@pytest.mark.parametrize("with_positions", [True, False])
@pytest.mark.parametrize("length", range(9))
@pytest.mark.parametrize("count", [1, 2, 3])
def test_our_bytes_are_those_of_rosbags(with_positions, length, count):
    store, names = STORES[False], ["é" * k + "x" * length for k in range(count)]
    velocities = np.append(np.arange(count - 1) / 3, np.inf)
    positions = np.arange(count * with_positions) / 7
    time = store.types["builtin_interfaces/msg/Time"](*divmod(EPOCH, 10**9))
    header = store.types["std_msgs/msg/Header"](time, "")
    message = store.types[JOINT_STATE](header, names, positions, velocities, np.empty(0))
    assert encode(EPOCH, names, positions, velocities) == store.serialize_cdr(message, JOINT_STATE)
