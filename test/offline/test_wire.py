import numpy as np
import pytest

from stdiff_ros.diagnostics.message import encode_diagnostics
from stdiff_ros.diagnostics.reports import Report
from stdiff_ros.transport.wire import encode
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


@pytest.mark.parametrize("length", range(5))
def test_rosbags_reads_our_diagnostics(length):
    text = "é" + "x" * length
    reports = [Report(text, 2, "", text * 2, {text: "", "b": text}), Report("", 0, "", "", {})]
    data = encode_diagnostics(EPOCH, "/node", reports)
    message = STORES[False].deserialize_cdr(data, "diagnostic_msgs/msg/DiagnosticArray")
    assert (message.header.stamp.sec, message.header.stamp.nanosec) == divmod(EPOCH, 10**9)
    assert [
        (s.name, s.hardware_id, s.level, s.message, {pair.key: pair.value for pair in s.values})
        for s in message.status
    ] == [(f"/node: {r.name}", r.name, r.level, r.message, r.values) for r in reports]
