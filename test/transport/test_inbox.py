"""What the node knows of a message: its age, whose it is, and which are lost."""

import struct

import numpy as np
import pytest

from stdiff_ros.config.config import make_config
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport import inbox as inbox_module
from stdiff_ros.transport.inbox import Inbox
from stdiff_ros.transport.outlet import Outlet
from stdiff_ros.transport.publishers import Publisher
from stdiff_ros.transport.sender import Sender
from stdiff_ros.transport.server import Server
from stdiff_ros.transport.simtime import SimulatedStopwatch
from stdiff_ros.transport.wire import Decoder, encode, encode_float64
from support.network import joint_state_decoder

MS = 10**6
SECOND = 1000 * MS
START = 500 * SECOND
LIMITS = {"max_acceleration": 10, "noise_bound": 1e-6}
OFFSETS = [0, 47 * SECOND, -47 * SECOND, 1_790_000_000 * SECOND]


def waits(sent, taken, paced=True, stalled=lambda _: False):
    publisher, pairs = Publisher(), zip(sent, taken, strict=True)
    arrivals = [publisher.arrival(t, s * paced, s, stalled(t)) for s, t in pairs]
    assert arrivals == sorted(arrivals)
    return [t - arrival for t, arrival in zip(taken, arrivals, strict=True)]


def joint_states(take=lambda: None, depth=2000):
    """(stream, inbox)"""
    stream = Stream(make_config(LIMITS))
    return stream, Inbox(stream, take, joint_state_decoder(), depth, False, lambda: 1)


def steady(seconds):
    return list(range(START, START + seconds * SECOND, 10 * MS))


@pytest.mark.parametrize("offset", OFFSETS)
@pytest.mark.parametrize("paced", [True, False])
def test_the_wait_after_a_freeze_is_known_whatever_the_senders_clock(offset, paced):
    times, thaw = steady(30), START + 22 * SECOND
    taken = [thaw if START + 2 * SECOND < time < thaw else time for time in times]
    found = waits([t + offset for t in times], taken, paced, lambda t: 0 <= t - thaw < SECOND)
    assert found == [t - time for t, time in zip(taken, times, strict=True)]


def test_a_freeze_just_before_a_take_is_a_wait_without_message_info(monkeypatch):
    clock, coming = [START], [(START, 0), (START + MS, 150 * MS)]
    monkeypatch.setattr(inbox_module, "monotonic_ns", lambda: clock[0])

    def take():
        stamp, freeze = coming.pop(0)
        clock[0] += freeze
        return encode(stamp, ["a"], [0.0], [0.0]), {}

    _, inbox = joint_states(take, depth=1)
    first, second = inbox.next(), inbox.next()
    assert second.arrival == first.arrival + MS


def test_messages_that_the_link_held_up_are_old_though_the_node_was_awake():
    times = steady(8)
    taken = [time if time < START + SECOND else max(time, START + 4 * SECOND) for time in times]
    assert waits(times, taken) == [t - time for t, time in zip(taken, times, strict=True)]


@pytest.mark.parametrize("step", [-3600 * SECOND, -20 * MS, 20 * MS, 3600 * SECOND])
def test_a_step_of_the_senders_clock_is_no_wait(step):
    times = steady(4)
    assert not any(waits([t + step * (t > START + SECOND) for t in times], times))


def test_two_senders_with_clocks_apart_do_not_wait():
    times = steady(4)
    assert not any(waits([t - k % 2 * 47 * SECOND for k, t in enumerate(times)], times))


def test_a_lag_that_lasts_is_put_down_to_the_clock():
    times = steady(2) + [t + 60 * SECOND for t in steady(7)]
    found = waits([t - 47 * SECOND * (t > START + 2 * SECOND) for t in times], times)
    assert found[200] == 47 * SECOND
    assert not any(found[-100:])


