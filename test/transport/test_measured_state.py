"""`~/measured_state` on a made-up clock, read back by rosbags' own CDR."""

import math

import numpy as np
import pytest

from stdiff_ros import SettingsError
from stdiff_ros.config.config import make_config
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport import inbox, server
from stdiff_ros.transport.outlet import Outlet
from stdiff_ros.transport.sender import Sender
from stdiff_ros.transport.wire import encode_multi_dof
from support.feeder import EPOCH, MS

typesys = pytest.importorskip("rosbags.typesys")
KIND = "control_msgs/msg/MultiDOFCommand"
STORE = typesys.get_typestore(typesys.Stores.EMPTY)
STORE.register(
    typesys.get_types_from_msg("string[] dof_names\nfloat64[] values\nfloat64[] values_dot", KIND)
)
SPEEDS = {"left": 2.0, "right": -1.0}


class Bench:
    """The node's server. `joints` has the opposite order to the messages."""

    def __init__(self, monkeypatch, interfaces=("velocity",), **parameters):
        self.now, self.said, self._coming = 0, [], []
        for module in (inbox, server):
            monkeypatch.setattr(module, "monotonic_ns", lambda: self.now)
        monkeypatch.setattr(inbox, "time_ns", lambda: EPOCH + self.now)
        given = {"joints": ["right", "left"], "measured_state_interfaces": list(interfaces)}
        self.config = make_config(given | {"timeout": 0.1} | parameters)
        stream = Stream(self.config, answers=not self.config.rate)
        messages = inbox.Inbox(
            stream, self._take, lambda _: self._coming.pop(0), 100, False, lambda: 1
        )
        sender = Sender(stream, self._outlet)
        self.server = server.Server(stream, messages, sender, print, lambda: 0, lambda: None)

    def _take(self):
        return (b"", {}) if self._coming else None

    def _outlet(self, name):
        def publish(data):
            if name == "measured_state":
                self.said.append(STORE.deserialize_cdr(data, KIND))

        return Outlet(publish, lambda: 0)

    def run(self, steps, *groups):
        """Each group of joints is a message in every step of 10 ms. Returns what was published."""
        self.said = []
        for _ in range(steps):
            self.now += 10 * MS
            for names in groups:
                positions = [SPEEDS[name] * self.now * 1e-9 for name in names]
                self._coming.append(Message(EPOCH + self.now, 0, names, positions))
                self.server.drain()
            if self.config.rate:
                self.server.tick()
            if self.now % (50 * MS) == 0:
                self.server.keep_alive()
        return self.said


def near(*values):
    return pytest.approx(values, abs=0.01, nan_ok=True)


@pytest.mark.parametrize("with_rates", [False, True])
@pytest.mark.parametrize("names", [["a" * n] for n in range(1, 9)] + [["é", "b" * 6], list("abc")])
def test_the_bytes_are_those_of_another_encoder(names, with_rates):
    values = np.arange(len(names)) + 0.5
    rates = -values if with_rates else np.empty(0)
    expected = STORE.serialize_cdr(STORE.types[KIND](names, values, rates), KIND)
    assert encode_multi_dof(names, values.tolist(), rates.tolist()) == bytes(expected)


@pytest.mark.parametrize("rate", [0, 100])
@pytest.mark.parametrize("groups", [[("left", "right")], [("left",), ("right",)]])
def test_each_joint_keeps_its_place_and_is_nan_unless_fresh(monkeypatch, rate, groups):
    node = Bench(monkeypatch, rate=rate)
    assert [tuple(m.values) for m in node.run(10)] == [near(math.nan, math.nan)] * 2
    for message in node.run(40, *groups)[-10:]:
        assert (message.dof_names, len(message.values_dot)) == (["right", "left"], 0)
        assert tuple(message.values) == near(-1, 2)
    assert tuple(node.run(9, ("left",))[-1].values) == near(-1, 2)
    assert tuple(node.run(2, ("left",))[-1].values) == near(math.nan, 2)
    node.run(11)
    assert [tuple(m.values) for m in node.run(10)[-2:]] == [near(math.nan, math.nan)] * 2
    assert tuple(node.run(40, *groups)[-1].values) == near(-1, 2)


def test_with_positions_the_velocities_are_the_rates(monkeypatch):
    node = Bench(monkeypatch, ["position", "velocity"], scale=2.0)
    last = node.run(50, ("left",))[-1]
    assert (tuple(last.values), tuple(last.values_dot)) == (near(math.nan, 2), near(math.nan, 4))


@pytest.mark.parametrize("end", ["reset", "close"])
def test_a_reset_or_the_end_leaves_no_velocity_behind(monkeypatch, end):
    node = Bench(monkeypatch, rate=0)
    node.run(20, ("left", "right"))
    getattr(node.server, end)()
    assert tuple(node.said[-1].values) == near(math.nan, math.nan)


def test_it_is_silent_while_off(monkeypatch):
    node = Bench(monkeypatch, [])
    said = node.run(10, ("left",))
    node.server.close()
    assert said == []


@pytest.mark.parametrize("value", [["position"], ["velocity", "position"], ["effort"], 1, [[]]])
def test_other_interfaces_are_refused(value):
    with pytest.raises(SettingsError, match=r"must be \[velocity\] or \[position, velocity\]"):
        make_config({"joints": ["a"], "measured_state_interfaces": value})


def test_it_needs_joints():
    with pytest.raises(SettingsError, match=r"needs joints.*by index"):
        make_config({"measured_state_interfaces": ["velocity"]})


@pytest.mark.parametrize("rate", [0, 100])
@pytest.mark.parametrize("limits", [{}, {"max_acceleration": 10, "noise_bound": 1e-6}])
def test_a_joint_that_already_moves_is_never_said_to_stand(monkeypatch, rate, limits):
    node = Bench(monkeypatch, rate=rate, **limits)
    for _ in range(2):
        speeds = [message.values[1] for message in node.run(12, ("left", "right"))]
        assert [speed for speed in speeds if abs(speed - 2) > 0.1] == []
        assert sum(map(math.isnan, speeds)) == 2
        node.server.reset()
