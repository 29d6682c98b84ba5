"""The report on the whole topic."""

import pytest

from stdiff_ros.config.config import make_config
from stdiff_ros.diagnostics.health import Graph, Monitor
from stdiff_ros.stream.message import Message
from stdiff_ros.stream.stream import Stream
from stdiff_ros.transport.inbox import Delivery

MS, SECOND = 10**6, 10**9


def monitored():
    limits = {"max_acceleration": 10.0, "noise_bound": 0.001}
    stream = Stream(make_config({**limits, "input_type": "float64"}))
    stream.feed(Message(None, SECOND, (), [0.0], arrival=SECOND))
    return Monitor(stream, "/topic", lambda: Graph(1, str, False))


@pytest.mark.parametrize(
    ("delivery", "cause"), [(Delivery(wait=200 * MS), "backlog"), (Delivery(skipped=3), "overload")]
)
def test_a_warning_lasts_for_one_full_period(delivery, cause):
    monitor, causes = monitored(), []
    monitor.input.observe(delivery)
    for second in range(2):
        causes.append(monitor.poll(SECOND + second, second)[-1].cause)
        monitor.input.observe(delivery._replace(wait=MS))
    assert causes == [cause, ""]


@pytest.mark.parametrize(
    ("apparent", "shown", "cause"),
    [
        (2 * MS, "0.002000", ""),
        (-2 * MS, "unknown", ""),
        (None, "unknown", ""),
        (47 * SECOND, "unknown", "dates"),
        (-47 * SECOND, "unknown", "dates"),
    ],
)
def test_a_scalars_delay_is_unknown_if_the_clocks_differ(apparent, shown, cause):
    monitor = monitored()
    monitor.input.observe(Delivery(apparent_delay=apparent))
    report = monitor.poll(SECOND, 0.0)[-1]
    assert (report.values["transport_delay"], report.cause) == (shown, cause)