def test_drift_and_a_slow_replay_are_no_backlog():
    times = steady(600)
    assert max(waits([t - t // 2000 for t in times], times)) < 3 * MS
    assert not any(waits([START] * len(times), times))
    assert not any(waits([t // 2 for t in times], times, paced=False))


def test_a_message_is_known_by_its_names_in_any_order():
    _, inbox = joint_states()
    for names in (["elbow", "wrist"], ["wrist", "elbow"], ["elbow", "waist"], ["elbow"]):
        inbox.add(encode(START, names, [0.0] * len(names), [0.0] * len(names)), {})
    arm, *others = (message.content for message in inbox.waiting)
    assert [content == arm for content in others] == [True, False, False]


@pytest.mark.parametrize("size", range(4))
def test_a_message_shorter_than_its_preamble_never_reaches_the_middleware(size):
    loaded = []
    for decoder in (Decoder(loaded.append), Decoder(loaded.append, lambda _: [0.0])):
        assert decoder.decode_or_none(encode_float64(1.0)[:size]) is None
    assert loaded == []


def test_losses_are_exact_where_the_publisher_is_known():
    rng = np.random.default_rng(1)
    publishers = rng.integers(3, size=3000)
    numbers = [int((publishers[: k + 1] == each).sum()) for k, each in enumerate(publishers)]
    kept = rng.random(3000) > 0.3
    kept[:30] = kept[-30:] = True
    stream, inbox = joint_states(depth=3000)
    for k in np.flatnonzero(kept):
        info = {
            "publication_sequence_number": numbers[k],
            "publisher_gid": {"data": bytes([publishers[k]])},
        }
        inbox.add(encode(START, ["a"], [0.0], [0.0]), info)
    assert stream.drops["lost"] == (~kept).sum()


def test_a_bound_with_no_stamp_holds_when_it_goes_out_even_if_its_sample_was_held_back():
    stream = Stream(make_config({**LIMITS, "input_type": "float64"}))
    ratios = []
    for time in [*range(0, 100 * MS, MS), 900 * MS, 1100 * MS]:
        # The last two come in a rush, so the first of them is held until the second agrees.
        arrival, value = min(time, 99 * MS), [5 * (time / SECOND) ** 2]
        now = arrival + 30 * MS
        for answer in stream.feed(
            Message(None, START + time, (), value, arrival=arrival, delay=20 * MS), now
        ):
            truth = 10 * (time + 50 * MS) / SECOND
            ratios.append(abs(answer.velocities[0] - truth) / answer.bounds[0])
    assert len(ratios) == 102
    assert 0.9 < max(ratios) <= 1
    assert stream.joints["value"].published.last == answer.bounds[0]


@pytest.mark.parametrize("rate", [0, 100])
def test_a_bound_with_no_stamp_holds_at_the_simulated_clocks_reading(rate):
    """Each sample is exact, and is answered one step of the clock after it came."""
    exact = {"noise_bound": 1e-9, "input_type": "float64", "rate": rate}
    stream, stopwatch = Stream(make_config(LIMITS | exact), answers=not rate), SimulatedStopwatch()
    sent, ratios = [], []
    sender = Sender(stream, lambda name: Outlet(sent.append, lambda: 0))

    def decode(data):
        return Message(positions=struct.unpack("<4xd", data))

    inbox = Inbox(stream, lambda: None, decode, 100, False, lambda: 1)
    server = Server(stream, inbox, sender, print, lambda: 0, print)
    server.follow(stopwatch)
    for time in range(20 * MS, SECOND, 20 * MS):
        stopwatch.read(time)
        inbox.add(encode_float64(4.99 * (time / SECOND) ** 2), {})
        stopwatch.read(time + 10 * MS)
        server.serve()
        if rate:
            server.tick()
        velocity, bound = (struct.unpack("<4xd", data)[0] for data in sent[-2:])
        ratios.append(abs(velocity - 9.98 * (time + 10 * MS) / SECOND) / bound)
    assert 0.9 < max(ratios) <= 1
