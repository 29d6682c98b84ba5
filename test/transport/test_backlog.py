"""What the node knows of a message's age, and what it does when it falls behind."""

import struct
from collections import Counter
from time import sleep

import numpy as np
import pytest

from stdiff_ros.config.config import make_config
from stdiff_ros.stream.stream import Stream
from stdiff_ros.stream.ticker import Ticker
from stdiff_ros.transport.backlog import Backlog, Message
from stdiff_ros.transport.inbox import Inbox
from stdiff_ros.transport.losses import LossCounter
from stdiff_ros.transport.publishers import Arrivals, Publishers
from stdiff_ros.transport.sender import Outlet, Sender
from stdiff_ros.transport.server import Server
from stdiff_ros.transport.simtime import SimulatedStopwatch
from stdiff_ros.transport.wire import encode, encode_float64

MS = 10**6
SECOND = 1000 * MS
START = 500 * SECOND
LIMITS = {"max_acceleration": 10, "noise_bound": 1e-6}
OFFSETS = [0, 47 * SECOND, -47 * SECOND, 1_790_000_000 * SECOND]


def waits(sent, taken, paced=True, stalled=lambda _: False):
    placed = Arrivals()
    arrivals = [placed.place(t, s, paced, stalled(t)) for s, t in zip(sent, taken, strict=True)]
    assert arrivals == sorted(arrivals)
    return [t - arrival for t, arrival in zip(taken, arrivals, strict=True)]


def steady(seconds):
    return list(range(START, START + seconds * SECOND, 10 * MS))


@pytest.mark.parametrize("offset", OFFSETS)
@pytest.mark.parametrize("paced", [True, False])
def test_the_wait_after_a_freeze_is_known_whatever_the_senders_clock(offset, paced):
    times, thaw = steady(30), START + 22 * SECOND
    taken = [thaw if START + 2 * SECOND < time < thaw else time for time in times]
    found = waits([t + offset for t in times], taken, paced, lambda t: 0 <= t - thaw < SECOND)
    assert found == [t - time for t, time in zip(taken, times, strict=True)]


def test_a_freeze_just_before_a_take_is_a_wait_without_message_info():
    inbox = Inbox(Stream(make_config(LIMITS)), 1, False, lambda: 1)

    def taker(nanoseconds, freeze):
        stamped = b"\0\1\0\0" + struct.pack("<iI", 500, nanoseconds)
        return lambda: sleep(freeze) or (stamped, {})

    first = inbox.next(taker(0, freeze=0))
    second = inbox.next(taker(MS, freeze=0.15))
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


def serve(arrivals, cost, may_skip=True, pause_at=None, names=lambda _: ["a"]):
    """A node that takes `cost` for each message. Returns (the backlog, the used, their ages)."""
    backlog, used, ages = Backlog(Counter(), 2000, may_skip), [], []
    publishers = Publishers(named=True)
    now, cpu_time, coming = START, 0, list(enumerate(arrivals))[::-1]
    while coming or backlog.waiting:
        backlog.look(now, cpu_time)
        while coming and coming[-1][1] <= now:
            number, arrival = coming.pop()
            content = publishers.content(encode(number, names(number), [], [0.0]))
            backlog.add(Message(b"", content, number, arrival, 0, arrival))
        if message := backlog.next():
            used.append(message.transport_time)
            ages.append(now - message.arrival)
            cpu_time += cost
            now += cost + SECOND * (message.transport_time == pause_at)
        else:
            now = coming[-1][1]
    assert used == sorted(used)
    assert not may_skip or len(used) + backlog.skipped == len(arrivals)
    return backlog, used, ages


