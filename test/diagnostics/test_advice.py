"""A diagnostic names the true cause, and its fix works."""

import math
import re

import numpy as np
import pytest

from stdiff_ros.diagnostics.advice import explain_contradiction
from stdiff_ros.diagnostics.health import LEVEL_ERROR
from stdiff_ros.stream.message import Message
from support.feeder import MS, Feeder


def advice(position, count=300, step=10 * MS, **parameters):
    """The last ERROR, or nothing."""
    feeder = Feeder(**parameters)
    feeder.follow(count, position, step)
    errors = [report.message for report in feeder.reports if report.level == LEVEL_ERROR]
    return errors[-1] if errors else ""


@pytest.mark.parametrize("start", [300, 250, 5, 3900])
def test_homing_is_not_called_a_wrap_of_a_usual_period(start):
    said = advice(lambda time: (start + time) * (time < 1))
    assert "homing" in said
    assert "set wrap_period to" not in said


@pytest.mark.parametrize("period", [math.tau, 2 * math.tau, 360.0, 4096.0])
def test_a_wrap_is_named_with_a_period_that_fixes_it(period):
    def position(time):
        return (20 * time - 30) % period - period / 2

    assert f"set wrap_period to {period!r}." in advice(position, 170)
    assert not advice(position, wrap_period=period)


@pytest.mark.parametrize("speed", [1, -8])
def test_repeated_readings_are_named_with_a_noise_bound_that_fixes_them(speed):
    def position(time):
        return speed * math.floor(10 * time + 1e-6) / 10

    said = advice(position)
    assert "Readings are repeated" in said
    assert not advice(position, noise_bound=float(re.search(r"noise_bound to (\S+)\.", said)[1]))


@pytest.mark.parametrize(
    "position", [lambda time: math.sin(9 * time), lambda time: float(time % 0.2 < 0.1)]
)
def test_other_faults_are_not_called_repeats_or_rounding(position):
    said = advice(position)
    assert "contradict" in said
    assert "repeated" not in said
    assert "32-bit" not in said


def test_float32_inside_a_joint_state_is_named():
    def position(time):
        return float(np.float32(30_000 + 0.3 * time))

    assert "32-bit floats" in advice(position, 1500, MS, noise_bound=1e-4)
    assert not advice(position, 1500, MS, noise_bound=1e-4 + 0.001)


def test_a_past_alarm_is_told_in_the_past():
    assert advice(lambda time: float(time > 1)).startswith(
        "certified: Earlier samples contradicted"
    )


def test_a_bound_that_waits_says_why_and_for_how_long():
    said = advice(lambda time: 20 * min(time, 1.5), 210)
    assert "encoder freezes" in said
    assert float(re.search(r"returns in (\S+) s", said)[1]) == pytest.approx(1.45, abs=0.1)


STAMPS = {
    "in batches": lambda time: -(-time // (16 * MS)) * 16 * MS + time % (16 * MS) // 80,
    "with jitter": lambda time: time + time**2 // 997 % 2_999_999,
    "stepped by 30 ms": lambda time: time + 30 * MS * (time // (1000 * MS)),
    "stepped by 6 ms": lambda time: time - 6 * MS * (time // (1000 * MS)),  # One comes late.
}


def advice_on_stamps(stamp, times, **parameters):
    stream = Feeder(**parameters).stream
    for time in times:
        position = round(6e-9 * time + math.sin(3e-9 * time), 3)
        stream.feed(Message(1000 * MS + stamp(time), 0, ["a"], [position]))
    return explain_contradiction(stream.joints["a"])


@pytest.mark.parametrize("words", STAMPS)
def test_a_fault_of_the_stamps_is_named_in_place_of_a_huge_max_acceleration(words):
    said = advice_on_stamps(STAMPS[words], range(MS, 2500 * MS, 4 * MS))
    assert words in said
    assert "max_acceleration" not in said


def test_lost_samples_are_no_fault_of_the_stamps():
    times = [count * 4 * MS for count in range(600) if count % 10 < 6]
    said = advice_on_stamps(lambda time: time, times, max_acceleration=1)
    assert "max_acceleration of at least" in said