@pytest.mark.parametrize("load", [1.05, 2, 30])
def test_under_any_load_what_is_used_is_fresh(load):
    arrivals = range(START, START + 5 * SECOND, MS // 3)
    backlog, used, ages = serve(arrivals, int(load * MS / 3))
    assert backlog.skipped
    assert max(ages) <= 90 * MS
    assert max(ages[len(ages) // 2 :]) <= 55 * MS
    assert len(used) > 0.95 * len(arrivals) / load


def test_a_burst_is_used_whole_if_it_is_little_work_even_if_the_machine_pauses():
    assert len(serve([START] * 1500, MS // 50, pause_at=5)[1]) == 1500


def test_without_skipping_only_a_full_queue_loses_messages():
    assert len(serve([START] * 2000, 5 * MS, may_skip=False)[1]) == 2000
    assert serve([START] * 2010, 5 * MS, may_skip=False)[1] == list(range(10, 2010))


@pytest.mark.parametrize("rare", [1, 12])
def test_a_busy_publisher_does_not_crowd_out_rare_ones_whose_messages_are_as_long(rare):
    def names(number):
        return [f"wheel_{min(number % 600, rare):02}"]

    arrivals = range(START, START + 5 * SECOND, MS // 3)
    _, used, _ = serve(arrivals, 3 * MS, names=names)
    assert {number for number in range(len(arrivals)) if number % 600 < rare} <= set(used)


def test_a_publisher_is_known_by_its_names_in_any_order_frame_and_byte_order():
    def message(order, frame, *names):
        def text(word):
            size = len(word) + 1
            return struct.pack(f"{order}I{size}s{-size % 4}x", size, word)

        head = bytes([0, order == "<", 0, 0]) + bytes(8) + text(frame)
        return head + struct.pack(f"{order}I", len(names)) + b"".join(map(text, names)) + bytes(12)

    content = Publishers(named=True).content
    arm = message("<", b"", b"elbow", b"wrist")
    assert content(arm) == content(message(">", b"base", b"wrist", b"elbow"))
    assert content(arm) != content(message("<", b"", b"elbow", b"waist"))
    assert content(arm) != content(message("<", b"", b"elbow"))
    assert content(arm[:20] + b"\xff" * 4 + arm[24:]) != content(arm)  # Four billion names.
    for end in range(len(arm)):  # What is cut short must not stand for a whole message later.
        content = Publishers(named=True).content
        content(arm[:end])
        assert content(arm) == {b"elbow\0", b"wrist\0"}


def test_losses_are_exact_where_the_publisher_is_known():
    rng = np.random.default_rng(1)
    publishers = rng.integers(3, size=3000)
    numbers = [int((publishers[: k + 1] == each).sum()) for k, each in enumerate(publishers)]
    kept = rng.random(3000) > 0.3
    kept[:30] = kept[-30:] = True
    counter = LossCounter(lambda: 3)
    lost = [counter.lost_before(numbers[k], bytes([publishers[k]])) for k in np.flatnonzero(kept)]
    assert sum(lost) == (~kept).sum()


def test_a_bound_with_no_stamp_holds_when_it_goes_out_even_if_its_sample_was_held_back():
    stream = Stream(make_config({**LIMITS, "input_type": "float64"}))
    ratios = []
    for time in [*range(0, 100 * MS, MS), 900 * MS, 1100 * MS]:
        # The last two come in a rush, so the first of them is held until the second agrees.
        arrival, value = min(time, 99 * MS), [5 * (time / SECOND) ** 2]
        now = arrival + 30 * MS
        for answer in stream.feed(None, START + time, arrival, (), value, 20 * MS, now=now):
            truth = 10 * (time + 50 * MS) / SECOND
            ratios.append(abs(answer.velocities[0] - truth) / answer.bounds[0])
    assert len(ratios) == 102
    assert 0.9 < max(ratios) <= 1
    assert stream.joints["value"].published.last == answer.bounds[0]


@pytest.mark.parametrize("rate", [0, 100])
def test_a_bound_with_no_stamp_holds_at_the_simulated_clocks_reading(rate):
    """Each sample is exact, and is answered one step of the clock after it came."""
    exact = {"noise_bound": 1e-9, "input_type": "float64", "rate": rate}
    stream, stopwatch = Stream(make_config(LIMITS | exact)), SimulatedStopwatch()
    inbox, ticker, sent, ratios = Inbox(stream, 100, False, lambda: 1), Ticker(stream), [], []
    sender = Sender(True, lambda name: Outlet(sent.append, lambda: 0))

    def decode(data):
        return None, (), struct.unpack("<4xd", data), (), ()

    server = Server(stream, inbox, decode, sender, print, lambda: 0)
    inbox.restart(stopwatch)
    for time in range(20 * MS, SECOND, 20 * MS):
        stopwatch.read(time)
        inbox.add(encode_float64(4.99 * (time / SECOND) ** 2), {})
        stopwatch.read(time + 10 * MS)
        server.serve(lambda: None)
        if rate:
            sender.send(ticker.tick(inbox.now(), inbox.lag()))
        velocity, bound = (struct.unpack("<4xd", data)[0] for data in sent[-2:])
        ratios.append(abs(velocity - 9.98 * (time + 10 * MS) / SECOND) / bound)
    assert 0.9 < max(ratios) <= 1
